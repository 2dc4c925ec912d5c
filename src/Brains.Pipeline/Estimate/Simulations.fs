namespace Brains.Pipeline

open Brains.Model

/// Simulated data with their true parameters, for an estimator to learn from and to be tested on.
[<Sealed>]
type Simulations
    internal
    (
        source: obj,
        parameters: AlignedMatrix<float32>,
        summaries: AlignedMatrix<float32>,
        heldOut: int,
        labels: string[],
        toValues: float[] -> float[],
        weight: float[] -> float
    ) =
    /// What was simulated, so that an estimator is not given other data.
    member internal _.Source: obj = source
    /// On scales where their posterior is roughly normal.
    member internal _.Parameters = parameters
    member internal _.Summaries = summaries
    /// The parameters in their own units.
    member internal _.ToValues(point: float[]) : float[] = toValues point
    /// The prior's density over that from which the parameters were drawn.
    member internal _.Weight(point: float[]) : float = weight point
    member _.Count: int = parameters.Rows
    /// The number that an estimator learns from. The rest are held out to test it.
    member _.Training: int = parameters.Rows - heldOut

    /// The true log M, inclination in degrees, mean lag in rest-frame days, and log f of one simulation.
    member _.Truth(index: int) : float[] =
        toValues (Rows.Unpack(parameters, index))

    /// The numbers that stand for one simulation's data.
    member _.Summary(index: int) : float[] = Rows.Unpack(summaries, index)
    /// The name of one simulation's kind of gas.
    member _.Kind(index: int) : string = labels[index]
