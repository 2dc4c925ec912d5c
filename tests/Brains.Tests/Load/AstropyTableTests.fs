/// Tables as astropy writes them: each reads to the right values, or is refused for a cause that is expected.
module Brains.Tests.Load.AstropyTableTests

open System.Diagnostics
open System.IO
open System.Text.Json
open Xunit
open Brains.Pipeline
open Brains.Tests

let private python (arguments: string list) =
    use child =
        Process.Start(ProcessStartInfo("/usr/bin/python3", arguments, RedirectStandardError = true))

    let complaints = child.StandardError.ReadToEnd()
    child.WaitForExit()
    child.ExitCode = 0, complaints

/// What the refusal must say, for the files that are to be refused.
let private refusal (file: string) =
    [
        "bare-seconds", "time_unit = \"s\""
        "time-in-metres", "'m' is not a known unit of time"
        "error-in-kelvin", "cannot be converted"
        "velocity-in-kelvin", "'K' is not a known unit of velocity"
        "wavelength-in-hertz", "'Hz' is not a known unit of wavelength"
    ]
    |> List.tryFind (fun (label, _) -> file.Contains label)
    |> Option.map snd

let private load (kind: string) (path: string) =
    let options =
        { SpectraOptions.defaults with
            ObservedCenter = Some 5000.0
        }

    if kind = "curve" then
        Load.lightCurve path
        |> Result.map (fun (curve, _) -> [ "times", curve.Times; "fluxes", curve.Fluxes; "errors", curve.Errors ])
    else
        Load.spectraWith options (SpectraSource.File path)
        |> Result.map (fun (spectra, notes) ->
            // Only some formats keep the unit that shows the fluxes to be per frequency.
            let power =
                if notes |> List.exists _.Contains("per frequency") then
                    2
                else
                    0

            let asWritten (rows: float[][]) =
                rows
                |> Array.collect (
                    Array.map2
                        (fun at value ->
                            if value > 0.0 then
                                value * pown (at / 5000.0) power
                            else
                                value)
                        spectra.Wavelengths
                )

            [
                "times", spectra.Times
                "wavelengths", spectra.Wavelengths
                "fluxes", asWritten spectra.Fluxes
                "errors", asWritten spectra.Errors
            ])

let private complaint (folder: string) (case: JsonElement) =
    let file = case.GetProperty("file").GetString()

    let differs (name: string, found: float[]) =
        let right =
            [| for value in case.GetProperty(name).EnumerateArray() -> value.GetDouble() |]

        // Times agree to a fifth of a second, so a leap second would show.
        let close (a: float) (b: float) =
            abs (a - b) <= (if name = "times" then 2e-6 else 1e-7 * abs a)

        found.Length <> right.Length || not (Array.forall2 close right found)

    match load (case.GetProperty("kind").GetString()) (Path.Combine(folder, file)), refusal file with
    | Ok values, _ ->
        List.tryFind differs values
        |> Option.map (fun (name, found) -> $"{file} is misread: its {name} start at {found[0]}")
    | Error fault, Some words when fault.Cause.Contains words && fault.File.IsSome -> None
    | Error fault, _ -> Some $"{file} is refused: {fault.Cause}"

[<Brains.Tests.AstropyTests.AstropyFact>]
let ``No table that astropy writes is misread`` () =
    use scratch = new Scratch()

    let written, errors =
        python [ Path.Combine(__SOURCE_DIRECTORY__, "write_tables.py"); scratch.Folder ]

    Assert.True(written, errors)
    use listing = JsonDocument.Parse(File.ReadAllText(scratch.Path "cases.json"))
    let cases = List.ofSeq (listing.RootElement.EnumerateArray())
    let complaints = cases |> List.choose (complaint scratch.Folder)
    Assert.True(cases.Length > 500, $"There are only {cases.Length} files.")
    Assert.True(complaints.IsEmpty, String.concat "\n" complaints)
