// Leaves each kind of gas out of the population in turn, and weighs regions of that kind, observed as a campaign was.
//   dotnet fsi scripts/checks/kinds.fsx CONFIG
#load "../build.fsx"
#load "../brains.fsx"

open MathNet.Numerics.Statistics
open Brains.Pipeline

let observing =
    Load.config Script.arguments.Head |> Result.bind Observing.like |> Fault.orFail

let logFactor (regions: Regions) : string =
    let struct (mean, deviation) =
        Statistics.MeanStandardDeviation(Array.init regions.Count regions.LogFactor)

    $"log f = %.2f{mean} with a scatter of %.2f{deviation}"

printfn $"The population: {logFactor (Population.draw 1L Population.defaults)}"

let held =
    [
        for _, gas in Population.defaults.Kinds do
            let estimator =
                Population.without gas.Name Population.defaults
                |> Population.draw 1L
                |> Observing.simulate 1L observing
                |> Estimator.train Estimator.defaults

            let regions = Population.draw 2L (Population.only gas)
            let mass = (Coverage.measure estimator (Observing.simulate 2L observing regions))[0]
            let share = 100.0 * Coverage.within 0.95 mass.Ranks

            printfn
                $"{gas.Name}: %.1f{share}%% in the 95%% interval, bias %+.2f{Array.average mass.Errors} dex, {logFactor regions}"

            share
    ]

printfn $"On average, %.1f{List.average held}%%."
