namespace Brains.Pipeline

/// What was found for one spectrum.
[<Sealed>]
type Night =
    member Source: string
    member Time: float
    /// Its fluxes are multiplied by this.
    member Scale: Measurement
    /// How far to the red its wavelengths were, in km/s.
    member Shift: float
    /// The dispersion of the Gaussian that brings it to the common resolution, in km/s.
    member Smoothing: float
    /// The observed wavelengths of the pixels that were masked as outliers.
    member Outliers: float[]
    /// Why it is left out, if it is.
    member SetAside: string option

/// A test of the scaling by a narrow line that took no part in it. Scatters are shares of the line's mean flux.
[<Sealed>]
type NarrowLineCheck =
    member Line: string
    member Before: float
    member After: float
    /// The scatter that the line's own errors explain.
    member Noise: float

/// The spectra of one object on their way to one scale of flux, wavelength and resolution.
[<Sealed>]
type Nights =
    member Line: EmissionLine
    member Redshift: float
    /// In order of time, with those that are set aside.
    member All: Night list
    /// The narrow line that the nights were scaled by, and its observed wavelength.
    member Calibrator: (string * float) option
    member Checks: NarrowLineCheck list
    /// The kept nights on one grid, with the calibration that they have so far.
    member Spectra: Spectra
    /// The same without their scales, shifts or smoothing.
    member Uncalibrated: Spectra
    member Notes: string list
    member Warnings: Warning list
    internal new: set: NightSet.Set -> Nights
    member internal Set: NightSet.Set

/// The first steps of `Prepare.run`.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Nights =
    /// Sorts spectra by time, and sets aside those that miss the line or repeat another.
    val gather: line: EmissionLine -> redshift: float -> spectra: RawSpectrum list -> Result<Nights, Fault>
    /// Masks cosmic rays, and sets aside very noisy nights. After `calibrate` it can look closer at narrow lines.
    val clean: nights: Nights -> Result<Nights, Fault>
    /// Finds each night's scale, shift and blur from a narrow line. If there is none, it warns and changes nothing.
    val calibrate: nights: Nights -> Result<Nights, Fault>
    /// Replaces each kept night's scale and its relative error with your own, such as a comparison star's.
    val withScales: scale: (Night -> float * float) -> nights: Nights -> Result<Nights, Fault>
    /// Sets aside each kept night for which a reason is given.
    val setAside: reason: (Night -> string option) -> nights: Nights -> Result<Nights, Fault>
