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

    let folderOf (prepared: Prepared) : string =
        prepared.Separation.Nights.Line.Name
        |> String.filter System.Char.IsAsciiLetterOrDigit

    let saveJoint (folder: string) (seconds: float) (lines: Prepared list) : Result<unit, Fault> =
        Refuse.catch (fun () ->
            let names, path = List.map folderOf lines, Path.Combine(folder, "fit.toml")

            JointConfig.ofLines (List.zip names (List.map (fun (line: Prepared) -> line.Config) lines))
            |> Fault.orFail
            |> ignore<JointConfig>

            if File.Exists path && not (File.ReadAllText(path).StartsWith ConfigText.banner) then
                Refuse.inFile path "This file would be replaced. Choose another folder."

            for name, prepared in List.zip names lines do
                save (Path.Combine(folder, name)) seconds prepared |> Fault.orFail

            [
                ConfigText.banner
                $"format = {Settings.format}"
                $"name = {ConfigText.quoted lines.Head.Config.Campaign.Name}"
                "\n[data]\n# Every line echoes the continuum that was measured beside the first."
                $"continuum = {{ file = \"{names.Head}/continuum.txt\", error = 3, missing = [] }}"
                for name in names do
                    $"\n[lines.{name}]\nconfig = \"{name}/fit.toml\""
                ""
            ]
            |> String.concat "\n"
            |> System.Text.Encoding.UTF8.GetBytes
            |> Disk.write path

            Json.Fields
                [
                    "format", Json.Whole 1L
                    "converged", Json.Flag(lines |> List.forall _.Intercalibration.Converged)
                    "seconds", Json.Number seconds
                    "warnings",
                    Json.texts
                        [
                            for name, line in List.zip names lines do
                                for warning in line.Warnings -> $"{name}: {warning}"
                        ]
                    "lines",
                    Json.Fields
                        [
                            for name, line in List.zip names lines -> name, PreparedFiles.summary seconds line
                        ]
                ]
            |> Json.toBytes
            |> Disk.write (Path.Combine(folder, "summary.json")))
