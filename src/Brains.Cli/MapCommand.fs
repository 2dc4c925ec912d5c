module Brains.Cli.MapCommand

open Argu
open Brains.Pipeline
open Brains.Report

[<RequireQualifiedAccess>]
type Flag =
    | [<MainCommand; ExactlyOnce>] Config of CONFIG: string
    | [<ExactlyOnce>] Out of DIR: string
    | Negative
    | Integrated
    | Max_Lag of DAYS: string
    | Bins of N: string
    | Line of NAME: string
    | Seed of N: string
    | Threads of N: string
    | Overwrite
    | No_Report

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Config _ -> Help.config
            | Out _ -> "the folder for the map and its report."
            | Negative -> "let the response be negative, even if the data do not ask for that."
            | Integrated -> "map the integrated line, even if there are spectra."
            | Max_Lag _ -> "the longest lag, in rest-frame days. By default, twice the largest radius."
            | Bins _ -> "the velocity bins in which lags are measured. By default, 6."
            | Line _ -> "the line of a joint configuration. By default, the first."
            | Seed _ -> Help.seed
            | Threads _ -> Help.threads
            | Overwrite -> Help.overwrite
            | No_Report -> Help.noReport

let private apply (options: MapOptions, config: Config) (flag: Flag) =
    match flag with
    | Flag.Negative -> MapOptions.withNegative options, config
    | Flag.Max_Lag text -> MapOptions.withMaxLag (Read.number "--max-lag" 0.5 2e5 text) options, config
    | Flag.Bins text -> MapOptions.withBins (Read.whole "--bins" 1 100 text) options, config
    | Flag.Threads text -> MapOptions.withThreads (Read.threads text) options, config
    | Flag.Seed text ->
        options,
        { config with
            Sampling.Seed = Read.seed text
        }
    | Flag.Integrated ->
        options,
        { config with
            Observable = Observable.Line
        }
    | _ -> options, config

let private run (flags: ParseResults<Flag>) =
    let folder =
        Read.newFolder
            "map"
            (flags.Contains Flag.Overwrite)
            []
            [ "summary.json"; "map.csv"; "background.csv"; "report.html" ]
            (flags.GetResult Flag.Out)

    let given = Read.line (flags.TryGetResult Flag.Line) (flags.GetResult Flag.Config)

    let options, config =
        List.fold apply (MapOptions.defaults, given) (flags.GetAllResults())

    Terminal.notes config.Campaign.Notes
    let map = DelayMap.create options config |> Fault.orFail
    MapFiles.write folder map |> Fault.orFail
    Terminal.print (DelayMap.toText map)
    Terminal.tell $"The results are in {folder}, after %.0f{map.Seconds} s."

    if not (flags.Contains Flag.No_Report) then
        Sampling.tryReport (fun () -> MapReport.write folder map |> Result.map Sampling.pathOf)

    if map.Converged then Exit.Done else Exit.Unconverged

let command: Command =
    Command.create "map" "Recover the line's response in velocity and lag, with no geometry assumed." run
