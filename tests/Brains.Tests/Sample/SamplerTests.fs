/// Both samplers on targets with known answers.
module Brains.Tests.SamplerTests

open System
open Xunit
open MathNet.Numerics.Distributions
open Brains.Pipeline

let private names count = Array.init count (fun k -> $"x{k}")

let private targetOf count prior (logLikelihood: float[] -> float) =
    let names = names count

    Target.create [ for name in names -> name, prior ] (fun p ->
        logLikelihood (names |> Array.map (fun name -> p[name])))
    |> ok

let private gaussian (centre: float) width (x: float[]) =
    -0.5 * (x |> Array.sumBy (fun v -> (v - centre) * (v - centre)))
    / (width * width)
    - float x.Length * log (width * sqrt Math.Tau)

// A run that cannot converge is stopped by its evaluations, so that a fault fails the test and does not hang it.
let limited (evaluations: int64) =
    let source = new Threading.CancellationTokenSource()

    { Control.defaults with
        Cancellation = source.Token
        OnProgress =
            fun p ->
                if p.Evaluations >= evaluations then
                    source.Cancel()
    }

let private runners =
    Map
        [
            "mixture", (fun (target: Target) _ -> Sample.runWith (limited 3_000_000L) Sample.defaults target)
            "guided",
            (fun target _ ->
                Sample.runWith (limited 3_000_000L) (Sample.withSampler Sampler.Diffusive Sample.defaults) target)
            "from the prior",
            (fun target levels -> Sample.diffusiveFromPrior (limited 30_000_000L) levels Sample.defaults target)
        ]

let samplers = runners.Keys |> Seq.map (fun name -> [| box name |])

// The error comes from eight replicas, so 3.5 of it is the 99% point of Student's t. Bisection resolves 0.001.
let private run sampler levels (expected: float) target =
    let samples = runners[sampler] target levels |> ok
    Assert.True(samples.Verdict.Converged, String.concat "; " samples.Verdict.Reasons)
    near (3.5 * samples.LogEvidence.Error + 0.002) expected samples.LogEvidence.Value
    samples

let private shareOf condition (samples: Samples<Target>) =
    Array.concat samples.Chains
    |> Array.averageBy (fun draw -> if condition draw then 1.0 else 0.0)

[<Fact>]
let ``diffusive nested sampling gets a 200-dimensional Gaussian`` () =
    // The verdict tests every parameter of a plain target, which would take long here, so it is shown three.
    let full = targetOf 200 (Prior.Normal(0.0, 1.0)) (gaussian 0.0 1.5)

    let target =
        Target
            { full.Shape with
                Monitored = [| 0; 100; 199 |]
            }

    let samples =
        run "from the prior" 0 (200.0 * Normal.PDFLn(0.0, sqrt 3.25, 0.0)) target

    near
        0.02
        (2.25 / 3.25)
        (Array.concat samples.Chains
         |> Array.averageBy (fun draw -> draw[..199] |> Array.averageBy (fun x -> x * x)))

[<Theory; MemberData(nameof samplers)>]
let ``a narrow spike in a broad slab has its weight`` sampler =
    let target =
        targetOf 6 (Prior.Uniform(-0.5, 0.5)) (fun x ->
            Algebra.logAdd (gaussian 0.0 0.1 x) (log 3.0 + gaussian 0.02 0.01 x))

    let samples = run sampler 32 (log 4.0) target
    near 0.08 0.75 (samples |> shareOf (fun draw -> Array.last draw > 12.0))

[<Theory; MemberData(nameof samplers)>]
let ``two modes have their weights`` sampler =
    let target =
        targetOf 4 (Prior.Uniform(-5.0, 5.0)) (fun x ->
            Algebra.logAdd (log 0.7 + gaussian -2.0 0.4 x) (log 0.3 + gaussian 2.0 0.25 x))

    let samples = run sampler 0 (-4.0 * log 10.0) target
    near 0.07 0.3 (samples |> shareOf (fun draw -> draw[0] > 0.0))

    if sampler <> "from the prior" then
        Assert.Equal<float list>([ -2.0; 2.0 ], samples.Modes |> List.map (fun mode -> round mode.Medians["x0"]))

[<Theory; MemberData(nameof samplers)>]
let ``a constant likelihood ends, and gives back the prior`` sampler =
    let samples =
        run sampler 0 -7.0 (targetOf 3 (Prior.Uniform(0.0, 1.0)) (fun _ -> -7.0))

    near 0.06 0.25 (samples |> shareOf (fun draw -> draw[1] < 0.25))

[<Theory; InlineData "mixture"; InlineData "guided">]
let ``a narrow curved ridge is sampled along its length`` sampler =
    // The ridge's own density integrates to 1 across it, so x0 keeps its prior.
    let target =
        Target.create [ "x0", Prior.Normal(0.0, 1.0); "x1", Prior.Uniform(-5.0, 45.0) ] (fun p ->
            Normal.PDFLn(p["x0"] ** 2.0, 0.02, p["x1"]))
        |> ok

    let estimate = run sampler 0 -(log 50.0) target |> Sample.estimate "x0" |> ok
    near 0.2 -1.0 estimate.Lower
    near 0.2 1.0 estimate.Upper

[<Fact>]
let ``a diffusive run is re-weighted to a higher temperature, and refuses a far lower one`` () =
    let logEvidence temperature =
        1.5
        * (log (Math.Tau * 0.09 * temperature) - log (Math.Tau * 0.09) / temperature)
        - 3.0 * log 10.0

    let samples =
        run "from the prior" 0 (logEvidence 1.0) (targetOf 3 (Prior.Uniform(-5.0, 5.0)) (gaussian 0.0 0.3))

    let hot = Sample.reweight 9.0 samples |> ok
    near (3.5 * samples.LogEvidence.Error) (logEvidence 9.0) hot.LogEvidence

    near
        0.08
        0.81
        (Array.map2 (fun (draw: float[]) w -> w * draw[0] * draw[0]) hot.Weighted.Draws hot.Weighted.Weights
         |> Array.sum)

    Assert.Contains("Fit again", (Sample.reweight 1e-4 samples |> faultOf).Cause)

[<Theory; InlineData false; InlineData true>]
let ``threads and snapshots change nothing`` diffusive =
    let target =
        targetOf 3 (Prior.Uniform(-5.0, 5.0)) (fun x -> Algebra.logAdd (gaussian -2.0 0.4 x) (gaussian 2.0 0.1 x))

    let options =
        if diffusive then
            Sample.withSampler Sampler.Diffusive Sample.defaults
        else
            Sample.defaults

    let snapshots = ResizeArray()

    let outcome control =
        Sample.runWith control options target
        |> ok
        |> fun s -> s.Chains, s.LogEvidence, s.Evaluations

    let expected =
        outcome
            { Control.defaults with
                Threads = 1
                OnSnapshot = fun s -> snapshots.Add(s.ToBytes())
            }

    for index in List.distinct [ 0; 2; 3; 4; snapshots.Count / 2; snapshots.Count - 1 ] do
        Assert.Equal(
            expected,
            outcome
                { Control.defaults with
                    Threads = 3
                    Resume = Some(Snapshot.FromBytes snapshots[index] |> ok)
                }
        )

[<Fact>]
let ``a time limit of zero has passed at once, however busy the machine`` () =
    Assert.True (Control.withTimeLimit 0.0 Control.defaults).Cancellation.IsCancellationRequested
    Assert.False (Control.withTimeLimit 1e9 Control.defaults).Cancellation.IsCancellationRequested
