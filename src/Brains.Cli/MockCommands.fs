/// The commands that make mock campaigns.
module Brains.Cli.MockCommands

open System
open System.IO
open Argu
open Brains.Pipeline

[<RequireQualifiedAccess>]
type SimulateFlag =
    | [<MainCommand; Unique>] Config of CONFIG: string
    | [<ExactlyOnce>] Out of DIR: string
    | Model of NAME: string
    | Set of ``NAME=VALUE``: string
    | From_Prior
    | Values of FILE: string
    | Seed of N: string
    | Keep_Continuum
    | Epochs of N: string
    | Cadence of DAYS: string
    | Lead of DAYS: string
    | Bins of N: string
    | Half_Window of KMS: string
    | Resolution of KMS: string
    | Redshift of Z: string
    | Line_Center of A: string
    | Continuum_Error of SHARE: string
    | Line_Error of SHARE: string
    | Baselines of FILE: string
    | Phase_Center of A: string
    | Phase_Error of DEGREES: string
    | Phases_Only
    | Overwrite

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Config _ -> "copy this campaign's sampling, errors and settings. Without it, a survey is made up."
            | Out _ -> "the folder for fit.toml, the data and truth.json."
            | Model _ -> Help.model
            | Set _ -> "a parameter's true value. Repeat it for each; the others take typical values."
            | From_Prior -> "draw the region's other parameters from their priors."
            | Values _ -> "a BRAINS file of parameter values, for a BRAINS parameter file."
            | Seed _ -> "the seed of the walk and the noise."
            | Keep_Continuum -> "keep the campaign's measured continuum, and simulate only the line."
            | Epochs _ -> "of a made-up survey: the number of spectra (60)."
            | Cadence _ -> "the days between them (1)."
            | Lead _ -> "the days of continuum before the first (15)."
            | Bins _ -> "the bins in each (32)."
            | Half_Window _ -> "how far they reach to either side of the line, in km/s (4500)."
            | Resolution _ -> "the instrument's dispersion, in km/s (250)."
            | Redshift _ -> "the redshift (0.02)."
            | Line_Center _ -> "the line's rest wavelength, in ångströms (4861)."
            | Continuum_Error _ -> "the relative error of a continuum point (0.01)."
            | Line_Error _ -> "the relative error of one epoch's line flux (0.01)."
            | Baselines _ -> "a table of baselines, east and north in metres, on which to simulate phases too."
            | Phase_Center _ -> "the rest wavelength of the interferometer's line, in ångströms (18751)."
            | Phase_Error _ -> "the error of a phase, in degrees (0.1)."
            | Phases_Only -> "simulate the phases and their profile alone."
            | Overwrite -> Help.overwrite

/// The change that a flag makes to a made-up survey, if it is such a flag.
let private surveyChange (flag: SimulateFlag) : (Survey -> Survey) option =
    let positive name text = Read.number name 1e-6 1e6 text

    match flag with
    | SimulateFlag.Epochs text ->
        Some(fun s ->
            { s with
                Epochs = Read.whole "--epochs" 3 100_000 text
            })
    | SimulateFlag.Cadence text ->
        Some(fun s ->
            { s with
                Cadence = positive "--cadence" text
            })
    | SimulateFlag.Lead text ->
        Some(fun s ->
            { s with
                Lead = Read.number "--lead" 0.0 1e6 text
            })
    | SimulateFlag.Bins text ->
        Some(fun s ->
            { s with
                Bins = Read.whole "--bins" 2 100_000 text
            })
    | SimulateFlag.Half_Window text ->
        Some(fun s ->
            { s with
                HalfWindow = Read.number "--half-window" 1.0 1e5 text
            })
    | SimulateFlag.Redshift text -> Some(fun s -> { s with Redshift = Read.redshift text })
    | SimulateFlag.Line_Center text ->
        Some(fun s ->
            { s with
                LineCenter = positive "--line-center" text
            })
    | SimulateFlag.Continuum_Error text ->
        Some(fun s ->
            { s with
                ContinuumError = positive "--continuum-error" text
            })
    | SimulateFlag.Line_Error text ->
        Some(fun s ->
            { s with
                LineError = positive "--line-error" text
            })
    | SimulateFlag.Resolution _ -> Some id
    | _ -> None

let private assignment (text: string) =
    match text.Split('=', 2, StringSplitOptions.TrimEntries) with
    | [| name; value |] -> name, Read.number $"--set {name}" -Double.MaxValue Double.MaxValue value
    | _ -> Read.refuse $"--set takes a name and a value, such as log_mass=7.2, not '{text}'."

let private template (seed: int64) (flags: ParseResults<SimulateFlag>) =
    let kind = flags.TryGetResult SimulateFlag.Model |> Option.map Read.model
    let changes = flags.GetAllResults() |> List.choose surveyChange

    match flags.TryGetResult SimulateFlag.Config with
    | Some file when changes.IsEmpty -> Read.task kind None (flags.TryGetResult SimulateFlag.Values) file
    | Some file -> Read.refuse $"{Read.path file} gives the sampling, so leave out the options of a made-up survey."
    | None when flags.Contains SimulateFlag.Keep_Continuum || flags.Contains SimulateFlag.Values ->
        Read.refuse "--keep-continuum and --values need a configuration to simulate from."
    | None ->
        let survey = List.fold (|>) Survey.defaults changes
        let config = Survey.template seed survey |> Fault.orFail |> Config.create

        let resolution =
            Read.number "--resolution" 0.0 30_000.0 (flags.GetResult(SimulateFlag.Resolution, "250"))

        let made =
            { config with
                Model =
                    { config.Model with
                        Kind = defaultArg kind config.Model.Kind
                    }
                Likelihood = Likelihood.withResolution resolution Likelihood.paper
            }

        {
            Read.Asked.Config = made
            IsFit = false
            KeepsContinuum = false
        }

/// Adds an interferometer that sees the first line's region, if baselines are given.
let private withBaselines (flags: ParseResults<SimulateFlag>) (joint: Config) =
    match flags.TryGetResult SimulateFlag.Baselines with
    | None when
        flags.GetAllResults()
        |> List.exists (fun flag -> flag.IsPhase_Center || flag.IsPhase_Error || flag.IsPhases_Only)
        ->
        Read.refuse "--phase-center, --phase-error and --phases-only need --baselines."
    | None -> joint
    | Some file ->
        let first, alone = joint, flags.Contains SimulateFlag.Phases_Only

        let center =
            Read.number "--phase-center" 100.0 1e6 (flags.GetResult(SimulateFlag.Phase_Center, "18751"))

        let error =
            Read.number "--phase-error" 1e-6 180.0 (flags.GetResult(SimulateFlag.Phase_Error, "0.1"))

        let config =
            { Config.create
                  { first.Campaign with
                      LineCenter = center
                  } with
                Model = { first.Model with NarrowLine = false }
                Likelihood =
                    Likelihood.withResolution
                        (Read.number "--resolution" 0.0 30_000.0 (flags.GetResult(SimulateFlag.Resolution, "250")))
                        Likelihood.paper
            }

        Load.baselines (Read.path file)
        |> Result.bind (Interferometry.template (center * (1.0 + first.Campaign.Redshift) / 1e4) error)
        |> Result.bind (fun data ->
            if alone then
                Config.ofPhases "infrared" config data
            else
                Config.withPhases "infrared" [ "region" ] config data joint)
        |> Fault.orFail

let private simulateWith (flags: ParseResults<SimulateFlag>) =
    let seed = Read.seed (flags.GetResult(SimulateFlag.Seed, "1"))

    let folder =
        Read.newFolder
            "simulate"
            (flags.Contains SimulateFlag.Overwrite)
            (flags.GetResults SimulateFlag.Config)
            [ "fit.toml"; "truth.json" ]
            (flags.GetResult SimulateFlag.Out)

    let task = template seed flags
    let joint = withBaselines flags task.Config
    Terminal.notes joint.Notes

    let values =
        Map
            [
                if flags.Contains SimulateFlag.From_Prior then
                    yield!
                        Config.model joint
                        |> Result.bind (Simulate.fromPrior seed)
                        |> Fault.orFail
                        |> Map.toList
                yield! flags.GetResults SimulateFlag.Set |> List.map assignment
            ]

    let make =
        if task.KeepsContinuum || flags.Contains SimulateFlag.Keep_Continuum then
            Mock.echo
        else
            Mock.like

    let mock = make seed values joint |> Fault.orFail
    Mock.save folder mock |> Fault.orFail
    Terminal.print (Config.describe mock)

    for truth in mock.Truth do
        Terminal.print $"{truth.Key} = %.6g{truth.Value}"

    Terminal.tell $"""To fit it: brains fit {Path.Combine(folder, "fit.toml")} --out DIR"""
    Exit.Done

let simulate: Command =
    Command.create "simulate" "Make a mock campaign from chosen parameters, ready to fit." simulateWith

[<RequireQualifiedAccess>]
type DemoFlag =
    | Out of DIR: string
    | Seed of N: string
    | Threads of N: string
    | Max_Minutes of M: string
    | Overwrite
    | No_Report

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Out _ -> "the folder for the results. By default, a fresh temporary one."
            | Seed _ -> "the seed of the mock and of its fit."
            | Threads _ -> Help.threads
            | Max_Minutes _ -> Help.maxMinutes
            | Overwrite -> Help.overwrite
            | No_Report -> Help.noReport

let demo: Command =
    Command.create
        "demo"
        "Simulate a small campaign, fit and weigh it, and compare the results with the truth."
        (fun flags ->
            let folder = Sampling.folderOr "demo" (flags.TryGetResult DemoFlag.Out)

            let options =
                { Sampling.options (flags.TryGetResult DemoFlag.Threads) (flags.TryGetResult DemoFlag.Max_Minutes) None with
                    Overwrite = flags.Contains DemoFlag.Overwrite
                }

            let config =
                Mock.demo (Read.seed (flags.GetResult(DemoFlag.Seed, "1"))) |> Fault.orFail

            Terminal.tell (Campaign.describe config.Campaign)
            Terminal.tell $"To keep the demo short, {config.Priors.Count} parameters are held at their true values."

            let withReport, weighed =
                not (flags.Contains DemoFlag.No_Report), Path.Combine(folder, "weigh")

            match
                Sampling.carryOutToward Sample.defaults.EffectiveSamples 0.0 options (fun options ->
                    Run.fit options folder config)
                |> Sampling.conclude withReport
            with
            | Exit.Done ->
                Terminal.print "\nThe same data, weighed with no knowledge of the gas:"
                WeighCommand.carryOut withReport weighed options (fun options -> Weigh.inFolder options weighed config)
            | stopped -> stopped)
    |> Command.sampling
