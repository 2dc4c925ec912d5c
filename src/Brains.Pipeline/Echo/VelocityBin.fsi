namespace Brains.Pipeline

/// Light curves and lags across the line, from observed or model spectra. `lineCenter` is the rest wavelength in
/// ångströms, and edges are ascending velocities in km/s.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module VelocityBin =
    /// The edges of bins of equal width that cover the spectra.
    val equalWidth: count: int -> redshift: float -> lineCenter: float -> spectra: Spectra -> Result<float[], Fault>
    /// The edges of bins that cover the spectra and hold equal shares of the mean spectrum's flux.
    val equalFlux: count: int -> redshift: float -> lineCenter: float -> spectra: Spectra -> Result<float[], Fault>

    /// The light curve of each bin. Masked pixels are filled in; an epoch with most of a bin's flux masked is dropped.
    val lightCurves:
        edges: float[] -> redshift: float -> lineCenter: float -> spectra: Spectra -> Result<VelocityBin[], Fault>

    /// The light curve of the whole line, with masks treated as in `lightCurves`.
    val integrated: redshift: float -> lineCenter: float -> spectra: Spectra -> Result<LightCurve, Fault>

    /// The lag of each bin behind the continuum, or why that bin has none.
    val lags:
        options: LagOptions -> redshift: float -> continuum: LightCurve -> bins: VelocityBin[] -> Result<Lag, Fault>[]
