/// The commands that make an observatory's data ready for a fit.
module Brains.Cli.PrepareCommands

open System
open System.Diagnostics
open System.IO
open Argu
open Brains.Pipeline
open Brains.Report

/// The light curves of "FILE" or "FILE,KEY=VALUE,…". A key is an option of a table, or else a column to choose rows by.
let private curves (argument: string) : (string * LightCurve) list =
    let words =
        if File.Exists argument then
            [| argument |]
        else
            argument.Split ','

    let apply (options: TableOptions) (word: string) : TableOptions =
        match word.Split('=', 2) with
        | [| "time"; column |] ->
            { options with
                TimeColumn = Some column
            }
        | [| "flux"; column |] ->
            { options with
                FluxColumn = Some column
            }
        | [| "error"; column |] ->
            { options with
                ErrorColumn = Some column
            }
        | [| "time_offset"; days |] ->
            { options with
                TimeOffset = Read.number "time_offset" -1e7 1e7 days
            }
        | [| "magnitudes"; flag |] ->
            { options with
                Magnitudes = Some(Read.choice "magnitudes" [ "true", true; "false", false ] flag)
            }
        | [| column; value |] ->
            { options with
                Where = options.Where @ [ column, [ value ] ]
            }
        | _ -> Read.refuse $"There is no file '{argument}', and '{word}' is not KEY=VALUE."

    let found, notes =
        Intercalibration.read (Array.fold apply TableOptions.defaults words[1..]) (Read.path words[0])
        |> Fault.orFail

    Terminal.notes notes
    found

/// Writes the page, or removes an earlier one that would pass for it.
let private report (wanted: bool) (command: string) (folder: string) (write: unit -> Result<Report, Fault>) : unit =
    if wanted then
        let page = Fault.orFail (write ())
        Terminal.notes page.Notes
        Terminal.tell $"The figures are in {page.Path}."
    else
        Store.remove command folder _.EndsWith(".html") |> Fault.orFail

[<RequireQualifiedAccess>]
type PrepareFlag =
    | [<MainCommand; Mandatory>] Files of FILE: string list
    | [<Mandatory>] Line of NAME: string
    | [<ExactlyOnce>] Redshift of Z: string
    | [<ExactlyOnce>] Out of DIR: string
    | Photometry of FILE: string
    | [<Unique>] Name of NAME: string
    | [<Unique>] Resolution of KMS: string
    | [<Unique>] Medium of WORD: string
    | [<Unique>] Between of FIRST: string * LAST: string
    | [<Unique>] Window of LOWER: string * UPPER: string
    | [<Unique>] Bins of N: string
    | [<Unique>] Continuum of LOWER: string * UPPER: string
    | [<Unique>] Calibrator of WAVELENGTH: string
    | Overwrite
    | No_Report

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Files _ -> "FITS or text spectra, a folder of FITS files, or a list of file names and times."
            | Line _ ->
                $"""one of {String.Join(", ", EmissionLine.all |> List.map _.Name)}. Repeat it for a joint campaign."""
            | Redshift _ -> "the object's redshift."
            | Out _ -> "the folder for fit.toml, its data and prepare.html."
            | Photometry _ ->
                "a light curve to merge with the continuum, as in `brains intercalibrate`. May be repeated."
            | Name _ -> "the object's name. By default, the folder's."
            | Resolution _ -> "the instrument's dispersion (FWHM / 2.355) in km/s, in place of the files'."
            | Medium _ -> "air or vacuum, in place of what the files say. Air is assumed where they do not."
            | Between _ -> "use only the spectra between two times."
            | Window _ -> "the velocities in km/s between which to keep the line. By default they follow its width."
            | Bins _ -> "roughly how many bins the line gets. By default, 32."
            | Continuum _ -> "the rest wavelengths in Å between which to measure the continuum."
            | Calibrator _ -> "the rest vacuum wavelength in Å of another narrow line to scale by."
            | Overwrite -> Help.overwrite
            | No_Report -> Help.noReport

let private changed (change: 'Value -> 'T -> 'T) (given: 'Value option) (subject: 'T) : 'T =
    given |> Option.fold (fun subject value -> change value subject) subject

let private range (flag: string) (least: float) (greatest: float) (lower: string, upper: string) : float * float =
    match Read.number flag least greatest lower, Read.number flag least greatest upper with
    | first, last when first < last -> first, last
    | _ -> Read.refuse $"{flag} takes its lower end first."

let private lineOf (flags: ParseResults<PrepareFlag>) (name: string) : EmissionLine =
    Fault.orFail (EmissionLine.named name)
    |> changed
        (range "--window" -30000.0 30000.0 >> (<||) EmissionLine.withWindow)
        (flags.TryGetResult PrepareFlag.Window)
    |> changed
        (range "--continuum" 100.0 1e6 >> (<||) EmissionLine.withContinuum)
        (flags.TryGetResult PrepareFlag.Continuum)
    |> changed (Read.whole "--bins" 6 1000 >> EmissionLine.withBins) (flags.TryGetResult PrepareFlag.Bins)
    |> changed
        (fun text -> EmissionLine.withCalibrator $"the line at {text} Å" (Read.number "--calibrator" 100.0 1e6 text))
        (flags.TryGetResult PrepareFlag.Calibrator)

let private spectraOf (flags: ParseResults<PrepareFlag>) : RawSpectrum list =
    let resolution =
        flags.TryGetResult PrepareFlag.Resolution
        |> Option.map (Read.number "--resolution" 0.0 5000.0)

    let vacuum =
        flags.TryGetResult PrepareFlag.Medium
        |> Option.map (Read.choice "--medium" [ "air", false; "vacuum", true ])

    let first, last =
        flags.TryGetResult PrepareFlag.Between
        |> Option.fold (fun _ -> range "--between" -1e8 1e8) (-infinity, infinity)

    let all =
        flags.GetResults PrepareFlag.Files
        |> List.concat
        |> List.map Read.path
        |> RawSpectrum.read
        |> Fault.orFail

    let times = all |> List.map _.Time

    match
        all
        |> List.filter (fun spectrum -> spectrum.Time >= first && spectrum.Time <= last)
    with
    | [] when not all.IsEmpty ->
        Read.refuse $"--between keeps no spectrum: they run from {List.min times} to {List.max times}."
    | chosen ->
        chosen
        |> List.map (
            changed RawSpectrum.withResolution resolution
            >> changed RawSpectrum.withVacuum vacuum
        )

let prepare: Command =
    Command.create "prepare" "Turn an observatory's spectra into a campaign that is ready to fit." (fun flags ->
        let clock = Stopwatch.StartNew()

        let folder =
            Read.newFolder
                "prepare"
                (flags.Contains PrepareFlag.Overwrite)
                (flags.GetResults PrepareFlag.Photometry)
                [ "summary.json"; "fit.toml"; "prepare.html" ]
                (flags.GetResult PrepareFlag.Out)

        let name = flags.GetResult(PrepareFlag.Name, DirectoryInfo(folder).Name)

        let lines, redshift =
            flags.GetResults PrepareFlag.Line |> List.map (lineOf flags),
            Read.redshift (flags.GetResult PrepareFlag.Redshift)

        let photometry, spectra =
            flags.GetResults PrepareFlag.Photometry |> List.collect curves, spectraOf flags

        let all =
            [
                for line in lines -> Prepare.run name line redshift photometry spectra |> Fault.orFail
            ]

        match all with
        | [ only ] -> Prepare.save folder clock.Elapsed.TotalSeconds only
        | _ -> Prepare.saveJoint folder clock.Elapsed.TotalSeconds all
        |> Fault.orFail

        for prepared in all do
            let own =
                if all.Length = 1 then
                    folder
                else
                    Path.Combine(folder, Prepare.folderOf prepared)

            Terminal.notes prepared.Notes
            Terminal.print (Prepare.toText prepared)

            report (not (flags.Contains PrepareFlag.No_Report)) "prepare" own (fun () ->
                PreparePage.write own prepared)

        Terminal.tell $"""The campaign is in {Path.Combine(folder, "fit.toml")}."""

        if all |> List.forall _.Intercalibration.Converged then
            Exit.Done
        else
            Exit.Unconverged)

[<RequireQualifiedAccess>]
type IntercalibrateFlag =
    | [<MainCommand; Mandatory>] Files of FILE: string list
    | [<ExactlyOnce>] Out of DIR: string
    | Overwrite
    | No_Report

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Files _ ->
                "a light curve for each telescope, or a file of blocks. The first sets the scale. Options follow commas: ztf.csv,time=mjd,filtercode=zg."
            | Out _ -> "the folder for merged.txt."
            | Overwrite -> Help.overwrite
            | No_Report -> Help.noReport

let intercalibrate: Command =
    Command.create "intercalibrate" "Merge several telescopes' light curves on to one flux scale." (fun flags ->
        let clock = Stopwatch.StartNew()

        let folder =
            Read.newFolder
                "intercalibrate"
                (flags.Contains IntercalibrateFlag.Overwrite)
                (List.concat (flags.GetResults IntercalibrateFlag.Files))
                [ "summary.json"; "merged.txt"; "intercalibration.html" ]
                (flags.GetResult IntercalibrateFlag.Out)

        let merged =
            flags.GetResults IntercalibrateFlag.Files
            |> List.concat
            |> List.collect curves
            |> Intercalibration.fit
            |> Fault.orFail

        Intercalibration.save folder clock.Elapsed.TotalSeconds merged |> Fault.orFail
        Terminal.print (Intercalibration.toText merged)

        report (not (flags.Contains IntercalibrateFlag.No_Report)) "intercalibrate" folder (fun () ->
            PreparePage.writeIntercalibration folder merged)

        Terminal.tell $"""The light curve is in {Path.Combine(folder, "merged.txt")}."""
        if merged.Converged then Exit.Done else Exit.Unconverged)
