namespace Brains.Report

open Brains.Pipeline

/// The figures and the page of a lag.
[<RequireQualifiedAccess>]
module LagReport =
    /// The curves, the correlation with the lag's distributions, the test for an echo, and any lags by season and by velocity.
    val figures: study: LagStudy -> Figure list

    /// Writes summary.json, report.html, and each figure under figures/.
    val write: folder: string -> study: LagStudy -> Result<Report, Fault>
