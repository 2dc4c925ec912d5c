namespace Brains.Pipeline

/// A campaign that is ready to fit, with the record of how it was made.
[<Sealed>]
type Prepared =
    /// M1 with the robust likelihood, and priors for what the spectra measure.
    member Config: Config
    member Separation: Separation
    /// The continuum from the spectra, as the first telescope, and any photometry.
    member Intercalibration: Intercalibration
    /// The factor by which each kept night's line was multiplied, for the error that it shares with its continuum.
    member Corrections: float[]
    /// The cross-correlation of the line with the continuum, if it has a peak.
    member Lag: Lag option
    /// The line's real variation over its nightly noise.
    member SignalToNoise: float
    /// Whether the line varied enough, and its lag is clear enough, to weigh the black hole.
    member Weighable: bool
    /// That, in words.
    member Verdict: string
    member Notes: string list
    member Warnings: Warning list

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Prepared =
    /// The last step of `Prepare.run`. Merges the continuum with named photometry, takes from the line the calibration
    /// error that it shares with the continuum, and judges the line's variability.
    val ofSeparation:
        name: string -> photometry: (string * LightCurve) list -> separation: Separation -> Result<Prepared, Fault>
