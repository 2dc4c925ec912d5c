namespace Brains.Pipeline

/// The second stage: what the continuum data say about the curve that drives the line.
[<RequireQualifiedAccess>]
module Reconstruct =
    /// Finds the posterior of the walk's parameters from the continuum alone.
    val continuum: options: DrwOptions -> campaign: Campaign -> Result<Reconstruction, Fault>

    /// The conditional mean and standard deviation of the continuum at observer-frame times, in the data's unit,
    /// with the walk's parameters at their medians. The times come back sorted and distinct.
    val mean: times: float[] -> reconstruction: Reconstruction -> LightCurve

    /// One conditional draw of the continuum at the same times, with errors of zero.
    val draw: seed: int64 -> times: float[] -> reconstruction: Reconstruction -> LightCurve
