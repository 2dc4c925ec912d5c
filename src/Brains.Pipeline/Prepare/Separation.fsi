namespace Brains.Pipeline

/// Calibrated spectra, split into the broad line and the continuum.
[<Sealed>]
type Separation =
    member Nights: Nights
    /// The broad line alone, one epoch a kept night.
    member Spectra: Spectra
    /// The mean flux density in the continuum's window, one point a kept night, with the errors of its pixels alone.
    member Continuum: LightCurve
    /// The observed wavelengths between which the continuum is measured.
    member ContinuumWindow: float * float
    /// The observed wavelengths of the bins that could not be separated, and are masked at every epoch.
    member Masked: float[]
    /// The observed wavelengths of `Mean` and of `Parts`.
    member Wavelengths: float[]
    /// The mean spectrum. NaN where most nights are masked.
    member Mean: float[]
    /// The parts of the mean spectrum by name: the three of the continuum first, and the broad line last.
    member Parts: (string * float[]) list
    /// The whole mean spectrum at low resolution, as named columns: its observed wavelengths, its flux, and its parts.
    member Whole: (string * float[]) list
    /// The observed wavelengths between which every night is masked, and the cause.
    member Defects: (float * float * string) list
    /// The host's flux density in the continuum's window on each kept night. `Continuum` holds its mean on all of them.
    member Starlight: float[]
    /// `None` if the unit of flux is unknown, or the redshift is zero.
    member Luminosity: Luminosity option
    /// The flux of Fe II over the broad line's: from 4434 to 4684 Å for Hβ, and from 2250 to 2650 Å for Mg II.
    member IronStrength: Measurement option
    /// The flux of each narrow line that was subtracted, in the spectra's unit times observed ångströms.
    member NarrowFluxes: (string * float) list
    member internal State: BroadLine.Separated

/// The middle steps of `Prepare.run`.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Separation =
    /// Subtracts the continuum, Fe II, other broad lines and the narrow lines, and masks what cannot be separated.
    val ofNights: nights: Nights -> Result<Separation, Fault>
    /// Sets aside nights whose continuum or line lies 5 deviations from what the others predict, if they show a fault too.
    val screen: separation: Separation -> Result<Separation, Fault>
    /// Replaces the broad line with your own, at the same times.
    val withSpectra: spectra: Spectra -> separation: Separation -> Result<Separation, Fault>
    /// Replaces the continuum with your own measure of it from the same spectra.
    val withContinuum: continuum: LightCurve -> separation: Separation -> Result<Separation, Fault>
