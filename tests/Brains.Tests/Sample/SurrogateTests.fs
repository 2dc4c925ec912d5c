/// The surrogate only guides proposals: a good one must make them pass, and a wrong one must not change the posterior.
module Brains.Tests.SurrogateTests

open System
open Xunit
open MathNet.Numerics.Statistics
open Brains.Model
open Brains.Pipeline

let private ridge (x: float[]) = (x[1] - 0.3 * x[0] * x[0]) / 0.01

// A thin parabola, on which x0 has the density exp(−x0²/2 − (0.3 x0²)²/2). The data say nothing of x2.
let private shape: TargetShape =
    let plain =
        Target.create [ for name in [ "x0"; "x1"; "x2" ] -> name, Prior.Normal(0.0, 1.0) ] (fun _ -> 0.0)
        |> ok

    let newEvaluator () =
        let last = Array.zeroCreate 3

        { new IEvaluator with
            member _.LogWeight(position, _) =
                position.CopyTo(last, 0)
                -0.5 * ridge last ** 2.0

            member this.HeldLogWeight position = this.LogWeight(position, [||])
            member _.Report columns = last.CopyTo(columns, 0)
            member _.WhitenedResiduals residuals = residuals[0] <- ridge last
        }

    { plain.Shape with
        ResidualCount = 1
        NewEvaluator = newEvaluator
    }

let private variance =
    let grid = [| -6.0 .. 0.01..6.0 |]
    let density x = exp (-0.5 * x * x - 0.045 * x ** 4.0)
    Array.sumBy (fun x -> x * x * density x) grid / Array.sumBy density grid

let private surrogate =
    lazy
        (let random, evaluator = SeededRandom 1UL, shape.NewEvaluator()

         let typical =
             Array.init 300 (fun _ -> let x = random.Normal() in [| x; 0.3 * x * x; random.Normal() |])

         let training = SurrogateTraining.start shape evaluator random [||] typical

         let examples =
             Array.init 3000 (fun _ -> SurrogateTraining.perturb shape.Roles random typical)
             |> Array.choose (SurrogateTraining.example shape evaluator training)

         let train (network, _) _ =
             let next, learnt =
                 SurrogateTraining.train
                     Threading.CancellationToken.None
                     SpareThreads.None
                     shape
                     1.0
                     random
                     { training with
                         Examples = examples
                         Network = network
                     }

             Some next, Some learnt

         [| (List.fold train (None, None) [ 1..4 ] |> snd).Value |]
         |> Surrogate.create
             Threading.CancellationToken.None
             shape.Roles
             random
             (typical |> Array.map (Surrogate.cdfs shape.Roles)))

let private chainOf (steps: int) (guide: Surrogate) =
    let comp x =
        Component.gaussian
            (Array.zeroCreate 3)
            0.5
            [| x; 0.2; 0.0 |]
            [| [| 0.8; 0.0; 0.0 |]; [| 0.0; 0.2; 0.0 |]; [| 0.0; 0.0; 1.0 |] |]
        |> Component.withTails

    let proposal =
        {
            Factors = [| Mixture.whole [| comp -0.3; comp 0.8 |] |]
            LatentMean = [||]
            Surrogate = Some guide
        }

    Chain.run
        (MetropolisKernel(shape, shape.NewEvaluator(), proposal, SeededRandom 2UL))
        steps
        1
        0
        {
            Position = Array.zeroCreate 3
            Latents = [||]
        }

[<Fact>]
let ``trajectories over a learnt surrogate cross a thin ridge in a few steps`` () =
    let chain = chainOf 2000 surrogate.Value
    Assert.InRange(Chain.acceptance [| chain |], 0.6, 1.0)

    let ess, _ =
        Diagnostics.essAndRhat (chain.Draws |> Array.map _.Position[0] |> Array.splitInto 4)

    Assert.InRange(ess, 100.0, 4000.0)

[<Fact>]
let ``draws that mix fast are kept until the separable coordinates have caught up`` () =
    let phases = ResizeArray()

    let target =
        Target
            { shape with
                Separable = [| 2 |]
                Monitored = [| 0 |]
            }

    let samples =
        Sample.runWith (Control.withProgress (_.Phase >> phases.Add) Control.defaults) Sample.defaults target
        |> ok

    Assert.True samples.Verdict.Converged
    Assert.Single(Seq.filter ((=) "adapting") phases) |> ignore

[<Fact>]
let ``a wrong surrogate leaves the posterior as it is`` () =
    // Shifted by about the ridge's width, and a third too shallow.
    let right = surrogate.Value.Terms[0]
    let last = right.Layers.Length - 1

    let wrong =
        { right with
            Centre = right.Centre |> Array.mapi (fun k u -> if k = 1 then u + 0.003 else u)
            Layers =
                right.Layers
                |> Array.updateAt last (right.Layers[last] |> Array.map (Array.map ((*) 0.7)))
        }

    let draws =
        (chainOf
            30_000
            { surrogate.Value with
                Terms = [| wrong |]
            })
            .Draws
        |> Array.map _.Position

    let offsets, along = Array.map ridge draws, draws |> Array.map (Array.item 0)
    near 0.05 0.0 (Statistics.Mean offsets)
    near 0.05 1.0 (Statistics.StandardDeviation offsets)
    near 0.07 0.0 (Statistics.Mean along)
    near 0.07 variance (Statistics.Variance along)
    near 0.07 1.0 (draws |> Array.averageBy (fun x -> x[2] * x[2]))

[<Seeded(MaxTest = 20)>]
let ``a surrogate's gradient is the slope of its log density`` (seed: uint64) =
    let random = SeededRandom seed

    let term (inputs: int[]) : SurrogateTerm =
        {
            Inputs = inputs
            Layers = Training.Start([| 16; 32; 48; 16 |], random)
            Centre = Array.create 3 0.5
        }

    let density = Surrogate.sum 6 [| term [| 4; 0; 1 |]; term [| 1; 2; 3 |] |]
    density.Temperature <- 1.5
    let point = Array.init 6 (fun _ -> random.Uniform())

    let at k step =
        density.LogWeight(System.ReadOnlySpan(Array.updateAt k (point[k] + step) point))

    for k in 0..5 do
        let slope = (at k 0.01 - at k -0.01) / 0.02
        at k 0.0 |> ignore
        near 2e-4 slope density.Gradient[k]

[<Theory; InlineData 1e20; InlineData 1e32; InlineData 1e60>]
let ``an example too bad for single precision does not spoil the training`` (depth: float) =
    let random = SeededRandom 1UL
    let inputs = Array.init 200 (fun _ -> [| random.Uniform() - 0.5 |])

    let outputs =
        inputs
        |> Array.map (fun x -> [| 2.0 * x[0]; 0.0 |])
        |> Array.updateAt 0 [| -depth; sqrt depth |]

    let weights = Array.create 200 1.0 |> Array.updateAt 0 (depth ** -0.7)
    let examples = TrainingSet(inputs, outputs, Array.create 16 1.0, weights)
    let start = Training.Start([| 16; 16; 16 |], random)

    let layers =
        Training.Run(start, examples, 400, 0.02, random, SpareThreads.None, Threading.CancellationToken.None)

    near 0.05 0.6 (SurrogateDensity(layers, [| 0.0 |]).Value(ReadOnlySpan [| 0.3 |]))

[<Fact>]
let ``training gives the same layers on any number of threads`` () =
    let trained (spare: int) =
        let random = SeededRandom 1UL
        let inputs = Array.init 500 (fun _ -> [| random.Normal(); random.Normal() |])
        let outputs = inputs |> Array.map (fun x -> [| x[0] * x[1]; sin x[0] |])

        let examples =
            TrainingSet(inputs, outputs, Array.create 16 1.0, Array.create 500 1.0)

        let start = Training.Start([| 16; 32; 32; 16 |], random)
        let threads = SpareThreads(fun () -> spare)
        Training.Run(start, examples, 100, 0.02, random, threads, Threading.CancellationToken.None)

    Assert.Equal<float[][]>(trained 0, trained 3)

[<Seeded(MaxTest = 20)>]
let ``a surrogate density in fixed point has its network's value`` (seed: uint64) =
    let random = SeededRandom seed
    let layers = Training.Start([| 16; 96; 64; 48 |], random)
    let network, point = Network(layers, 1), Array.init 5 (fun _ -> random.Uniform())
    point |> Array.iteri (fun k u -> network.Values[0][0, k] <- float32 (u - 0.5))
    network.Forward(0, 1)
    let outputs = Array.init 48 (fun k -> float ((Array.last network.Values)[0, k]))
    let expected = outputs[0] - 0.5 * Algebra.dot outputs[1..] outputs[1..]
    near 5e-5 expected (SurrogateDensity(layers, Array.create 5 0.5).Value(ReadOnlySpan point))
