namespace Brains.Pipeline

open Brains.Model

/// Simulated data with their true parameters, for an estimator to learn from and to be tested on.
[<Sealed>]
type Simulations =
    internal new:
        source: obj *
        parameters: AlignedMatrix<float32> *
        summaries: AlignedMatrix<float32> *
        heldOut: int *
        labels: string[] *
        toValues: (float[] -> float[]) *
        weight: (float[] -> float) ->
            Simulations

    /// What was simulated, so that an estimator is not given other data.
    member internal Source: obj
    /// On scales where their posterior is roughly normal.
    member internal Parameters: AlignedMatrix<float32>
    member internal Summaries: AlignedMatrix<float32>
    /// The parameters in their own units.
    member internal ToValues: point: float[] -> float[]
    /// The weight that takes a draw from the simulations' density to the prior's.
    member internal Weight: point: float[] -> float
    member Count: int
    /// The number that an estimator learns from. The rest are held out to test it.
    member Training: int
    /// The true log M, inclination in degrees, mean lag in rest-frame days, and log f of one simulation.
    member Truth: index: int -> float[]
    /// The numbers that stand for one simulation's data.
    member Summary: index: int -> float[]
    /// The name of one simulation's kind of gas.
    member Kind: index: int -> string
