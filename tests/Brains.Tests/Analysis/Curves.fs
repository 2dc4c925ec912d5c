/// Light curves of known origin, drawn without the code under test.
module Brains.Tests.AnalysisCurves

open MathNet.Numerics.LinearAlgebra
open Brains.Model
open Brains.Pipeline

/// Uneven epochs, about a day apart.
let epochs (random: SeededRandom) count =
    Array.init count (fun i -> float i + 0.8 * random.Uniform())

/// A signal sampled with Gaussian errors.
let observe (random: SeededRandom) error (times: float[]) (signal: float[]) : LightCurve =
    {
        Times = times
        Fluxes = signal |> Array.map (fun flux -> 10.0 + flux + error * random.Normal())
        Errors = Array.create times.Length error
    }

let covarianceMatrix (covariance: float -> float) (times: float[]) =
    CreateMatrix.Dense(times.Length, times.Length, (fun i j -> covariance (abs (times[i] - times[j]))))

/// A Gaussian process, by a dense Cholesky factor.
let draw (seed: int) count error covariance =
    let random = SeededRandom(uint64 seed)
    let times = epochs random count
    let normals = CreateVector.DenseOfArray(Array.init count (fun _ -> random.Normal()))
    observe random error times (((covarianceMatrix covariance times).Cholesky().Factor * normals).ToArray())

/// A smooth signal with features 10 to 60 days long.
let smooth (t: float) =
    sin (t / 9.0) + 0.7 * sin (t / 4.3 + 1.0) + 0.5 * sin (t / 2.9 + 2.0)

/// A continuum and its echo, at different epochs.
let echoPair (seed: int) count error lag =
    let random = SeededRandom(uint64 seed)

    let curve delay =
        let times = epochs random count
        observe random error times (times |> Array.map (fun t -> smooth (t - delay)))

    curve 0.0, curve lag

let select (keep: float -> bool) (curve: LightCurve) : LightCurve =
    let kept values =
        Array.zip curve.Times values |> Array.filter (fst >> keep) |> Array.map snd

    {
        Times = kept curve.Times
        Fluxes = kept curve.Fluxes
        Errors = kept curve.Errors
    }
