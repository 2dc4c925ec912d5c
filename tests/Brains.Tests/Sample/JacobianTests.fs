/// Differences that hold the continuum. Wrong ones would only slow the search, so only these tests would show it.
module Brains.Tests.JacobianTests

open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests.Mocks

let private shapeWith (robust: bool) =
    let chosen =
        if robust then
            Likelihood.withNoise Noise.Robust options
        else
            options

    fitOf chosen (freeOnly [ "log_mass"; "inclination"; "response"; "opening" ] model) campaign
    |> shapeOf

let private peakOf (shape: TargetShape) =
    Multistart.run shape (shape.NewEvaluator()) (SeededRandom 1UL) 400 true [||]
    |> fst
    |> Array.maxBy _.LogDensity

let private smooth (shape: TargetShape) =
    [| 0 .. shape.Roles.Length - 1 |]
    |> Array.filter (fun k -> shape.Roles[k] = Role.Smooth)

[<Theory; InlineData false; InlineData true>]
let ``a held evaluation starts from the last, and changes no later one`` (robust: bool) =
    let shape, random = shapeWith robust, SeededRandom 1UL
    let evaluator, latents = shape.NewEvaluator(), normals random shape.Latents
    let here, there = shape.Guess random, shape.Guess random
    let weight = evaluator.LogWeight(here, latents)
    Assert.NotEqual(weight, evaluator.HeldLogWeight there)
    Assert.Equal(weight, evaluator.HeldLogWeight here)
    evaluator.HeldLogWeight there |> ignore
    Assert.Equal(shape.NewEvaluator().LogWeight(there, latents), evaluator.LogWeight(there, latents))

[<Theory; InlineData false; InlineData true>]
let ``held differences, with what the continuum added nearby, give nearly the exact step`` (robust: bool) =
    let shape = shapeWith robust
    let peak, steps = peakOf shape, Array.create shape.Roles.Length 0.002
    let moved = Array.zeroCreate steps.Length

    MixtureDensity(Mixture.whole [| peak.Shape |]).Place(0, Array.create steps.Length 1.0, moved)
    |> ignore

    // Other noise levels whiten the residuals otherwise, and so need an exact Jacobian of their own.
    for k in 0 .. moved.Length - 1 do
        if shape.Roles[k] = Role.Scale then
            moved[k] <- peak.Position[k]

    let newJacobian () =
        Jacobian(shape, shape.NewEvaluator(), smooth shape)

    let exactGradient, exactCurvature = newJacobian().Measure(moved, steps, false, true)
    let lower = Algebra.cholesky exactCurvature

    // In standard deviations of the posterior.
    let error (jacobian: Jacobian) =
        let gradient, curvature = jacobian.Measure(moved, steps, false, false)
        let step = Algebra.solve (Algebra.cholesky curvature) gradient
        let miss = Algebra.minus step (Algebra.solve lower exactGradient)

        Seq.init miss.Length (fun j -> (Seq.sumBy (fun i -> lower[i][j] * miss[i]) [ j .. miss.Length - 1 ]) ** 2.0)
        |> Seq.sum
        |> sqrt

    let jacobian = newJacobian ()
    jacobian.Measure(peak.Position, steps, false, true) |> ignore
    let corrected = error jacobian
    jacobian.Forget()
    Assert.InRange(corrected, 0.0, min 0.2 (0.5 * error jacobian))
