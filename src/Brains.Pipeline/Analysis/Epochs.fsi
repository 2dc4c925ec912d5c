namespace Brains.Pipeline

/// How a campaign is sampled in time.
[<RequireQualifiedAccess>]
module Epochs =
    /// The typical gap between nights, from which a fit's grids follow, for ascending times. Repeated exposures within
    /// a night do not count. It is 1 if there are no two distinct times.
    val cadence: times: float[] -> float
