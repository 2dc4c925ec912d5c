namespace Brains.Report

open Brains.Pipeline

/// The figures and the page of a weighing.
[<RequireQualifiedAccess>]
module WeighReport =
    /// The mass against the inclination; and for each line, the data beside simulations, and the coverage.
    val figures: summary: WeighSummary -> Figure list

    /// Writes report.html, which needs no other file, and each figure under figures/.
    val write: folder: string -> weighing: Weighing -> Result<Report, Fault>

    /// The same for the weighing that a folder holds, from any release.
    val rewrite: folder: string -> Result<Report, Fault>
