namespace Brains.Pipeline

[<RequireQualifiedAccess>]
module Load =
    let configWith change path =
        Refuse.catch (fun () -> ConfigFile.config change path)

    let config path = configWith id path

    let campaign path =
        Refuse.catch (fun () -> ConfigFile.campaign path)

    let lightCurveWith options path =
        Refuse.catch (fun () -> CurveFile.read options path)
        |> Result.map (fun reading -> reading.Data, reading.Told)

    let lightCurve path =
        lightCurveWith TableOptions.defaults path

    let spectraWith options source =
        Refuse.catch (fun () -> SpectraFile.read options source)
        |> Result.map (fun reading -> fst reading.Data, reading.Told)

    let spectra path =
        spectraWith SpectraOptions.defaults (SpectraSource.File path)
