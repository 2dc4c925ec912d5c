namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Lag =
    /// A window and a step chosen from the data, 1,000 resamplings, seed 1 and every core.
    val defaults: LagOptions

    /// The lag of a line behind the continuum, from their two-way interpolated cross-correlation function.
    val measure:
        options: LagOptions -> redshift: float -> continuum: LightCurve -> line: LightCurve -> Result<Lag, Fault>

    /// A JSON object with `format`, `centroid`, `peak`, `r_max`, `redshift`, `resamplings`, `warnings` and `ccf`.
    val toJson: lag: Lag -> string
    /// A few lines for a terminal, with the warnings.
    val toText: lag: Lag -> string
