module Brains.Cli.ContinuumCommand

open System.IO
open Argu
open Brains.Pipeline

[<RequireQualifiedAccess>]
type Flag =
    | [<MainCommand; ExactlyOnce>] Input of FILE: string
    | Out of DIR: string
    | Redshift of Z: string
    | Seed of N: string
    | Threads of N: string
    | Max_Minutes of M: string
    | Overwrite
    | No_Report

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Input _ -> "a light curve, a TOML configuration or a BRAINS parameter file."
            | Out _ -> "the folder for the results. By default, a fresh temporary one."
            | Redshift _ -> "for a light curve. Without it, time scales are in the observer's frame."
            | Seed _ -> Help.seed
            | Threads _ -> Help.threads
            | Max_Minutes _ -> Help.maxMinutes
            | Overwrite -> Help.overwrite
            | No_Report -> Help.noReport

let private configOf (redshift: float option) (file: string) =
    if not (Read.isConfig file) then
        let curves, notes = Read.curves [ file ]

        let frame =
            [
                if redshift.IsNone then
                    "With no --redshift, drw_tau and drw_sigma are in the observer's frame."
            ]

        { Campaign.create (string (Path.GetFileNameWithoutExtension file)) (defaultArg redshift 0.0) curves.Head with
            Notes = notes @ frame
        }
        |> Campaign.check
        |> Result.mapError (fun fault -> { fault with File = Some file })
        |> Fault.orFail
        |> Config.create
    elif redshift.IsSome then
        Read.refuse $"{file} gives the redshift, so leave out --redshift."
    else
        { Read.config file with
            Observable = Observable.Continuum
        }

// Four points to each measured one resolve the gaps, in which the errors swell.
let private saveReconstruction (run: Run) (reconstruction: Reconstruction) =
    let times = reconstruction.Campaign.Continuum.Times
    let steps = System.Math.Clamp(4 * times.Length, 500, 20_000)
    let step = (Array.last times - times[0]) / float steps

    Reconstruct.mean (Array.init (steps + 1) (fun i -> times[0] + step * float i)) reconstruction
    |> Save.curveText
    |> Result.bind (fun text ->
        Store.write "fit" run.Folder [ "reconstruction.txt", System.Text.Encoding.UTF8.GetBytes text ])

let private run (flags: ParseResults<Flag>) =
    let folder = Sampling.folderOr "continuum" (flags.TryGetResult Flag.Out)
    let redshift = flags.TryGetResult Flag.Redshift |> Option.map Read.redshift
    let seed = flags.TryGetResult Flag.Seed |> Option.map Read.seed

    let options =
        { Sampling.options (flags.TryGetResult Flag.Threads) (flags.TryGetResult Flag.Max_Minutes) None with
            Overwrite = flags.Contains Flag.Overwrite
        }

    let loaded =
        Sampling.inputOf (fun () -> configOf redshift (Read.path (flags.GetResult Flag.Input)))

    let config =
        { loaded with
            Sampling.Seed = defaultArg seed loaded.Sampling.Seed
        }

    Terminal.notes config.Campaign.Notes

    let run =
        Sampling.carryOutToward Sample.defaults.EffectiveSamples 0.0 options (fun options ->
            Run.fit options folder config)

    let code = Sampling.conclude (not (flags.Contains Flag.No_Report)) run

    if Cluster.leads () then
        for reconstruction in Option.toList run.Posterior.Samples.Problem.Reconstruction do
            saveReconstruction run reconstruction
            |> Result.defaultWith (Sampling.RunFailedException >> raise)

        match
            ContinuumCheck.runWith options.Threads options.Cancellation config.Sampling.Seed config.Campaign.Continuum
        with
        | Ok check -> Terminal.print ("\n" + ContinuumCheck.toText check)
        | Error fault -> Terminal.tell $"Warning: the walk was not compared with other models. {Fault.describe fault}"

    code

let command: Command =
    Command.create "continuum" "Fit a damped random walk to a continuum, reconstruct it, and test the walk." run
    |> Command.sampling
