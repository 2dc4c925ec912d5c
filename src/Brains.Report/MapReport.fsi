namespace Brains.Report

open Brains.Pipeline

/// The figures and the page of a velocity-delay map.
[<RequireQualifiedAccess>]
module MapReport =
    /// The map with its errors; the model against the data; and, if the line echoes, its lags and its resolution.
    val figures: map: DelayMap -> Figure list

    /// Writes report.html, and each figure under figures/.
    val write: folder: string -> map: DelayMap -> Result<Report, Fault>
