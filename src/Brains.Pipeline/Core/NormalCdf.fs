/// The standard normal distribution function, which the sampler needs for every coordinate of every proposal. Taylor
/// series about tabulated points are several times as fast as erfc, and their relative error is under 10⁻¹³.
module internal Brains.Pipeline.NormalCdf

open System
open MathNet.Numerics

/// The result keeps this far from 0 and 1, so that unbounded priors stay finite.
[<Literal>]
let Margin = 1e-15

/// Beyond this, the margin holds.
[<Literal>]
let private Reach = 8.0

[<Literal>]
let private PointsPerUnit = 64.0

[<Literal>]
let private Terms = 8

// The n-th derivative is (−1)ⁿ⁻¹ Heₙ₋₁(x) φ(x), where He are Hermite's polynomials.
let private series (x: float) : float[] =
    let derivatives = Array.zeroCreate Terms
    derivatives[1] <- exp (-0.5 * x * x) / Constants.Sqrt2Pi

    for n in 2 .. Terms - 1 do
        derivatives[n] <- -x * derivatives[n - 1] - float (n - 2) * derivatives[n - 2]

    derivatives[0] <- 0.5 * SpecialFunctions.Erfc(-x / Constants.Sqrt2)
    derivatives |> Array.mapi (fun n value -> value / SpecialFunctions.Factorial n)

let private table: float[] =
    Array.init (int (2.0 * Reach * PointsPerUnit) + 1) (fun i -> series (float i / PointsPerUnit - Reach))
    |> Array.concat

let at (x: float) : float =
    if abs x < Reach then
        let nearest = Math.Round(x * PointsPerUnit)
        let c = ReadOnlySpan(table, Terms * int (nearest + Reach * PointsPerUnit), Terms)
        let h = x - nearest / PointsPerUnit
        let square = h * h
        let high = c[4] + h * c[5] + square * (c[6] + h * c[7])
        let sum = c[0] + (h * c[1] + square * (c[2] + h * c[3] + square * high))
        Math.Clamp(sum, Margin, 1.0 - Margin)
    else
        Math.Clamp(x, Margin, 1.0 - Margin)
