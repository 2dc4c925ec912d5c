// Fits fresh full-size mocks with random truths, over the three models, with the default priors and settings.
//   dotnet fsi scripts/recovery.fsx [--quick] [COUNT] [FIRST SEED] [MOST EVALUATIONS]
#load "build.fsx"
#load "trials.fsx"

open Brains.Model
open Brains.Pipeline

// Shaped like the paper's campaign.
let survey =
    { Survey.defaults with
        Epochs = 101
        Cadence = 1.4
        Bins = 44
        Lead = 0.0
        ContinuumError = 0.01
        LineError = 0.004
    }

// The truths keep to lags that such a campaign can measure.
let plausible (model: Model) =
    Model.parameters model
    |> List.filter (fun parameter -> parameter.Unit = "light-days")
    |> List.fold (fun narrowed parameter -> Model.withPrior parameter.Name (Prior.LogUniform(2.0, 12.0)) narrowed) model
    |> Model.withPrior "log_mass" (Prior.Uniform(6.0, 7.3))

let trial seed =
    let model =
        [ Model.m1; Model.m2; Model.m3 ].[int (seed % 3L)] |> Model.withMaxRadius 60.0

    let values = Simulate.fromPrior seed (plausible model) |> Fault.orFail

    // As an observer would, it takes a window that holds nearly all of the line.
    let speeds =
        Simulate.clouds 4000 seed values model
        |> Fault.orFail
        |> Array.map (fun (cloud: Cloud) -> abs cloud.Velocity)
        |> Array.sort

    let observing =
        { (if Script.quick then Script.survey else survey) with
            HalfWindow = speeds[3800] + 800.0
        }

    let mock = Script.mock seed observing (Map.toList values) model
    let fitted = Script.shrink [ "log_mass" ] mock.Truth model

    let posterior =
        Trials.fit 1 (Trials.argument 2 1_500_000) Script.drw Script.options fitted mock.Campaign

    Script.show $"{seed} ({model.Name}): {Trials.describe mock.Truth posterior}"
    posterior.Samples.Verdict.Converged, Trials.rank mock.Truth posterior "log_mass"

let first = Trials.argument 1 1

let results =
    Trials.each [ first .. first + Trials.argument 0 (if Script.quick then 1 else 10) - 1 ] trial

let converged = results |> Array.filter fst |> Array.map snd

printfn
    $"{converged.Length} of {results.Length} converged; of those, {Trials.inside 0.99 converged} hold the true mass in their 99%% interval."
