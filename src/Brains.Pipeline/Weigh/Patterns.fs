/// A few patterns in time that hold the continuum's echoes, the spectra's part in each, and the noise that is left.
module internal Brains.Pipeline.Patterns

open Brains.Model
open Brains.Pipeline.Singular

type Projection =
    {
        Weights: float[]
        /// Orthonormal, and orthogonal to the weights.
        Vectors: float[][]
        /// The weighted mean of each bin.
        Mean: float[]
        /// For each pattern, its part in each bin.
        Parts: float[][]
        /// What the patterns leave of each night, times its weight, and scaled to the noise of one part.
        Residuals: float[][]
    }

/// The curve less its weighted mean, times the weights.
let private whiten (weights: float[]) (curve: float[]) : float[] =
    let weighted = Array.map2 (*) weights curve
    let mean = LeastSquares.dot weights weighted / LeastSquares.dot weights weights
    Array.map2 (fun value weight -> value - mean * weight) weighted weights

let private project (weights: float[]) (echoes: (float * float[])[]) (fluxes: float[][]) : Projection =
    let count = System.Math.Clamp(weights.Length / 4, 3, 8)

    let vectors =
        echoes
        |> Array.map (fun (size, curve) -> whiten weights curve |> unit |> Array.map ((*) size))
        |> leading count

    let bins = Array.transpose fluxes |> Array.map (whiten weights)
    let scale = 1.0 / sqrt (float (weights.Length - count - 1))

    {
        Weights = weights
        Vectors = vectors
        Mean = BinnedSpectra.average (Array.map2 (*) weights weights) fluxes
        Parts = vectors |> Array.map (fun vector -> bins |> Array.map (LeastSquares.dot vector))
        Residuals = bins |> Array.map (without vectors >> Array.map ((*) scale)) |> Array.transpose
    }

/// Each echo comes with its importance. A night whose residuals are over 1.5 times the typical loses weight to match.
let create (binned: BinnedSpectra.Binned) (echoes: (float * float[])[]) : Projection =
    let reweigh (found: Projection) : Projection =
        let sizes =
            found.Residuals |> Array.map (fun row -> sqrt (LeastSquares.dot row row))

        let limit = 1.5 * Arrays.median sizes + 1e-300

        project
            (Array.map2 (fun weight size -> weight / max 1.0 (size / limit)) found.Weights sizes)
            echoes
            binned.Fluxes

    project binned.Weights echoes binned.Fluxes |> reweigh |> reweigh

/// A light curve's part in each pattern.
let partsOf (projection: Projection) (curve: float[]) : float[] =
    let weighted = Array.map2 (*) projection.Weights curve
    projection.Vectors |> Array.map (LeastSquares.dot weighted)

/// The deviation of each bin's noise in one part.
let deviations (residuals: float[][]) : float[] =
    Array.transpose residuals
    |> Array.map (fun bin -> sqrt (LeastSquares.dot bin bin))

/// Draws of one part's noise. They have the residuals' covariance between bins, which carries the errors of calibration.
/// That is estimated from few nights, so independent noise is added: half of what its two main directions leave.
let noise (random: SeededRandom) (count: int) (least: float) (residuals: float[][]) : float[][] =
    let own = residuals |> Array.map (without (leading 2 residuals)) |> deviations

    Array.init count (fun _ ->
        let independent =
            own
            |> Array.map (fun deviation -> Arrays.hypot least (0.5 * deviation) * random.Normal())

        Arrays.combine
            own.Length
            [
                1.0, independent
                for night in residuals do
                    0.95 * random.Normal(), night
            ])
