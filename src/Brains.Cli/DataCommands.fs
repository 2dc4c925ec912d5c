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

let private describeJoint (joint: Config) =
    let fit = Likelihood.ofConfig joint |> Fault.orFail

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

        Terminal.print (Config.describe task.Config)

        if not task.IsFit then
            Terminal.print "This file asks for a simulation, which `brains simulate` makes."
        elif task.Config.IsSingle then
            Terminal.print (describe task.Config)
        else
            Terminal.print (describeJoint task.Config)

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
            Read.newFolder
                "convert"
                (flags.Contains ConvertFlag.Overwrite)
                []
                [ "fit.toml"; "truth.json" ]
                (flags.GetResult ConvertFlag.Out)

        let task =
            Read.task None (flags.TryGetResult ConvertFlag.Priors) None (flags.GetResult ConvertFlag.Parameters)

        Terminal.notes task.Config.Notes
        Save.config folder task.Config |> Fault.orFail

        if not task.IsFit then
            Terminal.notes
                [
                    "This is the template of a simulation. Give it to `brains simulate`, not to `brains fit`."
                ]

        Terminal.print (Path.Combine(folder, "fit.toml"))
        Exit.Done)
