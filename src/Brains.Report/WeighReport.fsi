namespace Brains.Report

open Brains.Pipeline

/// The figure and the page of a weighing.
[<RequireQualifiedAccess>]
module WeighReport =
    /// The stacked mass, and below it the mass under each choice.
    val figure: weighing: Weighing -> Figure

    /// Writes report.html, which needs no other file, and that figure under figures/.
    val write: folder: string -> weighing: Weighing -> Result<Report, Fault>
