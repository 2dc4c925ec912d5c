/// Randomised fits only train the proposal, so too narrow a spread would show only as a slow run.
module Brains.Tests.RandomisedFitTests

open Xunit
open MathNet.Numerics.Statistics
open Brains.Model
open Brains.Pipeline

// Two noise levels, of which the data measure only the difference, and one parameter with a linear residual.
let private shapeWith (slow: int) : TargetShape =
    let plain =
        Target.create [ for name in [ "a"; "b"; "x" ] -> name, Prior.Normal(0.0, 1.0) ] (fun _ -> 0.0)
        |> ok

    let newEvaluator () =
        let residual = [| 0.0 |]

        { new IEvaluator with
            member _.LogWeight(position, _) =
                residual[0] <- 2.0 * (position[2] - 1.0)
                -0.5 * residual[0] ** 2.0 - 2.0 * (position[0] - position[1]) ** 2.0

            member this.HeldLogWeight position = this.LogWeight(position, [||])
            member _.Report _ = ()
            member _.WhitenedResiduals result = residual.CopyTo(result, 0)
        }

    { plain.Shape with
        Roles = [| Role.Scale; Role.Scale; Role.Smooth |]
        Slow = slow
        ResidualCount = 1
        NewEvaluator = newEvaluator
    }

[<Theory; InlineData(0, 1.0); InlineData(2, 2.0)>]
let ``fits and correlated noise levels spread as the posterior does at their temperature``
    (slow: int, temperature: float)
    =
    let shape, random = shapeWith slow, SeededRandom 1UL
    let evaluator = shape.NewEvaluator()

    let peak =
        LevenbergMarquardt(shape, evaluator).From(Array.zeroCreate 3, false, -infinity, [||])

    let candidate = Candidates.merge shape [| peak.Value |] [||] |> Array.exactlyOne

    let draws =
        [|
            for _ in 1..400 do
                let _, points, _ = RandomisedFit.run shape evaluator random candidate
                yield! points |> Array.map _.Position
        |]

    let assertVariance (exact: float) (quantity: float[] -> float) =
        Assert.InRange(Statistics.Variance(Array.map quantity draws) / exact, 0.8, 1.2)

    assertVariance (0.2 * temperature) (Array.item 2)
    assertVariance (NoiseLevelChain.Temperature / 4.5) (fun x -> x[0] - x[1])
    assertVariance (2.0 * NoiseLevelChain.Temperature) (fun x -> x[0] + x[1])
