// Counts the echoes that are found in mock pairs of light curves, and how often their lags are right.
//   dotnet fsi scripts/echo/rates.fsx unrelated|nearby|survey FIRST_SEED LAST_SEED
#load "../build.fsx"
#load "pairs.fsx"

open MathNet.Numerics.Statistics
open Brains.Pipeline

/// A lag with the ends of its 95% interval, and the truth.
type Trial = float * (float * float) * float

let ofModel (truth: float) (lag: EchoLag) : Trial =
    match lag.Bound with
    | LagBound.Measured -> lag.Lag.Value, lag.Interval95, truth
    | LagBound.LowerLimit limit -> lag.Lag.Value, (limit, infinity), truth
    | LagBound.UpperLimit limit -> lag.Lag.Value, (-infinity, limit), truth

let ofCentroid (truth: float) (found: Correlation) : Trial =
    let at (share: float) : float =
        Statistics.Quantile(found.ResampledCentroids, share)

    found.Centroid.Value, (at 0.025, at 0.975), truth

let summarize (name: string) (trials: Trial list) : unit =
    let missed =
        trials
        |> List.filter (fun (_, (lower, upper), truth) -> not (lower <= truth && truth <= upper))

    let far =
        missed
        |> List.filter (fun (lag, _, truth) -> not (lag > truth / 2.0 && lag < 2.0 * truth))

    let ratio =
        Statistics.Median(trials |> List.map (fun (lag, _, truth) -> lag / truth))

    printfn
        $"{name}: of {trials.Length}, {trials.Length - missed.Length} hold the truth, and {far.Length} miss it by over a factor of two. The median ratio is %.2f{ratio}."

/// The cross-correlation is given a window that holds every true lag, as its users would give it.
let related (pair: int -> LightCurve * LightCurve * float) (window: float * float) (seeds: int list) : unit =
    let options =
        { Lag.defaults with
            MinLag = Some(fst window)
            MaxLag = Some(snd window)
            Resamplings = 200
        }

    let found =
        [
            for continuum, line, truth in List.map pair seeds do
                let test = EchoTest.run Lag.defaults 0.0 continuum line |> Fault.orFail
                let plain = Correlation.measure options 0.0 continuum line |> Fault.orFail
                Option.map (ofModel truth) test.Lag, ofCentroid truth plain
        ]

    printfn $"An echo is found in {(List.choose fst found).Length} of {seeds.Length}."
    summarize "The model" (List.choose fst found)
    summarize "The centroid, of the same pairs" (found |> List.filter (fst >> Option.isSome) |> List.map snd)

match Script.arguments with
| [ "unrelated"; first; last ] ->
    let tests =
        [
            for seed in int first .. int last -> Pairs.unrelated seed ||> EchoTest.run Lag.defaults 0.0 |> Fault.orFail
        ]

    printfn $"An echo is claimed in {(List.choose (fun (test: EchoTest) -> test.Lag) tests).Length} of {tests.Length}."
| [ "nearby"; first; last ] -> related Pairs.nearby (-10.0, 20.0) [ int first .. int last ]
| [ "survey"; first; last ] -> related Pairs.survey (-200.0, 600.0) [ int first .. int last ]
| _ ->
    eprintfn "Usage: rates.fsx unrelated|nearby|survey FIRST_SEED LAST_SEED"
    exit 2
