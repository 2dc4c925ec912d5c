namespace Brains.Pipeline

/// The interpolated cross-correlation, as papers quote it. It does not say whether there is an echo: `EchoTest` does.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Correlation =
    /// The two-way function and its centroid, with errors from flux randomisation and random subsets.
    val measure:
        options: LagOptions ->
        redshift: float ->
        continuum: LightCurve ->
        line: LightCurve ->
            Result<Correlation, Fault>

    /// A light curve less the polynomial of a degree that fits it best.
    val detrend: degree: int -> curve: LightCurve -> LightCurve
