namespace Brains.Pipeline

[<RequireQualifiedAccess>]
module Load =
    let configWith change path =
        Refuse.catch (fun () -> ConfigFile.config change path)

    let config path = configWith id path

    let campaign path =
        Refuse.catch (fun () -> ConfigFile.campaign path)

    let lightCurveAs file options path =
        Refuse.catch (fun () -> CurveFile.read file options path)
        |> Result.map (fun reading -> reading.Data, reading.Told)

    let lightCurveWith options path =
        lightCurveAs FileOptions.defaults options path

    let lightCurve path =
        lightCurveWith TableOptions.defaults path

    let spectraAs file options source =
        Refuse.catch (fun () -> SpectraFile.read file options source)
        |> Result.map (fun reading -> fst reading.Data, reading.Told)

    let exposures file options (paths: string seq) =
        Refuse.catch (fun () -> SpectraFile.readExposures file options paths)
        |> Result.map (fun reading -> fst reading.Data, reading.Told)

    let spectraWith options source =
        spectraAs FileOptions.defaults options source

    let spectra path =
        spectraWith SpectraOptions.defaults (SpectraSource.File path)

    let jointWith change path =
        Refuse.catch (fun () -> JointFile.config change path)

    let joint path = jointWith id path

    let interferometry path =
        Refuse.catch (fun () -> PhaseBlocks.read path)

    let oifits center (paths: string seq) =
        Refuse.catch (fun () ->
            if Seq.isEmpty paths then
                Refuse.because "Name at least one OIFITS file."

            PhaseFiles.ofOifits center None (None, None) None (List.ofSeq paths))

    let baselines path =
        Refuse.catch (fun () -> PhaseTable.baselines path)
