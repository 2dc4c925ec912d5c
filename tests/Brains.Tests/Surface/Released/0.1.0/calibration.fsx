// Simulation-based calibration (Talts et al. 2018): draws small campaigns from the prior and fits each with that prior.
//   dotnet fsi scripts/calibration.fsx [--quick] [COUNT]
#load "build.fsx"
#load "trials.fsx"

open Brains.Pipeline

let survey =
    { Survey.defaults with
        Epochs = 16
        Cadence = 1.5
        Bins = 12
        HalfWindow = 4000.0
        ContinuumError = 0.02
        LineError = 0.04
    }

let drawn =
    [
        "drw_sigma", Prior.LogUniform(0.02, 0.04)
        "drw_tau", Prior.LogUniform(5.0, 20.0)
        "delta", Prior.Uniform(-0.3, 0.5)
    ]

let drw =
    List.fold (fun options (name, prior) -> Drw.withPrior name prior options) Script.drw drawn[..1]

let model =
    Trials.small Model.m1
    |> Model.withPrior "delta" (snd drawn[2])
    |> Model.fix "extra_noise" 0.0
    |> Script.shrink [ "log_mass"; "inclination"; "mu" ] Map.empty

let names = [ "log_mass"; "inclination"; "mean_lag" ]

let trial seed =
    let random = Brains.Model.SeededRandom(uint64 -seed)

    let others =
        [ for name, prior in drawn -> name, Prior.quantile prior (random.Uniform()) ]

    let mock =
        Script.mock seed survey (Map.toList (Simulate.fromPrior seed model |> Fault.orFail) @ others) model

    let posterior = Trials.fit 1 500_000 drw Script.options model mock.Campaign
    let ranks = List.map (Trials.rank mock.Truth posterior) names

    let listed = ranks |> List.map (fun rank -> $"%.3f{rank}") |> String.concat " "
    Script.show $"{seed}: {Trials.describe mock.Truth posterior}; ranks {listed}"
    posterior.Samples.Verdict.Converged, ranks

let results =
    Trials.each [ 1 .. Trials.argument 0 (if Script.quick then 2 else 100) ] trial

let count = results.Length
printfn $"{(Array.filter fst results).Length} of {count} fits converged. All count below."

printfn
    $"Uniform ranks have a Kolmogorov-Smirnov distance under %.3f{1.358 / sqrt (float count)} in 95%% of such tests."

for name, ranks in List.zip names (results |> Seq.map snd |> List.transpose) do
    let distance =
        List.sort ranks
        |> List.mapi (fun i rank -> abs (rank - (float i + 0.5) / float count) + 0.5 / float count)
        |> List.max

    printfn
        $"{name}: distance %.3f{distance}; inside 68%%: {Trials.inside 0.683 ranks}; inside 95%%: {Trials.inside 0.95 ranks}"
