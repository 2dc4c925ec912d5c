module Brains.Cli.LagCommand

open Argu
open Brains.Pipeline
open Brains.Report

[<RequireQualifiedAccess>]
type Flag =
    | [<MainCommand; Mandatory>] Files of FILE: string list
    | Redshift of Z: string
    | Line of NAME: string
    | Min_Lag of A: string
    | Max_Lag of B: string
    | Step of DAYS: string
    | Resamplings of N: string
    | Detrend of DEGREE: string
    | Velocity_Bins of N: string
    | Log_F of F: string
    | Seed of N: string
    | Threads of N: string
    | Json
    | Out of DIR: string
    | Overwrite

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Files _ ->
                "the light curves of the continuum and the line, or one configuration. Options follow commas: ztf.csv,filtercode=zg."
            | Redshift _ -> "required with light curves. Lags are reported in the rest frame."
            | Line _ -> "the line of a joint configuration. By default, the first."
            | Min_Lag _ -> "the start of the window, in observed days."
            | Max_Lag _ -> "the end of the window, in observed days."
            | Step _ -> "the largest spacing of the cross-correlation's lags, in observed days."
            | Resamplings _ -> "the draws from which its errors come. By default, 1000."
            | Detrend _ -> "also give the centroid after a polynomial of this degree is taken from both curves."
            | Velocity_Bins _ -> "the bins in which the lag of spectra is measured. By default, 5."
            | Log_F _ -> "log f of the virial mass. By default, 0.65."
            | Seed _ -> Help.seed
            | Threads _ -> Help.threads
            | Json -> Help.json
            | Out _ -> "a folder for summary.json, a page and its figures."
            | Overwrite -> Help.overwrite

let private apply (options: LagStudyOptions) (flag: Flag) : LagStudyOptions =
    let days (name: string) (text: string) : float option = Some(Read.number name -1e6 1e6 text)

    match flag with
    | Flag.Min_Lag text ->
        { options with
            Lag.MinLag = days "--min-lag" text
        }
    | Flag.Max_Lag text ->
        { options with
            Lag.MaxLag = days "--max-lag" text
        }
    | Flag.Step text ->
        { options with
            Lag.LagStep = days "--step" text
        }
    | Flag.Resamplings text ->
        { options with
            Lag.Resamplings = Read.whole "--resamplings" 0 1_000_000 text
        }
    | Flag.Seed text ->
        { options with
            Lag.Seed = Read.seed text
        }
    | Flag.Threads text ->
        { options with
            Lag.Threads = Some(Read.threads text)
        }
    | Flag.Detrend text ->
        { options with
            Detrend = Some(Read.whole "--detrend" 1 4 text)
        }
    | Flag.Velocity_Bins text ->
        { options with
            VelocityBins = Read.whole "--velocity-bins" 0 100 text
        }
    | Flag.Log_F text ->
        { options with
            LogFactor = Read.number "--log-f" -2.0 3.0 text
        }
    | _ -> options

let private run (flags: ParseResults<Flag>) : Exit =
    let given (start: LagStudyOptions) : LagStudyOptions =
        List.fold apply start (flags.GetAllResults())

    let options, name = given LagStudy.defaults, flags.TryGetResult Flag.Line

    let folder =
        flags.TryGetResult Flag.Out
        |> Option.map (Read.newFolder "lag" (flags.Contains Flag.Overwrite) [] [ "summary.json"; "report.html" ])

    let study =
        match List.concat (flags.GetResults Flag.Files) |> List.map Read.path, flags.TryGetResult Flag.Redshift with
        | [ _; _ ], _ when name.IsSome ->
            Read.refuse "--line names a line of a configuration, and these are light curves."
        | [ continuum; line ], Some z ->
            let curves, notes = Read.curves [ continuum; line ]
            Terminal.notes notes
            LagStudy.ofCurves options (Read.redshift z) curves[0] curves[1]
        | [ _; _ ], None -> Read.refuse "--redshift is missing. Give 0 for lags in the observer's frame."
        | [ file ], None when Read.isConfig file ->
            let config = Read.line name file
            Terminal.notes config.Campaign.Notes
            // The configuration's seed, so that this is the lag of `weigh` and `map`.
            LagStudy.ofConfig
                (given
                    { options with
                        Lag.Seed = config.Sampling.Seed
                    })
                config
        | _ -> Read.refuse "Give a continuum, a line and --redshift; or a configuration alone."
        |> Fault.orFail

    Terminal.print (
        if flags.Contains Flag.Json then
            LagStudy.toJson study
        else
            LagStudy.toText study
    )

    for out in Option.toList folder do
        let written = LagReport.write out study |> Fault.orFail
        Terminal.notes written.Notes
        Terminal.tell $"The report is {written.Path}"

    Exit.Done

let command: Command =
    Command.create "lag" "Test whether a line echoes the continuum, and measure its lag and widths." run
