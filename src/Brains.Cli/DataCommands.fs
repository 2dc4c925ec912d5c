/// The commands that look at data, and fit nothing.
module Brains.Cli.DataCommands

open System.IO
open Argu
open Brains.Pipeline

[<RequireQualifiedAccess>]
type CheckFlag =
    | [<MainCommand; ExactlyOnce>] Config of CONFIG: string
    | Model of NAME: string
    | Priors of FILE: string

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Config _ -> Help.config
            | Model _ -> Help.model
            | Priors _ -> Help.priors

/// The most points of a light curve on which `check` tries the likelihood.
let private mostPoints = 2000

/// The most epochs of spectra on which it does so, unless each epoch has parameters of its own.
let private mostEpochs = 200

/// Evenly spread items, with the first and the last, whose times set the model's largest radius.
let private spread (most: int) (items: 'T[]) : 'T[] =
    if items.Length <= most then
        items
    else
        Array.init most (fun index -> items[int (int64 index * int64 (items.Length - 1) / int64 (most - 1))])

let private thinned (curve: LightCurve) : LightCurve =
    {
        Times = spread mostPoints curve.Times
        Fluxes = spread mostPoints curve.Fluxes
        Errors = spread mostPoints curve.Errors
    }

let private fewerEpochs (config: Config) (spectra: Spectra) : Spectra =
    if
        config.Observable = Observable.Spectra
        && config.Likelihood.Resolution.IsConstant
        && not config.Likelihood.ShiftByEpoch
    then
        { spectra with
            Times = spread mostEpochs spectra.Times
            Fluxes = spread mostEpochs spectra.Fluxes
            Errors = spread mostEpochs spectra.Errors
        }
    else
        spectra

let private priors (fit: Fit) =
    let width = fit.Parameters |> List.map (fun (p, _) -> p.Name.Length) |> List.max

    [
        for parameter, prior in fit.Parameters ->
            $"{parameter.Name.PadRight width}  {Prior.describe prior} {parameter.Unit}".TrimEnd()
    ]

let private describeJoint (joint: JointConfig) =
    let fit = JointFit.ofConfig joint |> Fault.orFail

    [
        yield! fit.Campaign.Notes |> List.except joint.Notes
        ""
        $"A joint fit would explain {fit.Points} points."
        ""
        yield! priors fit
    ]
    |> String.concat "\n"

/// Setting up a fit scans the continuum's likelihood thousands of times, but its parameters and priors are the same
/// for part of a long light curve as for all of it.
let private describe (config: Config) =
    let whole = config.Campaign

    let part =
        { whole with
            Continuum = thinned whole.Continuum
            Line = Option.map thinned whole.Line
            Spectra = Option.map (fewerEpochs config) whole.Spectra
        }

    let fit = Likelihood.ofConfig { config with Campaign = part } |> Fault.orFail


    let points =
        match fit.Observable, whole.Line, whole.Spectra with
        | Observable.Continuum, _, _ -> whole.Continuum.Times.Length
        | Observable.Line, Some line, _ -> line.Times.Length
        | Observable.Spectra, _, Some spectra ->
            spectra.Errors
            |> Array.sumBy (Array.sumBy (fun error -> if error > 0.0 then 1 else 0))
        | _ -> fit.Points

    [
        ""
        $"A fit would explain {points} points of the {(string fit.Observable).ToLowerInvariant()}."
        for model in Option.toList fit.Model do
            $"Model {model.Name}, out to %.4g{fit.MaxRadius} light-days."
            $"Likelihood: {(string fit.Options.Noise).ToLowerInvariant()}, at temperature %g{fit.Options.Temperature}."
        if config.Drw.FixVariability && whole.Continuum.Times.Length > mostPoints then
            $"The fixed variability below is that of {mostPoints} points of the continuum; a fit uses them all."
        ""
        yield! priors fit
    ]
    |> String.concat "\n"

let check: Command =
    Command.create "check" "Print what a configuration and its data hold, and fit nothing." (fun flags ->
        let kind = flags.TryGetResult CheckFlag.Model |> Option.map Read.model

        let task =
            Read.task kind (flags.TryGetResult CheckFlag.Priors) None (flags.GetResult CheckFlag.Config)

        Terminal.print (JointConfig.describe task.Joint)

        if not task.IsFit then
            Terminal.print "This file asks for a simulation, which `brains simulate` makes."
        elif task.Joint.IsSingle then
            Terminal.print (describe task.Joint.First)
        else
            Terminal.print (describeJoint task.Joint)

        Exit.Done)

[<RequireQualifiedAccess>]
type ConvertFlag =
    | [<MainCommand; ExactlyOnce>] Parameters of FILE: string
    | [<ExactlyOnce>] Out of DIR: string
    | Priors of FILE: string
    | Overwrite

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Parameters _ -> "a BRAINS parameter file."
            | Out _ -> "the folder for fit.toml and its data."
            | Priors _ -> Help.priors
            | Overwrite -> Help.overwrite

let convert: Command =
    Command.create "convert" "Turn a BRAINS parameter file into a TOML configuration, with its data." (fun flags ->
        let folder =
            Read.newConfigFolder (flags.Contains ConvertFlag.Overwrite) (flags.GetResult ConvertFlag.Out)

        let task =
            Read.task None (flags.TryGetResult ConvertFlag.Priors) None (flags.GetResult ConvertFlag.Parameters)

        Terminal.notes task.Joint.Notes
        Save.joint folder task.Joint |> Fault.orFail

        if not task.IsFit then
            Terminal.notes
                [
                    "This is the template of a simulation. Give it to `brains simulate`, not to `brains fit`."
                ]

        Terminal.print (Path.Combine(folder, "fit.toml"))
        Exit.Done)

[<RequireQualifiedAccess>]
type LagFlag =
    | [<MainCommand; Mandatory>] Files of FILE: string list
    | Redshift of Z: string
    | Min_Lag of A: string
    | Max_Lag of B: string
    | Step of DAYS: string
    | Resamplings of N: string
    | Seed of N: string
    | Threads of N: string
    | Json

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Files _ -> "the light curves of the continuum and the line, or one configuration."
            | Redshift _ -> "required with light curves. Lags are reported in the rest frame."
            | Min_Lag _ -> "the start of the window, in observed days."
            | Max_Lag _ -> "the end of the window, in observed days."
            | Step _ -> "the largest spacing of the lags, in observed days."
            | Resamplings _ -> "the draws from which errors come. By default, 1000."
            | Seed _ -> Help.seed
            | Threads _ -> Help.threads
            | Json -> Help.json

let private curves (redshift: float option) (files: string list) =
    match List.map Read.path files, redshift with
    | [ continuum; line ], Some z ->
        let load file =
            let withAdvice (fault: Fault) =
                if fault.Cause.Contains " = " then
                    { fault with
                        Cause =
                            fault.Cause
                            + " Such options go in a configuration, which `brains lag` also takes."
                    }
                else
                    fault

            let curve, notes =
                Load.lightCurve file |> Result.mapError withAdvice |> Fault.orFail

            Terminal.notes notes
            curve

        z, load continuum, load line
    | [ _; _ ], None -> Read.refuse "--redshift is missing. Give 0 for lags in the observer's frame."
    | [ file ], None when Read.isConfig file ->
        let campaign = (Read.config file).Campaign
        Terminal.notes campaign.Notes

        let line =
            match campaign.Line, campaign.Spectra with
            | Some line, _ -> line
            | None, Some spectra ->
                VelocityBin.integrated campaign.Redshift campaign.LineCenter spectra
                |> Fault.orFail
            | None, None -> Read.refuse $"{file} names no line and no spectra."

        campaign.Redshift, campaign.Continuum, line
    | _ -> Read.refuse "Give a continuum, a line and --redshift; or a configuration alone."

let lag: Command =
    Command.create "lag" "Measure a line's lag behind the continuum, by cross-correlation." (fun flags ->
        let days name = Option.map (Read.number name -1e6 1e6)

        let options =
            { Lag.defaults with
                MinLag = flags.TryGetResult LagFlag.Min_Lag |> days "--min-lag"
                MaxLag = flags.TryGetResult LagFlag.Max_Lag |> days "--max-lag"
                LagStep = flags.TryGetResult LagFlag.Step |> days "--step"
                Resamplings =
                    flags.TryGetResult LagFlag.Resamplings
                    |> Option.map (Read.whole "--resamplings" 0 1_000_000)
                    |> Option.defaultValue Lag.defaults.Resamplings
                Seed =
                    flags.TryGetResult LagFlag.Seed
                    |> Option.map Read.seed
                    |> Option.defaultValue Lag.defaults.Seed
                Threads = flags.TryGetResult LagFlag.Threads |> Option.map Read.threads
            }

        let redshift, continuum, line =
            curves
                (flags.TryGetResult LagFlag.Redshift |> Option.map Read.redshift)
                (List.concat (flags.GetResults LagFlag.Files))

        Lag.measure options redshift continuum line
        |> Fault.orFail
        |> (if flags.Contains LagFlag.Json then
                Lag.toJson
            else
                Lag.toText)
        |> Terminal.print

        Exit.Done)
