namespace Brains.Pipeline

/// Makes and prepares spectra. Every wavelength and range is in observer-frame ångströms.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Spectra =
    /// Spectra from one row of fluxes and of errors for each time, checked and sorted by time and wavelength.
    /// A negative error masks its pixel.
    val create:
        times: float seq ->
        wavelengths: float seq ->
        fluxes: float[] seq ->
        errors: float[] seq ->
            Result<Spectra, Fault>

    /// The bins whose centres lie in a range.
    val window: lower: float -> upper: float -> spectra: Spectra -> Result<Spectra, Fault>
    /// Masks, at every epoch, the bins whose centres lie in a range.
    val mask: lower: float -> upper: float -> spectra: Spectra -> Spectra
    /// Joins each `factor` bins into one, conserving flux. A bin with a masked part is masked, and any bins left
    /// over at the red end are dropped.
    val rebin: factor: int -> spectra: Spectra -> Result<Spectra, Fault>
    /// Subtracts from each epoch the straight line that best fits two or more line-free ranges, and adds that line's
    /// variance to the pixels'. An epoch with nothing to fit in one of the ranges is masked.
    val subtractContinuum: windows: (float * float) list -> spectra: Spectra -> Result<Spectra, Fault>
    /// The line's light curve: flux density times bin width, summed. An epoch with masked pixels is scaled up by the
    /// share of the profile that they hide, and left out if that is over half. Bins masked at every epoch count in none.
    val integrate: spectra: Spectra -> LightCurve
    /// The profile that all epochs share, at their mean brightness. NaN in a bin that is masked at every epoch.
    val internal sharedProfile: spectra: Spectra -> float[]
    /// The edges of bins: midway between their centres, and as far again beyond the first and the last.
    val internal edges: centers: float[] -> float[]
