namespace Brains.Report

open Brains.Pipeline

/// Every parameter that varies and every derived quantity, with its median, 68.3% interval and any true value.
[<RequireQualifiedAccess>]
module ParameterTable =
    /// A LaTeX `table` that needs no package.
    val toLatex: truth: Map<string, float> -> posterior: Posterior -> string
    /// CSV with one row a quantity, the fixed parameters included.
    val toCsv: truth: Map<string, float> -> posterior: Posterior -> string
