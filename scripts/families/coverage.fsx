// Weighs some seeds of all ten families of mocks, and sets the masses beside those of the virial formula.
//   dotnet fsi scripts/families/coverage.fsx FIRST_SEED LAST_SEED
#load "../build.fsx"
#load "../brains.fsx"
#load "clean.fsx" "design.fsx" "held-out.fsx" "halves.fsx"

open MathNet.Numerics.Statistics
open Brains.Pipeline
open Families

/// A mass less the truth, and the same for the ends of its 68% and 95% intervals.
type Trial =
    {
        Error: float
        Inner: float * float
        Outer: float * float
    }

/// The formula as it is commonly used: log f = 0.65 ± 0.3, the centroid, and the dispersion of the excess rms.
let formula (config: Config) : Trial =
    let study =
        LagStudy.ofConfig
            { LagStudy.defaults with
                VelocityBins = 0
            }
            config
        |> Fault.orFail

    let width = study.Virial.Value.Measures.ExcessRmsWidths.Dispersion.Value

    let error =
        0.65 + Formula.logVirialMass study.Lag.Centroid.Value width.Value
        - config.Truth["log_mass"]

    {
        Error = error
        Inner = error - 0.3, error + 0.3
        Outer = error - 0.588, error + 0.588
    }

let trial (config: Config) : (Trial * Trial) option =
    let weighing, truth = Weigh.run config |> Fault.orFail, config.Truth["log_mass"]

    printfn
        $"""{weighing.Name}: true %.2f{truth}, {Weighing.outcome weighing}, {defaultArg (Weighing.headline weighing) "no mass"}"""

    weighing.LogMass
    |> Option.map (fun mass ->
        {
            Error = mass.Estimate.Value - truth
            Inner = mass.Estimate.Lower - truth, mass.Estimate.Upper - truth
            Outer = fst mass.Interval95 - truth, snd mass.Interval95 - truth
        },
        formula config)

let miss (lower: float, upper: float) : float = max 0.0 (max lower -upper)
let width (lower: float, upper: float) : float = upper - lower

let summarize (name: string) (trials: Trial list) : unit =
    let errors, covered =
        List.map _.Error trials, trials |> List.filter (fun t -> miss t.Outer = 0.0)

    // The interval score of Gneiting and Raftery (2007).
    let score =
        trials |> List.averageBy (fun t -> width t.Inner + 2.0 / 0.3173 * miss t.Inner)

    printfn
        $"{name}: {covered.Length} of {trials.Length} in the 95%% interval, mean error %+.3f{List.average errors}, rms %.3f{Statistics.RootMeanSquare errors}"

    printfn
        $"  median half-width %.3f{Statistics.Median(trials |> List.map (fun t -> width t.Inner / 2.0))}, interval score %.3f{score}"

match Script.arguments with
| [ Halves.Count first; Halves.Count last ] when first <= last ->
    let weighed, virial =
        [
            for seed in first..last do
                for families, mock in [ Design.families, Design.mock; HeldOut.families, HeldOut.mock ] do
                    for family in families do
                        yield! Option.toList (trial (mock family seed))
        ]
        |> List.unzip

    summarize "weigh" weighed
    summarize "The formula" virial
| _ -> Halves.refuse "Usage: coverage.fsx FIRST_SEED LAST_SEED, which are whole numbers of 1 or more."
