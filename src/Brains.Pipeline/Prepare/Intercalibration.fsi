namespace Brains.Pipeline

/// One telescope's light curve, and how it maps on to the first's: Scale × flux + Offset.
[<Sealed>]
type Telescope =
    member Name: string
    member Measured: LightCurve
    /// On the first telescope's scale. Its errors include the extra scatter and the uncertainty of scale and offset.
    member Calibrated: LightCurve
    member Scale: Measurement
    member Offset: Measurement
    /// The scatter beyond the quoted errors, in the telescope's own flux unit.
    member ExtraScatter: float

/// Light curves from several telescopes, on one flux scale.
[<Sealed>]
type Intercalibration =
    member Telescopes: Telescope list
    member Merged: LightCurve
    /// Whether the search reached the best fit.
    member Converged: bool
    member Warnings: Warning list
    /// C⁻¹ r at each point of the first telescope: times a noise variance, that noise's expected value.
    member internal Weights: float[]

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Intercalibration =
    /// The named light curves of a file: one for each block, telescope or band. Julian dates become MJD. With notes.
    val read: options: TableOptions -> path: string -> Result<(string * LightCurve) list * string list, Fault>

    /// The same for several files, each with any options after commas, as in "ztf.csv,filtercode=zg". Spectra are in MJD,
    /// so beside them a shortened Julian date is refused.
    val readAll:
        besideSpectra: bool -> arguments: string list -> Result<(string * LightCurve) list * string list, Fault>

    /// `fit`, with a few words on its progress now and then.
    val fitWith: report: (string -> unit) -> curves: (string * LightCurve) list -> Result<Intercalibration, Fault>

    /// Fits one damped random walk through named light curves, with a scale, an offset and extra scatter for each.
    /// The first sets the flux scale.
    val fit: curves: (string * LightCurve) list -> Result<Intercalibration, Fault>

    /// A table of the telescopes, and the warnings.
    val toText: intercalibration: Intercalibration -> string

    /// Writes merged.txt, and summary.json with the seconds that the work took.
    val save: folder: string -> seconds: float -> intercalibration: Intercalibration -> Result<unit, Fault>

    val internal telescopes: intercalibration: Intercalibration -> Json.Node
