/// The covariance functions of the continuum models, as sums of damped terms. Rates are in radians a day.
module internal Brains.Pipeline.Covariances

open System
open System.Numerics
open Brains.Model

/// Terms scaled to a variance. `None` where they cancel so closely that the sum has lost its digits.
let private scaled (variance: float) (terms: DampedTerm[]) : DampedTerm[] option =
    let total = terms |> Array.sumBy _.Even
    let factor = variance / total

    if total > 1e-5 * (terms |> Array.sumBy (fun term -> abs term.Even)) then
        Some(
            terms
            |> Array.map (fun t -> DampedTerm(factor * t.Even, factor * t.Odd, t.Decay, t.SquaredFrequency))
        )
    else
        None

/// A polynomial as its factors, by their logarithms: (ω, Q) gives s² + ωs/Q + ω², and a last lone c gives s + c.
/// Every stable polynomial of degree up to 3 has this form.
let polynomial (factors: float[]) (s: Complex) : Complex =
    let quadratic =
        if factors.Length >= 2 then
            s * s + s * exp (factors[0] - factors[1]) + exp (2.0 * factors[0])
        else
            Complex.One

    if factors.Length % 2 = 1 then
        quadratic * (s + exp (Array.last factors))
    else
        quadratic

/// The CARMA process with the spectrum |B(iω) / A(iω)|². Its covariance is the sum over the roots r of A of
/// B(r) B(−r) exp(rτ) / (A′(r) A(−r)) (Kelly et al. 2014).
let carma (variance: float) (poles: float[]) (zeros: float[]) : DampedTerm[] option =
    let pair, lone = Array.splitAt (poles.Length / 2 * 2) poles

    let residue (others: float[]) (r: Complex) =
        polynomial zeros r * polynomial zeros -r
        / (polynomial others r * polynomial poles -r)

    [|
        if pair.Length > 0 then
            let decay = exp (pair[0] - pair[1]) / 2.0
            let squared = exp (2.0 * pair[0]) - decay * decay

            // The roots are −c ± id. A double root is split by a part in 10⁵, so the quotient is defined.
            let squared =
                if abs squared < 1e-10 * decay * decay then
                    1e-10 * decay * decay
                else
                    squared

            let offset = Complex.Sqrt(Complex(-squared, 0.0))
            let plus, minus = residue lone (offset - decay), residue lone (-offset - decay)
            DampedTerm(((plus - minus) / offset).Real / 2.0, (plus + minus).Real / 2.0, decay, squared)
        if lone.Length > 0 then
            DampedTerm((residue pair (Complex(-exp lone[0], 0.0))).Real, 0.0, exp lone[0], 0.0)
    |]
    |> scaled variance

/// A spectrum ∝ ω^−slope between two frequencies, flat below them, for a slope between 0 and 4. It is a sum of
/// spectra 1 / (1 + (ω/ωⱼ)⁴) with ωⱼ a factor of 3 apart, which ripples about the power law by under 5%.
let powerLaw (variance: float) (lowest: float) (highest: float) (slope: float) : DampedTerm[] option =
    let last = max 1 (int (ceil (log (highest / lowest) / log 3.0)))

    Array.init (last + 1) (fun j ->
        // The end terms also carry the geometric series of those beyond them.
        let beyond =
            if j = 0 then 3.0 ** (slope - 4.0)
            elif j = last then 3.0 ** -slope
            else 0.0

        let weight = 3.0 ** (float j * (1.0 - slope)) / (1.0 - beyond)
        let decay = lowest * pown 3.0 j / Math.Sqrt 2.0
        DampedTerm(weight, weight * decay, decay, decay * decay))
    |> scaled variance
