/// The posterior of the lag, in a model of one damped random walk, a smooth response, a trend and extra noise.
module internal Brains.Pipeline.LagModel

open MathNet.Numerics.Distributions
open Brains.Model

/// The prior's shares of a line that leads, and of one that falls when the continuum rises.
let private leading, negative = 0.1, 0.02

let private particles = 1500

let private share (normal: float) : float = Normal.CDF(0.0, 1.0, normal)

/// The model at a point of a standard normal prior, for curves of unit variance.
let private model (range: LagRange.Range) (cadence: float) (noise: float) (point: float[]) : EchoModel =
    let place = share point[0]

    let lag =
        if place < leading then
            -(LagRange.quantile { range with Shortest = 0.0 } (1.0 - place / leading))
        else
            LagRange.quantile range ((place - leading) / (1.0 - leading))

    // The response runs from symmetric to one exponential from a lag of 0.
    let fall = 0.05 + 0.95 * pown (share point[1]) 2
    let rise = (0.05 + 0.95 * share point[7]) * min (1.2 * fall) (1.05 - fall)
    let days (part: float) : float = part * abs lag + 1e-3 * range.Cadence

    EchoModel(
        lag,
        days rise,
        days fall,
        (if share point[2] < negative then -1.0 else 1.0) * exp (0.5 * point[3]),
        pown (0.2 * exp (1.2 * point[4])) 2,
        0.5 * exp point[8],
        0.07 * exp point[9],
        3.0 * cadence * exp (0.7 * point[10]),
        exp (0.25 * point[5]),
        0.3 * noise * exp (1.2 * point[6])
    )

/// Draws of the model. Lags are observed days.
let sample (options: LagOptions) (range: LagRange.Range) (walk: FittedWalk.Walk) (line: LightCurve) : EchoModel[] =
    let continuum =
        StandardCurve(walk.Curve.Times, walk.Curve.Fluxes |> Array.map (fun flux -> flux - walk.Level), walk.Noise)

    let likelihood =
        EchoLikelihood(walk.Variance, walk.Damping, continuum, StandardCurve(line.Times, line.Fluxes, line.Errors))

    let at =
        model range (Series.cadence line.Times) (max 0.1 (Arrays.median line.Errors))

    Tempering.sample options.Seed options.Threads options.Cancellation (particles, 11) (fun point ->
        let model = at point
        likelihood.Evaluate &model)
    |> Array.map at
