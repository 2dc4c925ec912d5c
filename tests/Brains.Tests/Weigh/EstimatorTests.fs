/// The estimator and its checks, on a linear problem whose posterior is known.
module Brains.Tests.Weigh.EstimatorTests

#nowarn "9"

open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests

/// Four standard normal parameters, each seen eight times through noise.
let private linear (seed: uint64) (noise: float) =
    let random = SeededRandom seed
    let parameters = Array.init 24000 (fun _ -> Array.init 4 (fun _ -> random.Normal()))

    let summaries =
        parameters
        |> Array.map (fun own -> Array.init 32 (fun k -> own[k % 4] + noise * random.Normal()))

    Simulations(
        obj (),
        Rows.Pack(parameters, 4),
        Rows.Pack(summaries, 32),
        4000,
        Array.create 24000 "",
        id,
        (fun _ -> 1.0)
    )

let private simulations = lazy (linear 1UL 1.0)

let private estimator =
    lazy
        (Estimator.train
            { Estimator.defaults with
                Members = 2
                Steps = 150
            }
            simulations.Value)

[<Fact>]
let ``the estimator finds the exact posterior, and says that it covers`` () =
    for coverage in Coverage.measure estimator.Value simulations.Value do
        // The precision is 1 + 8.
        near 0.025 (1.0 / 3.0) (Arrays.deviation coverage.Errors)
        near 0.04 0.683 (Coverage.within 0.683 coverage.Ranks)
        near 0.02 0.95 (Coverage.within 0.95 coverage.Ranks)
        Assert.InRange(coverage.Widening, 1.0, 1.15)

[<Fact>]
let ``the coverage falls on data that are noisier than the training's`` () =
    for coverage in Coverage.measure estimator.Value (linear 2UL 2.0) do
        Assert.InRange(Coverage.within 0.95 coverage.Ranks, 0.5, 0.8)

[<Fact>]
let ``data that no simulation resembles are improbable, and others are not`` () =
    let probability (data: float[]) =
        Misspecification.probabilities Cores.All simulations.Value data [ id ]
        |> List.exactlyOne

    let usual = (linear 3UL 1.0).Summary 0
    Assert.InRange(probability usual, 0.02, 1.0)
    Assert.InRange(probability (usual |> Array.mapi (fun k value -> if k < 8 then value + 4.0 else value)), 0.0, 0.002)

[<Seeded(MaxTest = 10)>]
let ``the loss has the gradient of its finite differences`` (seed: uint64) =
    let random, length =
        SeededRandom seed, MixtureNetwork.Components * MixtureNetwork.Stride

    let rows =
        Rows.Pack(Array.init 4 (fun _ -> Array.init length (fun _ -> 0.4 * random.Normal())), length)

    MixtureNetwork.Loss(rows[0], rows[1], rows[2]) |> ignore

    for k in 0 .. length - 1 do
        let middle = rows[0, k]

        let at (step: float32) =
            rows[0, k] <- middle + step
            float (MixtureNetwork.Loss(rows[0], rows[1], rows[3]))

        near 0.01 ((at 0.005f - at -0.005f) / 0.01) (float rows[2, k])
        rows[0, k] <- middle
