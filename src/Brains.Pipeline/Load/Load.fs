namespace Brains.Pipeline

[<RequireQualifiedAccess>]
module Load =
    let configWith change path =
        Refuse.catch (fun () -> ConfigFile.config change path)

    let config path = configWith id path

    let campaign path =
        Refuse.catch (fun () -> ConfigFile.campaign path)

    let lightCurve path =
        Refuse.catch (fun () -> DataEntry.readCurve path)

    let spectra path =
        Refuse.catch (fun () ->
            let spectra, _, notes = DataEntry.readSpectra path
            spectra, notes)
