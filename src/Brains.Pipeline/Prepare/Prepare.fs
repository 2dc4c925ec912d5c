namespace Brains.Pipeline

open System.IO

[<RequireQualifiedAccess>]
module Prepare =
    let run
        (name: string)
        (line: EmissionLine)
        (redshift: float)
        (photometry: (string * LightCurve) list)
        (spectra: RawSpectrum list)
        : Result<Prepared, Fault> =
        Nights.gather line redshift spectra
        |> Result.bind Nights.clean
        |> Result.bind Nights.calibrate
        |> Result.bind Nights.clean
        |> Result.bind Separation.ofNights
        |> Result.bind Separation.screen
        |> Result.bind (Prepared.ofSeparation name photometry)

    let steps (prepared: Prepared) : string list = PreparedFiles.steps prepared

    let toText (prepared: Prepared) : string =
        [
            yield! steps prepared
            if prepared.Weighable then
                prepared.Verdict
            for warning in prepared.Warnings do
                $"Warning: {warning}"
        ]
        |> String.concat "\n"

    let save (folder: string) (seconds: float) (prepared: Prepared) : Result<unit, Fault> =
        Refuse.catch (fun () ->
            let toml =
                Fault.orFail (Save.configText prepared.Config)
                |> PreparedFiles.commented prepared

            Fault.orFail (Save.config folder prepared.Config)
            Disk.write (Path.Combine(folder, "fit.toml")) (System.Text.Encoding.UTF8.GetBytes toml)
            Disk.write (Path.Combine(folder, "summary.json")) (Json.toBytes (PreparedFiles.summary seconds prepared)))
