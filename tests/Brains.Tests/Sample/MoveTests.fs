/// One test of invariance for every move: exact draws from a target must still be exact after some steps.
module Brains.Tests.MoveTests

open System
open Xunit
open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics
open Brains.Model
open Brains.Pipeline

// x0 is separable, x1 and x2 make a curved ridge, x3 is a switch with 75% on one side, and the first latent follows x1.
let private exact (random: SeededRandom) : Walker =
    let x1, side =
        -0.2 + 0.8 * random.Normal(), (if random.Uniform() < 0.75 then 1.0 else -1.0)

    {
        Position =
            [|
                0.4 + 0.7 * random.Normal()
                x1
                0.3 * x1 * x1 + 0.4 * random.Normal()
                side * abs (random.Normal())
            |]
        Latents = [| 0.4 * x1 + 0.8 * random.Normal(); random.Normal() |]
    }

// Independent standard normals under the target, but for the switch.
let private innovations (walker: Walker) : float[] =
    let x, z = walker.Position, walker.Latents

    [|
        (x[0] - 0.4) / 0.7
        (x[1] + 0.2) / 0.8
        (x[2] - 0.3 * x[1] * x[1]) / 0.4
        x[3]
        (z[0] - 0.4 * x[1]) / 0.8
        z[1]
    |]

let private shape: TargetShape =
    let overPrior (x: float) (mean: float) (deviation: float) =
        0.5 * (x * x - (x - mean) * (x - mean) / (deviation * deviation))

    let evaluator =
        { new IEvaluator with
            member _.LogWeight(x, z) =
                overPrior x[0] 0.4 0.7
                + overPrior x[1] -0.2 0.8
                + overPrior x[2] (0.3 * x[1] * x[1]) 0.4
                + overPrior z[0] (0.4 * x[1]) 0.8
                + (if x[3] > 0.0 then log 3.0 else 0.0)

            member this.HeldLogWeight x = this.LogWeight(x, [| 0.0; 0.0 |])

            member _.Report _ = ()
            member _.WhitenedResiduals _ = ()
        }

    { (Target.create [ "x", Prior.Normal(0.0, 1.0) ] (fun _ -> 0.0) |> ok).Shape with
        Roles = [| Role.Smooth; Role.Smooth; Role.Smooth; Role.Switch |]
        Slow = 1
        Separable = [| 0 |]
        Latents = 2
        NewEvaluator = fun () -> evaluator
    }

// All of it is wrong: curved components fitted to distorted draws, a shifted latent mean, and untrained networks.
// It has two parts that share x1, and a factor for x0.
let private proposal: Lazy<Proposal> =
    lazy
        (let random = SeededRandom 1UL

         let factor (coordinates: int[]) (given: int[]) : Factor =
             let layout =
                 {
                     Roles = Arrays.pick coordinates shape.Roles
                     Leading = coordinates |> Array.map ((=) 1)
                 }

             let fitted (weight: float) (scale: float) (shift: float) =
                 let points =
                     Array.init 600 (fun i ->
                         (exact random).Position
                         |> Arrays.pick coordinates
                         |> Array.map (fun x -> scale * x + shift)
                         |> MixtureFit.trainingPoint i)

                 { MixtureFit.curved layout points (Array.create points.Length 1.0) with
                     Weight = weight
                 }
                 |> Component.renumber (Array.get coordinates)

             {
                 Given = given
                 Components = [| fitted 0.3 0.7 -0.4; fitted 0.7 1.2 0.5 |]
             }

         let term (inputs: int[]) : SurrogateTerm =
             {
                 Inputs = inputs
                 Layers =
                     Training.Start([| 16; 16; 16 |], random)
                     |> Array.map (Array.map (Array.map ((*) 2.5)))
                 Centre = [| 0.5; 0.5 |]
             }

         let typical =
             Array.init 40 (fun _ -> Surrogate.cdfs shape.Roles (exact random).Position)

         let surrogate =
             Surrogate.create
                 Threading.CancellationToken.None
                 shape.Roles
                 random
                 typical
                 [| term [| 1; 2 |]; term [| 1; 3 |] |]

         // One side of the switch has a choice of metrics.
         let other =
             { surrogate.Metrics[0] with
                 Step = 0.3 * surrogate.Metrics[0].Step
             }

         {
             Factors = [| factor [| 1; 2 |] [||]; factor [| 1; 3 |] [| 1 |]; factor [| 0 |] [||] |]
             LatentMean = [| 0.4; -0.5 |]
             Surrogate =
                 Some
                     { surrogate with
                         Metrics = Array.append surrogate.Metrics [| other |]
                     }
         })

let private kernelOf (random: SeededRandom) =
    MetropolisKernel(shape, shape.NewEvaluator(), proposal.Value, random)

// Bounded first and second moments.
let private statistics (walker: Walker) : float[] =
    let u = innovations walker |> Array.map (fun x -> Normal.CDF(0.0, 1.0, x) - 0.5)

    [|
        yield! u
        for i in 0 .. u.Length - 1 do
            for j in 0..i -> u[i] * u[j]
    |]

let private usesSurrogate (move: Move) =
    move = Move.SurrogateTransitions || move = Move.SharedJump

/// The largest drift of any statistic in standard errors, and the share of the walkers that moved.
let private drift (move: Move) (step: MetropolisKernel -> SeededRandom -> unit) : float * float =
    let random = SeededRandom 2UL
    let kernel = kernelOf random

    let steps = if usesSurrogate move then 4 else 40

    let changes =
        Array.init 4000 (fun _ ->
            let start = exact random
            kernel.Start start

            for _ in 1..steps do
                step kernel random

            Algebra.minus (statistics kernel.Walker) (statistics start))

    let score (values: float[]) =
        abs (Statistics.Mean values) * sqrt (float values.Length)
        / (Statistics.StandardDeviation values + 1e-9)

    changes |> Array.transpose |> Array.map score |> Array.max,
    changes
    |> Array.averageBy (fun change -> if Algebra.dot change change > 1e-16 then 1.0 else 0.0)

/// A right move exceeds it on one of its 27 statistics once in 600 seeds.
[<Literal>]
let private MostDrift = 4.0

let moves = Seq.init Move.menu.Length (fun index -> [| box index |])

[<Theory; MemberData(nameof moves)>]
let ``every move leaves the target invariant`` (index: int) =
    let score, moved =
        drift Move.menu[index] (fun kernel _ -> kernel.Step Move.menu[index] |> ignore)

    Assert.True(score < MostDrift && moved > 0.3, $"%A{Move.menu[index]} drifts by {score}, and moved {moved}.")

[<Theory; MemberData(nameof moves)>]
let ``the test of invariance fails a move whose Hastings term is dropped`` (index: int) =
    let move = Move.menu[index]

    // The other moves are reversible for q, so their whole Hastings term is the q in w = posterior / q.
    let hasOwnTerm = usesSurrogate move

    let logPosterior (walker: Walker) =
        let u = innovations walker
        (if u[3] > 0.0 then log 3.0 else 0.0) - 0.5 * Algebra.dot u u

    let step (kernel: MetropolisKernel) (random: SeededRandom) =
        let before, ratio = kernel.Walker, kernel.LogRatio

        if kernel.Propose move > -infinity then
            kernel.Evaluate() |> ignore
            kernel.Accept()

            let gain =
                if hasOwnTerm then
                    kernel.LogRatio - ratio
                else
                    logPosterior kernel.Walker - logPosterior before

            if log (random.Uniform()) >= gain then
                kernel.Start before

    let score, _ = drift move step
    Assert.True(score > MostDrift, $"%A{move} drifts by only {score}.")

[<Theory; InlineData 0; InlineData 3; InlineData 7; InlineData -1>]
let ``a tempered path's records, and the place where it ends, have the target's law`` (index: int) =
    let step (kernel: MetropolisKernel) _ =
        let records = TemperedPath.run kernel 8 (fun () -> kernel.Walker)

        if index >= 0 then
            kernel.Start records[index]

    let score, moved = drift Move.SurrogateTransitions step
    Assert.True(score < MostDrift && moved > 0.3, $"It drifts by {score}, and moved {moved}.")

[<Fact>]
let ``its places do not have that law until they are weighed`` () =
    let score, _ =
        drift Move.SurrogateTransitions (fun kernel _ ->
            kernel.Step(Move.SurrogateTransitions, TemperedPath.Power) |> ignore)

    Assert.True(score > MostDrift, $"It drifts by only {score}.")

[<Fact>]
let ``the effective size of chains with tempered paths gives the scatter of their means`` () =
    let random = SeededRandom 4UL
    let kernel = kernelOf random

    let chains =
        Array.init 200 (fun _ ->
            (Chain.run kernel 512 4 0 (exact random)).Draws
            |> Array.map (fun draw -> (draw.Position[1] + 0.2) / 0.8))

    let ess, _ = Diagnostics.essAndRhat chains
    let scatter = chains |> Array.averageBy (fun chain -> Array.average chain ** 2.0)
    Assert.InRange(scatter * ess / 200.0, 0.7, 1.3)

[<Theory; MemberData(nameof moves)>]
let ``no move allocates`` (index: int) =
    let random = SeededRandom 3UL
    let kernel, move = kernelOf random, Move.menu[index]
    kernel.Start(exact random)

    let allocated _ =
        let before = GC.GetAllocatedBytesForCurrentThread()

        for _ in 1..50 do
            kernel.Step move |> ignore

        GC.GetAllocatedBytesForCurrentThread() - before

    // The first calls load types and compile.
    Assert.Equal(0L, Seq.init 5 allocated |> Seq.min)

[<Seeded(MaxTest = 20)>]
let ``placing a point gives the density that standardising it does`` (seed: uint64) =
    let random, factors = SeededRandom seed, proposal.Value.Factors
    let factor, comp = factors[random.Next factors.Length], random.Next 2

    let standard, position =
        Array.init 4 (fun _ -> 1.5 * random.Normal()), Array.zeroCreate 4

    let placed = MixtureDensity(factor).Place(comp, standard, position)
    near 1e-8 (MixtureDensity(factor).Standardise(comp, position, Array.zeroCreate 4)) placed
