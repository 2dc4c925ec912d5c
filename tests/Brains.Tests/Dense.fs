/// Plain dense algebra, against which the structured kernels are tested.
module Brains.Tests.Dense

open System
open MathNet.Numerics.LinearAlgebra

let matrix rows columns (element: int -> int -> float) =
    Matrix<float>.Build.Dense(rows, columns, Func<_, _, _> element)

let vector (values: float[]) = Vector<float>.Build.Dense values

let logNormal (covariance: Matrix<float>) (x: Vector<float>) =
    let factor = covariance.Cholesky()

    -0.5
    * (x.DotProduct(factor.Solve x)
       + factor.DeterminantLn
       + float x.Count * log Math.Tau)
