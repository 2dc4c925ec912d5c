namespace Brains.Pipeline


[<RequireQualifiedAccess>]
module Prepare =
    let runWith
        (options: PrepareOptions)
        (name: string)
        (line: EmissionLine)
        (redshift: float)
        (photometry: (string * LightCurve) list)
        (spectra: RawSpectrum list)
        : Result<Prepared, Fault> =
        Nights.gatherWith options line redshift spectra
        |> Result.bind Nights.clean
        |> Result.bind Nights.calibrate
        |> Result.bind Nights.clean
        |> Result.bind (Nights.recalibrate photometry)
        |> Result.bind Separation.ofNights
        |> Result.bind Separation.screen
        |> Result.bind (Prepared.ofSeparation name photometry)

    let run name line redshift photometry spectra =
        runWith PrepareOptions.defaults name line redshift photometry spectra

    let steps (prepared: Prepared) : string list = PreparedFiles.steps prepared

    let toText (prepared: Prepared) : string =
        [
            yield! steps prepared
            if prepared.Weighable then
                prepared.Verdict
            yield! Warning.lines prepared.Warnings
        ]
        |> String.concat "\n"

    let private contents (seconds: float) (prepared: Prepared) : (string * byte[]) list =
        let commented (bytes: byte[]) : byte[] =
            System.Text.Encoding.UTF8.GetBytes(
                PreparedFiles.commented prepared (System.Text.Encoding.UTF8.GetString bytes)
            )

        [
            for name, bytes in Save.contents prepared.Config do
                name, (if name = "fit.toml" then commented bytes else bytes)
            yield! PreparedFiles.components prepared.Separation
            "summary.json", Json.toBytes (PreparedFiles.summary seconds prepared)
        ]

    let save (folder: string) (seconds: float) (prepared: Prepared) : Result<unit, Fault> =
        Refuse.catch (fun () -> contents seconds prepared)
        |> Result.bind (Store.write "prepare" folder)

    let folderOf (prepared: Prepared) : string =
        prepared.Separation.Nights.Line.Name
        |> String.filter System.Char.IsAsciiLetterOrDigit

    let saveJoint (folder: string) (seconds: float) (lines: Prepared list) : Result<unit, Fault> =
        Refuse.catch (fun () ->
            let names = List.map folderOf lines

            Config.ofLines (List.zip names (List.map (fun (line: Prepared) -> line.Config) lines))
            |> Fault.orFail
            |> ignore<Config>

            let toml =
                [
                    ConfigText.banner
                    $"format = {Settings.format}"
                    $"name = {ConfigText.quoted lines.Head.Config.Campaign.Name}"
                    for luminosity in
                        lines
                        |> List.sortBy (fun line -> abs (line.Config.Campaign.LineCenter - 5100.0))
                        |> List.choose _.Config.LogLuminosity
                        |> List.truncate 1 do
                        $"log_luminosity = {luminosity}"
                    "\n[data]\n# Every line echoes the continuum that was measured beside the first."
                    $"continuum = {{ file = \"{names.Head}/continuum.txt\", error = 3, missing = [] }}"
                    for name in names do
                        $"\n[lines.{name}]\nconfig = \"{name}/fit.toml\""
                    ""
                ]

            let summary =
                [
                    "format", Json.Whole 1L
                    "converged", Json.Flag(lines |> List.forall _.Intercalibration.Converged)
                    "seconds", Json.Number seconds
                    yield!
                        List.map2
                            (fun name (line: Prepared) -> List.map (Warning.about name) line.Warnings)
                            names
                            lines
                        |> List.concat
                        |> Warning.fields
                    "lines",
                    Json.Fields
                        [
                            for name, line in List.zip names lines -> name, PreparedFiles.summary seconds line
                        ]
                ]

            [
                for name, prepared in List.zip names lines do
                    for file, bytes in contents seconds prepared do
                        $"{name}/{file}", bytes
                "fit.toml", System.Text.Encoding.UTF8.GetBytes(String.concat "\n" toml)
                "summary.json", Json.toBytes (Json.Fields summary)
            ])
        |> Result.bind (Store.write "prepare" folder)
