namespace Brains.Pipeline

/// What was found for one spectrum.
[<Sealed>]
type Night =
    member Source: string
    member Time: float
    /// Its fluxes are multiplied by this.
    member Scale: Measurement
    /// The slope d ln f / d ln λ that a star or photometry added to its fluxes, at the line.
    member Tilt: float
    /// How far to the red its wavelengths were, in km/s.
    member Shift: float
    /// The dispersion of the Gaussian that brings it to the common resolution, in km/s.
    member Smoothing: float
    /// The observed wavelengths of the pixels that were masked as outliers.
    member Outliers: float[]
    /// Why it is left out, if it is.
    member SetAside: string option
    /// Its observed wavelengths, and its scaled fluxes with NaN where they are masked.
    member Spectrum: float[] * float[]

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
    /// What gave the scales, in words: a narrow line, a star or photometry.
    member Standard: string option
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
    /// Sorts spectra by time, and sets aside those that miss the line, repeat another, or lie years from the rest.
    val gather: line: EmissionLine -> redshift: float -> spectra: RawSpectrum list -> Result<Nights, Fault>

    /// `gather` with options, which the later steps follow too.
    val gatherWith:
        options: PrepareOptions ->
        line: EmissionLine ->
        redshift: float ->
        spectra: RawSpectrum list ->
            Result<Nights, Fault>

    /// Masks cosmic rays, and sets aside very noisy nights. After `calibrate` it can look closer at narrow lines.
    val clean: nights: Nights -> Result<Nights, Fault>
    /// Finds each night's scale, shift and blur from a narrow line. If there is none, it warns and changes nothing.
    val calibrate: nights: Nights -> Result<Nights, Fault>
    /// After `calibrate`: scales by the options' star, or else by named photometry unless a narrow line nearby was good to 3%.
    val recalibrate: photometry: (string * LightCurve) list -> nights: Nights -> Result<Nights, Fault>
    /// Replaces each kept night's scale and its relative error with your own, such as a comparison star's.
    val withScales: scale: (Night -> float * float) -> nights: Nights -> Result<Nights, Fault>
    /// Sets aside each kept night for which a reason is given.
    val setAside: reason: (Night -> string option) -> nights: Nights -> Result<Nights, Fault>
