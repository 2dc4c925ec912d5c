module Brains.Cli.SurveyCommand

open System
open Argu
open Brains.Pipeline
open Brains.Report

[<RequireQualifiedAccess>]
type Flag =
    | [<MainCommand; ExactlyOnce>] Manifest of MANIFEST: string
    | [<ExactlyOnce>] Out of DIR: string
    | [<Unique>] Cosmology of H0: string * OMEGA: string
    | Seed of N: string
    | Threads of N: string
    | No_Report

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Manifest _ ->
                "a table with the columns name and spectra, and optionally redshift, line, photometry, ebv and inclination."
            | Out _ -> "the folder for the catalogue. Given again, only what is new, changed or unfinished is done."
            | Cosmology _ -> Help.cosmology
            | Seed _ -> Help.seed
            | Threads _ -> Help.threads
            | No_Report -> "do not write each object's pages."

let private run (flags: ParseResults<Flag>) : Exit =
    let folder = Read.path (flags.GetResult Flag.Out)

    let objects, notes =
        Sampling.inputOf (fun () ->
            Catalogue.readManifest (Read.path (flags.GetResult Flag.Manifest))
            |> Fault.orFail)

    Terminal.notes notes

    let catalogue =
        Terminal.withStatus (fun show ->
            { Catalogue.defaults with
                Seed =
                    flags.TryGetResult Flag.Seed
                    |> Option.fold (fun _ -> Read.seed) Catalogue.defaults.Seed
                Prepare = Read.cosmology (flags.TryGetResult Flag.Cosmology)
                Threads = flags.TryGetResult Flag.Threads |> Option.map Read.threads
                OnProgress =
                    fun finished all left ->
                        let time (seconds: float) : string =
                            if seconds < 120.0 then
                                $"%.0f{seconds} s"
                            else
                                $"%.0f{seconds / 60.0} min"

                        show (
                            $"{finished} of {all} objects are done"
                            + Option.fold (fun _ seconds -> $", with about {time seconds} left") "" left
                        )
            }
            |> (if flags.Contains Flag.No_Report then
                    SurveyReport.withTables
                else
                    SurveyReport.withPages)
            |> fun options -> Catalogue.run options folder objects)
        |> Fault.orFail

    Terminal.print (Catalogue.toText catalogue)
    Terminal.tell $"""The catalogue is in {IO.Path.Combine(folder, "catalogue.ecsv")}, and its page is survey.html."""
    Exit.Done

let command: Command =
    Command.create "survey" "Prepare and weigh a table of objects, and make a catalogue." run
    |> Command.sampling
