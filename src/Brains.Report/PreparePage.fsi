namespace Brains.Report

open Brains.Pipeline

/// Offline pages that show how data were made ready for a fit.
[<RequireQualifiedAccess>]
module PreparePage =
    /// Writes prepare.html, with a figure for each step.
    val write: folder: string -> prepared: Prepared -> Result<Report, Fault>
    /// Writes intercalibration.html, with the light curves before and after.
    val writeIntercalibration: folder: string -> intercalibration: Intercalibration -> Result<Report, Fault>
