/// The commands that make an observatory's data ready for a fit.
module Brains.Cli.PrepareCommands

open System
open System.Diagnostics
open System.IO
open Argu
open Brains.Pipeline
open Brains.Report

let private curves (besideSpectra: bool) (arguments: string list) : (string * LightCurve) list =
    let found, notes =
        Intercalibration.readAll besideSpectra (List.map Read.path arguments)
        |> Read.files

    Terminal.notes notes
    found

/// Writes the page, or removes an earlier one that would pass for it.
let private report (wanted: bool) (command: string) (folder: string) (write: unit -> Result<Report, Fault>) : unit =
    if wanted then
        let page = Fault.orFail (write ())
        Terminal.notes page.Notes
        Terminal.tell $"The figures are in {page.Path}."
    else
        Store.remove command folder (fun file -> file.EndsWith ".html" || file.StartsWith "figures/")
        |> Fault.orFail

[<RequireQualifiedAccess>]
type PrepareFlag =
    | [<MainCommand; Mandatory>] Files of FILE: string list
    | [<Mandatory>] Line of NAME: string
    | [<Unique>] Redshift of Z: string
    | [<ExactlyOnce>] Out of DIR: string
    | Photometry of FILE: string
    | Read of ``KEY=VALUE``: string
    | [<Unique>] Name of NAME: string
    | [<Unique>] Resolution of KMS: string
    | [<Unique>] Medium of WORD: string
    | [<Unique>] Between of FIRST: string * LAST: string
    | [<Unique>] Window of LOWER: string * UPPER: string
    | [<Unique>] Bins of N: string
    | [<Unique>] Continuum of LOWER: string * UPPER: string
    | [<Unique>] Calibrator of WAVELENGTH: string
    | [<Unique>] Ebv of MAG: string
    | [<Unique>] Cosmology of H0: string * OMEGA: string
    | Iron of FILE: string
    | Host of FILE: string
    | [<Unique>] Filter of BAND: string
    | Star of FILE: string list
    | Keep of NIGHT: string list
    | Drop of NIGHT: string list
    | Overwrite
    | No_Report

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Files _ ->
                "FITS or text spectra, a folder of them, or a list of file names and times. Options follow commas: night.fits,hdu=2."
            | Line _ ->
                $"""one of {String.Join(", ", EmissionLine.all |> List.map _.Name)}. Repeat it for a joint campaign."""
            | Redshift _ -> "the object's redshift. By default, that of the files' headers."
            | Out _ -> "the folder for fit.toml, its data and prepare.html."
            | Photometry _ ->
                "a light curve to merge with the continuum, as in `brains intercalibrate`. May be repeated."
            | Read _ -> "an option of a configuration's spectra, such as hdu=2, for every file. May be repeated."
            | Name _ -> "the object's name. By default, the folder's."
            | Resolution _ -> "the instrument's dispersion (FWHM / 2.355) in km/s, in place of the files'."
            | Medium _ -> "air or vacuum, in place of what the files say. Air is assumed where they do not."
            | Between _ -> "use only the spectra between two times, and the photometry that can drive them."
            | Window _ -> "the velocities in km/s between which to keep the line. By default they follow its width."
            | Bins _ -> "roughly how many bins the line gets. By default, 32."
            | Continuum _ -> "the rest wavelengths in Å between which to measure the continuum."
            | Calibrator _ -> "the rest vacuum wavelength in Å of another narrow line to scale by."
            | Ebv _ -> "the Galaxy's E(B-V) toward the object. By default, 0."
            | Cosmology _ -> Help.cosmology
            | Iron _ -> "a template of Fe II, in place of the built-in one over its wavelengths. May be repeated."
            | Host _ -> "a stellar population, in place of the built-in ones. May be repeated."
            | Filter _ ->
                "the photometry's band, such as g, or a file of its throughput. By default, what each curve's name says."
            | Star _ -> "spectra of a comparison star in the slit, to scale the nights by."
            | Keep _ -> "nights to use although they look faulty, by time or by file name."
            | Drop _ -> "nights to leave out, by time or by file name."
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

let private spectraOf (flags: ParseResults<PrepareFlag>) (paths: string list list) : RawSpectrum list =
    let resolution =
        flags.TryGetResult PrepareFlag.Resolution
        |> Option.map (Read.number "--resolution" 0.0 5000.0)

    let vacuum =
        flags.TryGetResult PrepareFlag.Medium
        |> Option.map (Read.choice "--medium" [ "air", false; "vacuum", true ])

    List.concat paths
    |> List.map (fun path -> String.concat "," (Read.path path :: flags.GetResults PrepareFlag.Read))
    |> RawSpectrum.readAt (flags.TryGetResult PrepareFlag.Redshift |> Option.map Read.redshift)
    |> Read.files
    |> List.map (
        changed RawSpectrum.withResolution resolution
        >> changed RawSpectrum.withVacuum vacuum
    )

let private optionsOf (flags: ParseResults<PrepareFlag>) : PrepareOptions =
    let usual, template =
        Read.cosmology (flags.TryGetResult PrepareFlag.Cosmology), Read.path >> Template.read >> Fault.orFail

    { usual with
        Reddening =
            flags.TryGetResult PrepareFlag.Ebv
            |> Option.fold (fun _ -> Read.number "--ebv" 0.0 5.0) usual.Reddening
        Iron = flags.GetResults PrepareFlag.Iron |> List.map template
        Host = flags.GetResults PrepareFlag.Host |> List.map template
        Between =
            flags.TryGetResult PrepareFlag.Between
            |> Option.map (range "--between" -1e8 1e8)
        Keep = List.concat (flags.GetResults PrepareFlag.Keep)
        Drop = List.concat (flags.GetResults PrepareFlag.Drop)
        Filter =
            flags.TryGetResult PrepareFlag.Filter
            |> Option.map (fun name ->
                (if name.Length <= 2 then Template.filter name else None)
                |> Option.defaultWith (fun () -> template name))
        Star =
            if flags.Contains PrepareFlag.Star then
                spectraOf flags (flags.GetResults PrepareFlag.Star)
            else
                []
    }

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

        let lines, options =
            flags.GetResults PrepareFlag.Line |> List.map (lineOf flags), optionsOf flags

        let photometry, spectra =
            curves true (flags.GetResults PrepareFlag.Photometry), spectraOf flags (flags.GetResults PrepareFlag.Files)

        let redshift =
            match flags.TryGetResult PrepareFlag.Redshift, RawSpectrum.redshift spectra with
            | Some text, _ -> Read.redshift text
            | None, Some stated ->
                Terminal.notes [ $"The redshift is that of the headers, %.5f{stated}." ]
                stated
            | None, None -> Read.refuse "--redshift is missing, and the files' headers state none."

        let all =
            [
                for line in lines -> Prepare.runWith options name line redshift photometry spectra |> Fault.orFail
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
            |> curves false
            |> fun all -> Terminal.withStatus (fun report -> Intercalibration.fitWith report all)
            |> Fault.orFail

        Intercalibration.save folder clock.Elapsed.TotalSeconds merged |> Fault.orFail
        Terminal.print (Intercalibration.toText merged)

        report (not (flags.Contains IntercalibrateFlag.No_Report)) "intercalibrate" folder (fun () ->
            PreparePage.writeIntercalibration folder merged)

        Terminal.tell $"""The light curve is in {Path.Combine(folder, "merged.txt")}."""
        if merged.Converged then Exit.Done else Exit.Unconverged)
