/// The optimiser finds a peak and its weight, even where the residuals carry rounding error.
module Brains.Tests.OptimiserTests

open System
open Xunit
open Brains.Model
open Brains.Pipeline

let private size, pixels = 8, 400

// Nearly parallel columns make a thin ridge.
let private design =
    let random = SeededRandom 1UL

    Array.init pixels (fun _ ->
        let shared = 10.0 * random.Normal()
        Array.init size (fun _ -> shared + 0.3 * random.Normal()))

let private data =
    let random = SeededRandom 2UL
    let truth = Array.init size (fun _ -> random.Normal())
    design |> Array.map (fun row -> Algebra.dot row truth + 0.5 * random.Normal())

// A linear model, with errors of that total variance which change with any bit of the position.
let private rounded (variance: float) : TargetShape =
    let newEvaluator () =
        let residuals = Array.zeroCreate pixels

        { new IEvaluator with
            member _.LogWeight(position, _) =
                let random =
                    position
                    |> Array.fold (fun seed x -> SeededRandom.Split(seed, BitConverter.DoubleToInt64Bits x)) 0UL
                    |> SeededRandom

                for i in 0 .. pixels - 1 do
                    residuals[i] <-
                        data[i] - Algebra.dot design[i] position
                        + sqrt (variance / float pixels) * random.Normal()

                -0.5 * Algebra.dot residuals residuals

            member this.HeldLogWeight position = this.LogWeight(position, [||])
            member _.Report _ = ()
            member _.WhitenedResiduals result = residuals.CopyTo(result, 0)
        }

    let plain =
        Target.create [ for k in 1..size -> $"x{k}", Prior.Normal(0.0, 1.0) ] (fun _ -> 0.0)
        |> ok

    { plain.Shape with
        ResidualCount = pixels
        NewEvaluator = newEvaluator
    }

let private mode, logEvidence =
    let matrix = MathNet.Numerics.LinearAlgebra.CreateMatrix.DenseOfRowArrays design
    let observed = MathNet.Numerics.LinearAlgebra.CreateVector.DenseOfArray data
    let precision = matrix.TransposeThisAndMultiply matrix
    precision.SetDiagonal(precision.Diagonal() + 1.0)
    let factor, pull = precision.Cholesky(), matrix.TransposeThisAndMultiply observed
    let best = factor.Solve pull
    best.ToArray(), -0.5 * (observed * observed - pull * best + factor.DeterminantLn)

[<Theory; InlineData(0.0, false); InlineData(3e-4, false); InlineData(3e-3, true)>]
let ``rounding is noticed where it outweighs a forward difference's error`` (variance: float, spoils: bool) =
    let shape = rounded variance
    Assert.Equal(spoils, Rounding.spoilsDifferences shape (shape.NewEvaluator()) mode)
    Assert.False(Rounding.spoilsDifferences shape (shape.NewEvaluator()) (Array.map ((+) 1.0) mode))

[<Theory; InlineData 0.0; InlineData 0.01>]
let ``a linear model's peak weighs nearly its evidence, with or without rounding`` (variance: float) =
    let shape = rounded variance

    let start = mode |> Array.mapi (fun k x -> x + (if k % 2 = 0 then 0.4 else -0.4))

    let peak =
        LevenbergMarquardt(shape, shape.NewEvaluator()).From(start, true, -infinity, [||]).Value

    Assert.InRange(peak.Laplace - logEvidence, -2.0, 0.5)
