namespace Brains.Pipeline

[<RequireQualifiedAccess>]
module Load =
    let configWith change path =
        Refuse.catch (fun () -> JointFile.config change path)

    let config path = configWith id path

    let campaign path =
        Refuse.catch (fun () -> JointFile.campaign path)

    let lightCurveWith options path =
        Refuse.catch (fun () -> CurveFile.read options path)
        |> Result.map (fun reading -> reading.Data, reading.Told)

    let lightCurve path =
        lightCurveWith TableOptions.defaults path

    let lightCurves (arguments: string list) =
        Refuse.catch (fun () ->
            let readings =
                [
                    for path, options in List.map Arguments.curve arguments -> path, CurveFile.read options path
                ]

            let aligned =
                [
                    for path, own in readings do
                        let first = snd readings.Head
                        Clocks.aligned (first.Clock, first.Data.Times[0]) path own
                ]

            List.map (fun (own: Readings.Reading<LightCurve>) -> own.Data) aligned, aligned |> List.collect _.Told)

    let spectraWith options source =
        Refuse.catch (fun () -> SpectraFile.read options source)
        |> Result.map (fun reading -> fst reading.Data, reading.Told)

    let exposures options (paths: string seq) =
        Refuse.catch (fun () -> SpectraFile.readExposures options paths)
        |> Result.map (fun reading -> fst reading.Data, reading.Told)

    let spectra path =
        spectraWith SpectraOptions.defaults (SpectraSource.File path)

    let interferometry path =
        Refuse.catch (fun () -> PhaseBlocks.read path)

    let oifits center (paths: string seq) =
        Refuse.catch (fun () ->
            if Seq.isEmpty paths then
                Refuse.because "Name at least one OIFITS file."

            PhaseFiles.ofOifits center None (None, None) None (List.ofSeq paths))

    let baselines path =
        Refuse.catch (fun () -> PhaseTable.baselines path)
