module Brains.Cli.WeighCommand

open Argu
open Brains.Pipeline
open Brains.Report

[<RequireQualifiedAccess>]
type Flag =
    | [<MainCommand; ExactlyOnce>] Config of CONFIG: string
    | [<ExactlyOnce>] Out of DIR: string
    | Seed of N: string
    | Priors of FILE: string
    | Threads of N: string
    | Max_Minutes of M: string
    | Overwrite
    | No_Report

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Config _ -> Help.config
            | Out _ -> "the folder for the results."
            | Seed _ -> Help.seed
            | Priors _ -> Help.priors
            | Threads _ -> Help.threads
            | Max_Minutes _ -> Help.maxMinutes
            | Overwrite -> Help.overwrite
            | No_Report -> Help.noReport

/// Carries out a weighing, prints it, writes its report, and gives the exit code.
let carryOut
    (withReport: bool)
    (folder: string)
    (options: RunOptions)
    (start: RunOptions -> Result<Weighing, Fault>)
    : Exit =
    let weighing = Sampling.carryOutToward 0 0.0 options start
    Terminal.print (Weighing.toText weighing)
    Terminal.tell $"The results are in {folder}, after %.0f{weighing.Seconds} s."

    if withReport && Cluster.leads () then
        Sampling.tryReport (fun () -> WeighReport.write folder weighing |> Result.map Sampling.pathOf)

    if weighing.Converged || not (Cluster.leads ()) then
        Exit.Done
    else
        Exit.Unconverged

let private run (flags: ParseResults<Flag>) =
    let file, folder = flags.GetResult Flag.Config, Read.path (flags.GetResult Flag.Out)

    let seed = flags.TryGetResult Flag.Seed |> Option.map Read.seed

    let options =
        { Sampling.options (flags.TryGetResult Flag.Threads) (flags.TryGetResult Flag.Max_Minutes) None with
            Overwrite = flags.Contains Flag.Overwrite
        }

    let seeded (config: Config) =
        { config with
            Sampling.Seed = defaultArg seed config.Sampling.Seed
        }

    let joint =
        Sampling.inputOf (fun () ->
            let given = Read.toFit None (flags.TryGetResult Flag.Priors) folder file

            if given.IsSingle then
                Sampling.requireResolution
                    given.First
                    { given.First with
                        Observable = Observable.Spectra
                    }

            JointConfig.map seeded given)

    Terminal.notes joint.Notes

    carryOut (not (flags.Contains Flag.No_Report)) folder options (fun options ->
        Weigh.jointInFolder options folder joint)

let command: Command =
    Command.create "weigh" "Give the mass to quote, from simulations of many kinds of gas." run
    |> Command.sampling
