/// Bridge sampling and re-weighting, on draws whose answers are known.
module Brains.Tests.EvidenceTests

open Xunit
open Brains.Model
open Brains.Pipeline

// Two unit normals some distance apart, with ln Z = 3. The posterior's chains are autoregressive.
let private bridge (distance: float) (memory: float) (seed: int) : BridgeSampling.Bridge =
    let random = SeededRandom(uint64 seed)

    let logRatio (x: float) =
        3.0 + distance * x - 0.5 * distance * distance

    let chain _ =
        Array.create 399 ()
        |> Array.scan (fun x () -> memory * x + sqrt (1.0 - memory * memory) * random.Normal()) (random.Normal())
        |> Array.map (fun x -> logRatio (x + distance))

    BridgeSampling.estimate
        (Array.init 8 chain)
        (Array.init 8 (fun _ -> Array.init 100 (fun _ -> logRatio (random.Normal()))))

[<Theory; InlineData(1.0, 0.0); InlineData(1.0, 0.95); InlineData(4.0, 0.0); InlineData(4.0, 0.9)>]
let ``the evidence is unbiased, and its error is its scatter between seeds`` (distance: float, memory: float) =
    let found = Array.init 100 (bridge distance memory >> _.LogEvidence)
    let scores = found |> Array.map (fun z -> (z.Value - 3.0) / z.Error)
    near 0.35 0.0 (Array.average scores)
    Assert.InRange(sqrt (Array.averageBy (fun score -> score * score) scores), 0.7, 1.15)

[<Fact>]
let ``a long-correlated chain does not spoil the independent draws`` () =
    // Plain importance sampling from the 800 has the error √((e − 1) / 800) = 0.046.
    let errors =
        Array.init 100 (fun seed -> (bridge 1.0 0.99 seed).LogEvidence.Value - 3.0)

    Assert.InRange(sqrt (Array.averageBy (fun error -> error * error) errors), 0.0, 0.055)

[<Fact>]
let ``samples that do not meet have too little overlap`` () =
    for seed in 1..10 do
        Assert.InRange((bridge 8.0 0.5 seed).Overlap, 0.0, BridgeSampling.LeastOverlap)
        Assert.InRange((bridge 3.0 0.5 seed).Overlap, 10.0 * BridgeSampling.LeastOverlap, 800.0)

[<Theory; InlineData 0.2; InlineData 0.5; InlineData 0.9>]
let ``the tail of Pareto weights has its shape`` (shape: float) =
    let random = SeededRandom 1UL

    let fitted _ =
        Reweighting.tailShape (Array.init 10_000 (fun _ -> random.Uniform() ** -shape))

    near 0.07 shape (Array.init 20 fitted |> Array.average)

// Exact draws of a unit normal likelihood in one dimension, under a flat prior.
let private gaussianRun (latents: int) : Samples<Target> =
    let random = SeededRandom 1UL
    let plain = Target.create [ "x", Prior.Uniform(-99.0, 99.0) ] (fun _ -> 0.0) |> ok

    let chains =
        Array.init 8 (fun _ -> Array.init 5000 (fun _ -> let x = random.Normal() in [| x; -0.5 * x * x |]))

    {
        Problem = Target { plain.Shape with Latents = latents }
        Options = Sample.defaults
        Columns = plain.Shape.Columns
        Chains = chains
        Weighted =
            {
                Draws = Array.concat chains
                Weights = Array.create 40_000 (1.0 / 40_000.0)
            }
        LogEvidence = { Value = 0.0; Error = 0.0 }
        Modes = []
        Levels = [||]
        Verdict = { Converged = true; Reasons = [] }
        MaxLogLikelihood = 0.0
        Evaluations = 0L
    }

[<Fact>]
let ``re-weighting refuses heavy-tailed weights, though many draws seem to remain`` () =
    let samples = gaussianRun 0
    near 0.02 (0.5 * log 2.0) (Sample.reweight 2.0 samples |> ok).LogEvidence
    Assert.Contains("too heavy a tail", (Sample.reweight 100.0 samples |> faultOf).Cause)

[<Fact>]
let ``a guided continuum is not re-weighted to twice its temperature`` () =
    let samples = gaussianRun 5
    near 0.02 (0.5 * log 1.5) (Sample.reweight 1.5 samples |> ok).LogEvidence
    Assert.Contains("guided", (Sample.reweight 2.0 samples |> faultOf).Cause)
