// Weighs seeds 1 to COUNT of each family of mocks, and says how often the error holds the true mass.
//   dotnet fsi scripts/families/coverage.fsx design|held-out|clean COUNT
// The weighings are stored under runs/, so the same command resumes them.
#load "../build.fsx"
#load "../brains.fsx"
#load "clean.fsx" "design.fsx" "held-out.fsx" "halves.fsx"

open Brains.Pipeline
open Families

type Trial =
    {
        /// The truth's distance from the median, in the error on its side.
        Sigmas: float
        Covered: bool
        HalfWidth: float
        Converged: bool
    }

let trial (name: string) (config: Config) : Trial =
    let options =
        { Run.defaults with
            MaxMinutes = Some 10.0
        }

    let weighing = Weigh.inFolder options (Script.folder name) config |> Fault.orFail
    let mass, truth = weighing.LogMass, config.Truth["log_mass"]
    let lower, upper = weighing.Interval95
    let side = if truth > mass.Median then mass.Upper else mass.Lower
    let sigmas = (mass.Median - truth) / abs (side - mass.Median)

    printfn
        $"{name}: {Script.text mass}, true %.2f{truth}, %+.1f{sigmas}σ, 95%% %.2f{lower} to %.2f{upper}, {weighing.Outcome}"

    {
        Sigmas = sigmas
        Covered = lower < truth && truth < upper
        HalfWidth = 0.5 * (mass.Upper - mass.Lower)
        Converged = weighing.Converged
    }

match Script.arguments with
| [ Halves.Half(families, mock); Halves.Count count ] ->
    let trials =
        [
            for seed in 1..count do
                for family in families -> trial $"{family}-{seed}" (mock family seed)
        ]

    let counted (condition: Trial -> bool) : int = (List.filter condition trials).Length

    let median =
        trials |> List.map _.HalfWidth |> MathNet.Numerics.Statistics.Statistics.Median

    printfn
        $"Of {trials.Length} mocks, {counted _.Converged} converged and {counted _.Covered} lie in their 95%% interval."

    printfn
        $"{counted (fun t -> abs t.Sigmas < 1.0)} lie within 1σ, and the worst is %.1f{trials |> List.map (_.Sigmas >> abs) |> List.max}σ out."

    printfn $"The median half-width is %.2f{median} dex."
| _ ->
    Halves.refuse "Usage: coverage.fsx design|held-out|clean COUNT, where COUNT is a whole number of seeds, 1 or more."
