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
    let size, mean, effort = shape.Roles.Length, peak.Position, Effort.ofShape shape

    let normal _ =
        sqrt effort.FitTemperature * random.Normal()

    let centre, noise = Array.init size normal, Array.init shape.ResidualCount normal

    let optimiser, groups =
        LevenbergMarquardt(shape, perturbed evaluator centre noise), ResizeArray()

    let mutable position = mean

    let around (comp: Component) scale =
        let point = Array.zeroCreate size

        MixtureDensity(Mixture.whole [| comp |]).Place(0, Array.init size (fun _ -> scale * random.Normal()), point)
        |> ignore<float>

        point

    let levels = NoiseLevelChain(shape, evaluator, random, peak)
    levels.Sweep(6, mean)
    let budget = levels.Evaluations + int64 effort.FitEvaluations

    let completed (fitted: float[]) =
        levels.Into fitted
        |> Array.mapi (fun k x ->
            if shape.Roles[k] = Role.Switch then
                Math.CopySign(random.Normal(), mean[k])
            else
                x)

    while optimiser.Evaluations + levels.Evaluations < budget do
        match optimiser.Refit(completed position) with
        | Some fit ->
            position <- fit.Position
            levels.Sweep(1, position)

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
                    + sqrt (1.0 - NoiseCorrelation * NoiseCorrelation) * normal k

    groups.ToArray(), optimiser.Evaluations + levels.Evaluations

/// The candidate once it has been explored, draws about it, and the evaluations that they took. A pilot chain that starts at a fit is
/// already out along the ridge, and so is short. A longer one gives the draws where there are no residuals to perturb.
let run
    (shape: TargetShape)
    (evaluator: IEvaluator)
    (random: SeededRandom)
    (candidate: Candidate)
    : Candidate * MixtureFit.TrainingPoint[] * int64 =
    let fitted, used =
        if shape.ResidualCount > 0 then
            byFitting shape evaluator random candidate.Peak
        else
            [||], 0L

    let steps, start =
        if fitted.Length >= 2 then
            Candidates.PilotSteps / 6, (Array.last fitted)[0]
        else
            2 * Candidates.PilotSteps, candidate.Peak.Position

    let explored, draws, more =
        Candidates.explore shape evaluator random steps start candidate

    let groups =
        if fitted.Length >= 2 then
            fitted
        else
            draws |> Array.map (fun draw -> [| draw.Position |])

    let first = random.Next 4

    { (if candidate.Representative.IsSome then
           candidate
       else
           explored) with
        HasRandomisedFits = true
    },
    [|
        for index, group in Array.indexed groups do
            for point in group do
                MixtureFit.trainingPoint (first + 4 * index / groups.Length) point
    |],
    used + more
