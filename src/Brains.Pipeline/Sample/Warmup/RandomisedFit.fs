/// Rough but independent draws from a mode, by randomised maximum likelihood (Oliver, He and Reynolds 1996): each is
/// the best fit after the data and the prior's centre are given fresh noise. They follow a curved ridge at a tenth of a
/// chain's cost, but ignore how its width varies, so they only train the first proposals.
module internal Brains.Pipeline.RandomisedFit

open System
open Brains.Model
open Brains.Pipeline.Algebra

/// Points scattered about each fit, by a quarter of its width, which show the ridge's local direction.
[<Literal>]
let private Neighbours = 5

/// The correlation between one fit's noise and the next's, which keeps each near the last.
[<Literal>]
let private NoiseCorrelation = 0.5

let private perturbed (evaluator: IEvaluator) (centre: float[]) (noise: float[]) : IEvaluator =
    let residuals = Array.zeroCreate noise.Length

    let perturb (position: float[]) (weight: float) =
        evaluator.WhitenedResiduals residuals

        if weight = -infinity then
            weight
        else
            weight - dot noise residuals + dot centre position

    { new IEvaluator with
        member _.LogWeight(position, latents) =
            evaluator.LogWeight(position, latents) |> perturb position

        member _.HeldLogWeight position =
            evaluator.HeldLogWeight position |> perturb position

        member _.Report columns = evaluator.Report columns

        member _.WhitenedResiduals result =
            Numerics.Tensors.TensorPrimitives.Add(ReadOnlySpan residuals, ReadOnlySpan noise, Span result)
    }

let private byFitting
    (shape: TargetShape)
    (evaluator: IEvaluator)
    (random: SeededRandom)
    (peak: Peak)
    : float[][][] * int64 =
    let size, mean = shape.Roles.Length, peak.Position

    let centre, noise =
        Array.init size (fun _ -> random.Normal()), Array.init shape.ResidualCount (fun _ -> random.Normal())

    let optimiser, groups =
        LevenbergMarquardt(shape, perturbed evaluator centre noise), ResizeArray()

    let mutable position = mean

    let around (comp: Component) scale =
        let point = Array.zeroCreate size

        MixtureDensity([| comp |]).Place(comp, Array.init size (fun _ -> scale * random.Normal()), point)
        |> ignore<float>

        point

    // A noise level is drawn along its own axis through the peak, since its tails are often far from Gaussian.
    let alongAxis (axis: Axis) =
        let reach, latents = min 4.0 (8.0 * axis.Scale), Array.zeroCreate shape.Latents
        let step = reach / 10.0
        let grid = Array.init 21 (fun i -> axis.Mean + step * float (i - 10))

        let logDensities =
            grid
            |> Array.map (fun x ->
                evaluator.LogWeight(Array.updateAt axis.Coordinate x mean, latents)
                - 0.5 * x * x)

        let cumulative =
            logDensities
            |> Array.scan (fun sum logDensity -> sum + exp (logDensity - Array.max logDensities)) 0.0

        fun () ->
            let pick = random.Uniform() * Array.last cumulative

            grid[max 0 (Array.FindLastIndex(cumulative, 20, fun sum -> sum <= pick))]
            + step * (random.Uniform() - 0.5)

    let scales =
        Map
            [
                for axis in peak.Shape.Axes do
                    if shape.Roles[axis.Coordinate] = Role.Scale then
                        axis.Coordinate, alongAxis axis
            ]

    let completed (fitted: float[]) =
        fitted
        |> Array.mapi (fun k x ->
            match shape.Roles[k] with
            | Role.Smooth -> x
            | Role.Scale -> scales[k]()
            | Role.Switch -> Math.CopySign(random.Normal(), mean[k]))

    while optimiser.Evaluations < int64 (Effort.ofShape shape).FitEvaluations do
        match optimiser.Refit(completed position) with
        | Some fit ->
            position <- fit.Position

            groups.Add
                [|
                    completed position
                    for _ in 1..Neighbours do
                        completed (around fit.Shape 0.25)
                |]
        | None -> position <- mean

        for values in [ centre; noise ] do
            for k in 0 .. values.Length - 1 do
                values[k] <-
                    NoiseCorrelation * values[k]
                    + sqrt (1.0 - NoiseCorrelation * NoiseCorrelation) * random.Normal()

    groups.ToArray(), optimiser.Evaluations + 21L * int64 scales.Count

/// Draws about a candidate that has been explored, and the evaluations that they took. A short chain serves where there
/// are no residuals to perturb.
let run
    (shape: TargetShape)
    (evaluator: IEvaluator)
    (random: SeededRandom)
    (candidate: Candidate)
    : MixtureFit.TrainingPoint[] * int64 =
    let fitted, used =
        if shape.ResidualCount > 0 then
            byFitting shape evaluator random candidate.Peak
        else
            [||], 0L

    let groups, more =
        if fitted.Length >= 4 then
            fitted, 0L
        else
            let kernel =
                MetropolisKernel(shape, evaluator, Proposal.untrained shape [| candidate.Peak.Shape |], random)

            let chain = Chain.run kernel 1000 8 0 candidate.Representative.Value
            chain.Draws |> Array.map (fun draw -> [| draw.Position |]), kernel.Evaluations

    let first = random.Next 4

    [|
        for index, group in Array.indexed groups do
            for point in group do
                MixtureFit.trainingPoint (first + 4 * index / groups.Length) point
    |],
    used + more
