namespace Brains.Pipeline

[<RequireQualifiedAccess>]
module Epochs =
    let cadence (times: float[]) : float = Grids.cadence times
