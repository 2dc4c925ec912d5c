/// The gradient that guides the continuum. A wrong one changes no posterior, so only these tests would show it.
module Brains.Tests.GuideTests

open System
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests.Mocks

[<Seeded>]
let ``the echo's adjoint is its transpose`` (seed: uint64) =
    let random = SeededRandom seed
    let nodes = normals random 30 |> Array.scan (fun time z -> time + 0.3 + abs z) 0.0

    // The longer lags reach before the first node.
    let echo =
        Echo(nodes, [| nodes[5] + 0.1; nodes[18]; nodes[29] - 0.2 |], LagGrid(0.2, 0.15, 12.0))

    let driver, weights =
        normals random nodes.Length |> Array.map float32, echo.Integrals.Like()

    echo.Update(ReadOnlySpan driver)
    let mutable forward = 0.0

    for epoch in 0 .. weights.Rows - 1 do
        for lag in 0 .. weights.Columns - 1 do
            weights[epoch, lag] <- float32 (random.Normal())
            forward <- forward + float weights[epoch, lag] * float echo.Integrals[epoch, lag]

    let gradient = Array.create nodes.Length nan
    echo.Adjoint(weights, Span gradient)
    near 1e-4 forward (Array.map2 (fun slope value -> slope * float value) gradient driver |> Array.sum)

[<Theory; InlineData(0.0, 1.0); InlineData(0.8, 1.0); InlineData(0.8, 3.0)>]
let ``a line's guide has the gradient of its tempered log-likelihood`` (delta: float) (temperature: float) =
    let fit =
        fitOf (Likelihood.withTemperature temperature options) (freeOnly [] model |> Model.fix "delta" delta) campaign

    let setup, evaluator = fit.Setup.Value, JointEvaluator(fit.Joint.Value, false)
    let values, line = setup.Coordinates.NewValues(), evaluator.Terms[0]
    values[setup.Coordinates.Slots["extra_noise"]] <- 0.0
    Assert.True(Double.IsFinite(evaluator.LogWeight(values, Array.zeroCreate evaluator.Latents)))

    let walk, levels = anchoredWalk false fit values
    levels.Update()

    let count, start, guide =
        levels.Anchors.Length, walk.Mean, (line.Guide levels).Value

    // The precision is found about another curve, which must not matter.
    let gradient = AlignedMatrix<float32>(1, count)
    guide.FindPrecision(ReadOnlySpan evaluator.Curves[0], AlignedMatrix<float32>(count, count))
    guide.AddGradient(ReadOnlySpan start, gradient[0])

    let moved anchor step =
        let curve = Array.zeroCreate start.Length

        levels.Compose(
            ReadOnlySpan start,
            ReadOnlySpan(Array.updateAt anchor step (Array.zeroCreate count)),
            Span curve
        )

        line.Evaluate curve / temperature

    let slopes = Array.init count (fun k -> (moved k 0.005 - moved k -0.005) / 0.01)
    let steepest = slopes |> Array.map abs |> Array.max
    Assert.True(steepest > 10.0)

    slopes
    |> Array.iteri (fun k slope -> near (0.005 * steepest) slope (float gradient[0, k]))
