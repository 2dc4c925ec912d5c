namespace Brains.Pipeline

/// One exposure as the observatory reduced it: with its continuum, and on its own wavelengths and flux scale.
[<Sealed>]
type RawSpectrum =
    /// Its file, or another name for messages.
    member Source: string
    /// The middle of the exposure, in days.
    member Time: float
    /// Ascending observer-frame ångströms.
    member Wavelengths: float[]
    /// Flux densities per wavelength.
    member Fluxes: float[]
    /// A negative error masks its pixel.
    member Errors: float[]
    /// Whether the wavelengths are in vacuum, if that is known.
    member Vacuum: bool option
    /// The instrument's Gaussian dispersion at each pixel in km/s, if that is known.
    member Dispersions: float[] option
    /// The unit of flux as its file names it, or empty.
    member FluxUnit: string
    /// What reading it assumed or converted.
    member Notes: string list

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module RawSpectrum =
    /// A spectrum from its pixels. One whose flux is not finite, or whose error is not positive, is masked.
    val create:
        source: string ->
        time: float ->
        wavelengths: float[] ->
        fluxes: float[] ->
        errors: float[] ->
            Result<RawSpectrum, Fault>

    /// Says whether the wavelengths are in vacuum or in air.
    val withVacuum: vacuum: bool -> spectrum: RawSpectrum -> RawSpectrum
    /// Sets the instrument's Gaussian dispersion, in km/s.
    val withResolution: dispersion: float -> spectrum: RawSpectrum -> RawSpectrum

    /// The spectra of FITS files, of text files, of folders of FITS files, and of lists of file names and times.
    val read: paths: string list -> Result<RawSpectrum list, Fault>
