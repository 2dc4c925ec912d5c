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
    /// The unit of flux, or empty if its file names none.
    member FluxUnit: string
    /// The redshift that its file states.
    member Redshift: float option
    /// What reading it, and the spectra that were read with it, assumed or converted.
    member Notes: string list
    member internal Exposure: Exposures.Exposure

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
    /// Says that a flux of 1 is so many erg/s/cm²/Å.
    val withFluxUnit: scale: float -> spectrum: RawSpectrum -> RawSpectrum

    /// The spectra of FITS files, text files, folders, and lists of file names and times. A path may be followed by the
    /// options of a configuration's spectra, after commas, as in "spectra,hdu=2,flux=F_OPT".
    val read: arguments: string list -> Result<RawSpectrum list, Fault>

    /// The same for an object whose redshift may be known, which wavelengths in the rest frame need.
    val readAt: redshift: float option -> arguments: string list -> Result<RawSpectrum list, Fault>

    /// The median of the redshifts that the files state.
    val redshift: spectra: RawSpectrum list -> float option
