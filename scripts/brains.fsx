/// Loads the Release libraries that build.fsx builds, teaches fsi to print their values, and holds what the examples share.
module Script

#I "bin/Release/net10.0"
#r "MathNet.Numerics.dll"
#r "FsCheck.dll"
#r "Brains.Model.dll"
#r "Brains.Pipeline.dll"
#r "Brains.Report.dll"
#r "Brains.Laws.dll"

open System.IO
open Brains.Pipeline
open Brains.Report

/// A value as a person would want to read it.
let rec text (value: obj) : string =
    match value with
    | :? Fault as fault -> Fault.describe fault
    | :? Campaign as campaign -> Campaign.describe campaign
    | :? Prior as prior -> Prior.describe prior
    | :? Model as model -> $"""Model {model.Name}: {Model.parameters model |> List.map _.Name |> String.concat ", "}"""
    | :? Fit as fit -> $"A fit of {fit.Points} points of {fit.Campaign.Name}"
    | :? Estimate as e ->
        // Two digits of the error, unless there is none to speak of.
        let error = max (0.5 * (e.Upper - e.Lower)) (1e-3 * abs e.Median + 1e-12)

        let digits (x: float) =
            x.ToString $"F{max 0 (1 - int (floor (log10 error)))}"

        $"{digits e.Median} +{digits (e.Upper - e.Median)} -{digits (e.Median - e.Lower)}"
    | :? Quantity as quantity -> $"{quantity.Name} = {text quantity.Estimate} {quantity.Unit}".TrimEnd()
    | :? ValueWithError as number -> $"%.2f{number.Value} ± %.2f{number.Error}"
    | :? Posterior as posterior -> Posterior.toText Map.empty posterior
    | :? Run as run -> $"{text run.Posterior}\nIt is stored in {run.Folder}."
    | :? Comparison as comparison -> Compare.toText comparison
    | :? Lag as lag -> Lag.toText lag
    | :? LagStudy as study -> LagStudy.toText study
    | :? Weighing as weighing -> Weighing.toText weighing
    | :? Measurement as m -> $"%.2f{m.Value} +%.2f{m.Upper - m.Value} -%.2f{m.Value - m.Lower}"
    | :? Figure as figure -> $"Figure '{figure.Name}': {figure.Title}. Figure.save writes it as SVG, PNG and CSV."
    | other -> string other

/// Prints a value readably.
let show (value: obj) = printfn $"{text value}"

let private teach<'T> () =
    fsi.AddPrinter<'T>(fun value -> text (box value))

teach<Fault>()
teach<Campaign>()
teach<Prior>()
teach<Model>()
teach<Fit>()
teach<Estimate>()
teach<Quantity>()
teach<ValueWithError>()
teach<Posterior>()
teach<Run>()
teach<Comparison>()
teach<Lag>()
teach<LagStudy>()
teach<Weighing>()
teach<Measurement>()
teach<Figure>()
teach<Brains.Laws.Violation>()

/// Whether the script was given --quick, which asks for a size that takes seconds.
let quick = Array.contains "--quick" fsi.CommandLineArgs

/// The script's other arguments.
let arguments =
    fsi.CommandLineArgs |> List.ofArray |> List.tail |> List.filter ((<>) "--quick")

/// Where a script puts its files: under runs/ in the working folder.
let folder (name: string) = Path.Combine("runs", name)

/// The examples' observing campaign.
let survey =
    if quick then
        { Survey.defaults with
            Epochs = 16
            Cadence = 2.0
            Bins = 10
        }
    else
        Survey.defaults

/// The examples' options for the continuum.
let drw =
    { Drw.defaults with
        FixVariability = quick
    }

/// With --quick, holds every parameter of the region but the named ones at its true value, or else its prior's median.
let shrink (free: string list) (truth: Map<string, float>) (model: Model) =
    let hold model (parameter: Parameter) =
        let median = Prior.quantile (parameter.PriorFor 20.0) 0.5
        Model.fix parameter.Name (defaultArg (truth.TryFind parameter.Name) median) model

    if quick then
        Model.parameters model
        |> List.filter (fun parameter -> not (List.contains parameter.Name free))
        |> List.fold hold (model |> Model.fix "delta" 0.0 |> Model.fix "extra_noise" 0.0)
    else
        model

/// The examples' spectrograph: a dispersion of 250 km/s.
let options = Likelihood.paper |> Likelihood.withResolution 250.0

/// A mock campaign of a model, observed by a survey.
let mock (seed: int64) (observing: Survey) (values: (string * float) list) (model: Model) =
    Survey.template seed observing
    |> Result.bind (Simulate.campaign options seed (Map values) model)
    |> Fault.orFail

/// The stages that first-fit.fsx spells out, from a campaign to its posterior.
let fit (model: Model) (campaign: Campaign) =
    Reconstruct.continuum drw campaign
    |> Result.bind (Likelihood.spectra options model)
    |> Result.bind (Sample.run Sample.defaults)
    |> Result.map Summarize.posterior

/// The black hole's mass in a posterior.
let mass (posterior: Posterior) =
    (Summarize.quantity "log_mass" posterior |> Fault.orFail).Estimate
