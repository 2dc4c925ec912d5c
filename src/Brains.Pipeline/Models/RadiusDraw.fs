namespace Brains.Pipeline

open System

/// Draws radii from a density proportional to r^power between two positive radii.
[<Sealed>]
type internal PowerLawRadius(inner: float, outer: float, power: float) =
    let span = log (outer / inner)
    let exponent = (power + 1.0) * span
    let growth = exp exponent - 1.0

    /// The radius below which a share of the clouds lies.
    member _.At(share: float) : float =
        // The general form tends to 0/0 as the density tends to 1/r, or the edges to one another.
        if abs exponent < 1e-7 then
            inner * exp (span * share)
        else
            inner * exp (span * log (1.0 + share * growth) / exponent)

/// Draws radii from the shifted gamma profile, cut at a largest radius and renormalised.
///
/// The gamma variate x is tabulated in t = x^p, with p = min(shape, ⅓). There the density is bounded and close to a
/// step or a Gaussian for every shape, so 256 even cells place a share to about 10⁻⁴.
[<Sealed>]
type internal GammaRadius(mean: float, width: float, innerFraction: float, largest: float) =
    let cells = 256
    let shape = 1.0 / max (width * width) 1e-10
    let inner = innerFraction * mean
    let scale = (1.0 - innerFraction) * mean / shape
    let power = min shape (1.0 / 3.0)
    let cut = max 1e-300 ((largest - inner) / max scale 1e-300)
    let reach = 6.0 * sqrt shape
    let first = Math.Pow(max 0.0 (min shape cut - reach), power)
    let step = (Math.Pow(min cut (shape + reach + 15.0), power) - first) / float cells

    let below =
        let logDensity cell =
            let logX = log (first + (float cell + 0.5) * step) / power
            (shape - power) * logX - exp logX

        let logs = Array.init cells logDensity
        let peak = Array.max logs
        logs |> Array.scan (fun sum value -> sum + exp (value - peak)) 0.0

    /// The radius below which a share of the clouds lies.
    member _.At(share: float) : float =
        let level = share * below[cells]
        let mutable cell = 0
        let mutable stride = cells / 2

        while stride > 0 do
            if below[cell + stride] < level then
                cell <- cell + stride

            stride <- stride / 2

        let within = (level - below[cell]) / (below[cell + 1] - below[cell])
        inner + scale * Math.Pow(first + (float cell + within) * step, 1.0 / power)
