namespace Brains.Pipeline

/// What a study gives beside the lag. Start from `LagStudy.defaults`.
[<RequireQualifiedAccess; NoComparison>]
type LagStudyOptions =
    {
        Lag: LagOptions
        /// The degree of a polynomial that is taken from both curves for a second cross-correlation.
        Detrend: int option
        /// The number of bins of equal flux whose lags are measured, where there are spectra.
        VelocityBins: int
        /// log f of the virial mass.
        LogFactor: float
    }

/// The lag in a part of the data: a season between two times, or a bin between two velocities in km/s.
[<RequireQualifiedAccess>]
type PartLag =
    {
        First: float
        Last: float
        Points: int
        Lag: Lag
    }

/// What a paper quotes of a line's lag.
[<RequireQualifiedAccess>]
type LagStudy =
    {
        Name: string
        Continuum: LightCurve
        Line: LightCurve
        Lag: Lag
        Detrended: Correlation option
        /// Empty for a campaign of one season.
        Seasons: PartLag list
        Bins: PartLag list
        Virial: Virial option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module LagStudy =
    /// `Lag.defaults`, no detrending, five velocity bins, and log f = 0.65.
    val defaults: LagStudyOptions

    /// The lag of the whole campaign, and that of each season.
    val ofCurves:
        options: LagStudyOptions ->
        redshift: float ->
        continuum: LightCurve ->
        line: LightCurve ->
            Result<LagStudy, Fault>

    /// The same and, with spectra, the lags by velocity, the widths and the virial mass.
    val ofConfig: options: LagStudyOptions -> config: Config -> Result<LagStudy, Fault>
    /// The main results, as names and values in words.
    val rows: study: LagStudy -> (string * string) list
    /// A table of parts, with its heading first. The heading of the first column is given.
    val table: heading: string -> parts: PartLag list -> string list list
    val warnings: study: LagStudy -> Warning list
    val toText: study: LagStudy -> string
    val toJson: study: LagStudy -> string
