namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module LightCurve =
    /// No points: the continuum of a campaign that has only a line profile.
    val empty: LightCurve
    /// A light curve from observer-frame days, fluxes and positive errors, checked and sorted by time.
    val create: times: float seq -> fluxes: float seq -> errors: float seq -> Result<LightCurve, Fault>
    /// A light curve from magnitudes and their errors. The fluxes are in mJy if the magnitudes are AB.
    val ofMagnitudes: times: float seq -> magnitudes: float seq -> errors: float seq -> Result<LightCurve, Fault>
    /// Adds days to every time.
    val shift: days: float -> curve: LightCurve -> LightCurve
    /// The points from one time to another, both included.
    val between: first: float -> last: float -> curve: LightCurve -> LightCurve
