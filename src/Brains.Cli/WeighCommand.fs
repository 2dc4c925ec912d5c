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

/// Concludes a fit. Its mass of real spectra holds only if its model does, so the weighed mass follows it.
let afterFit (options: RunOptions) (withReport: bool) (run: Run) : Exit =
    let code, fit = Sampling.conclude withReport run, run.Posterior.Samples.Problem

    if
        fit.Observable = Observable.Spectra
        && fit.Interferometry.IsNone
        && run.Config |> Option.forall _.Truth.IsEmpty
    then
        Terminal.print
            "\nThat mass and its error hold only if the model does. The mass to quote is from `brains weigh`."

        if run.Config.IsSome && run.Posterior.Samples.Verdict.Converged then
            let folder = System.IO.Path.Combine(run.Folder, "weigh")

            try
                carryOut withReport folder { options with Overwrite = true } (fun options ->
                    Weigh.inFolder options folder run.Config.Value)
                |> ignore<Exit>
            with FaultException fault ->
                Terminal.tell $"These data were not weighed. {Fault.describe fault}"

    code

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
            Read.toFit None (flags.TryGetResult Flag.Priors) folder file
            |> Config.map seeded)

    Terminal.notes joint.Notes

    carryOut (not (flags.Contains Flag.No_Report)) folder options (fun options -> Weigh.inFolder options folder joint)

let command: Command =
    Command.create "weigh" "Give the mass to quote, from simulations of many kinds of gas." run
    |> Command.sampling
