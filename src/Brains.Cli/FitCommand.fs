module Brains.Cli.FitCommand

open Argu
open Brains.Pipeline

[<RequireQualifiedAccess>]
type Flag =
    | [<MainCommand; ExactlyOnce>] Config of CONFIG: string
    | [<ExactlyOnce>] Out of DIR: string
    | Model of NAME: string
    | Fit of DATA: string
    | Preset of NAME: string
    | Likelihood of KIND: string
    | Temperature of T: string
    | Sampler of KIND: string
    | Seed of N: string
    | Replicas of N: string
    | Effective_Samples of N: string
    | Priors of FILE: string
    | Threads of N: string
    | Max_Minutes of M: string
    | Checkpoint_Seconds of S: string
    | Overwrite
    | Joint_Only
    | No_Report

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Config _ -> Help.config
            | Out _ -> "the folder for the run and its results."
            | Model _ -> Help.model
            | Fit _ -> "the data to explain: spectra, line, continuum or profile."
            | Preset _ -> "paper: the likelihood and the priors of Li et al. (2018)."
            | Likelihood _ -> "robust (correlated errors; the default) or paper (independent pixels)."
            | Temperature _ -> "divides the log-likelihood; at least 1."
            | Sampler _ -> "mixture or diffusive."
            | Seed _ -> Help.seed
            | Replicas _ -> "independent chains; at least 4. More of them keep more cores busy."
            | Effective_Samples _ -> Help.effectiveSamples
            | Priors _ -> Help.priors
            | Threads _ -> Help.threads
            | Max_Minutes _ -> Help.maxMinutes
            | Checkpoint_Seconds _ -> Help.checkpointSeconds
            | Overwrite -> Help.overwrite
            | Joint_Only -> Help.jointOnly
            | No_Report -> Help.noReport

let private observables =
    [
        "spectra", Observable.Spectra
        "line", Observable.Line
        "continuum", Observable.Continuum
        "profile", Observable.Profile
    ]

let private noises = [ "paper", Noise.Paper; "robust", Noise.Robust ]

let private samplers =
    [ "mixture", Sampler.Mixture; "diffusive", Sampler.Diffusive ]

let private overridden (flags: Flag list) (original: Config) =
    let apply (config: Config) flag =
        match flag with
        | Flag.Fit text ->
            { config with
                Observable = Read.choice "--fit" observables text
            }
        | Flag.Likelihood text ->
            { config with
                Likelihood = Likelihood.withNoise (Read.choice "--likelihood" noises text) config.Likelihood
            }
        | Flag.Temperature text ->
            { config with
                Likelihood = Likelihood.withTemperature (Read.number "--temperature" 1.0 1e9 text) config.Likelihood
            }
        | Flag.Sampler text ->
            { config with
                Sampling.Sampler = Read.choice "--sampler" samplers text
            }
        | Flag.Seed text ->
            { config with
                Sampling.Seed = Read.seed text
            }
        | Flag.Replicas text ->
            { config with
                Sampling.Replicas = Read.whole "--replicas" 4 4096 text
            }
        | Flag.Effective_Samples text ->
            { config with
                Sampling.EffectiveSamples = Read.effectiveSamples text
            }
        | _ -> config

    List.fold apply original flags

let private run (flags: ParseResults<Flag>) =
    let file, folder = flags.GetResult Flag.Config, Read.path (flags.GetResult Flag.Out)
    let kind = flags.TryGetResult Flag.Model |> Option.map Read.model

    let options =
        { Sampling.options
              (flags.TryGetResult Flag.Threads)
              (flags.TryGetResult Flag.Max_Minutes)
              (flags.TryGetResult Flag.Checkpoint_Seconds) with
            Overwrite = flags.Contains Flag.Overwrite
        }

    let joint =
        Sampling.inputOf (fun () ->
            let given = Read.toFit kind (flags.TryGetResult Flag.Priors) folder file

            if flags.Contains Flag.Fit && given.Interferometry.IsSome then
                Read.refuse "--fit does not apply to phases. Set 'fit' under the line's [data]."

            let preset =
                flags.TryGetResult Flag.Preset
                |> Option.fold (fun _ -> Read.choice "--preset" [ "paper", Config.paper ]) id

            Config.map (overridden (flags.GetAllResults())) (preset given))

    Terminal.notes joint.Notes

    (fun options -> Run.fit options folder joint)
    |> Sampling.withOwnFits (not (flags.Contains Flag.Joint_Only))
    |> Sampling.carryOutToward (max Sample.defaults.EffectiveSamples joint.Sampling.EffectiveSamples) 0.0 options
    |> WeighCommand.afterFit options (not (flags.Contains Flag.No_Report))

let command: Command =
    Command.create "fit" "Fit a model to a campaign, until the posterior has converged." run
    |> Command.sampling
