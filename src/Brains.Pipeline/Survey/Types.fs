namespace Brains.Pipeline

/// One row of a survey's manifest. Its paths are ready to open.
[<RequireQualifiedAccess>]
type SurveyObject =
    {
        Name: string
        /// A configuration, or spectra as `prepare` takes them: a folder, a pattern or a list, with any options after commas.
        Spectra: string
        /// By default, that of the files.
        Redshift: float option
        /// By default, those of Hα, Hβ, Mg II and C IV that the spectra cover, or all of a configuration's.
        Lines: string list
        Photometry: string list
        /// The Galaxy's E(B−V).
        Reddening: float
        /// In degrees, with its error.
        Inclination: (float * float) option
        /// log₁₀ λL_λ at 5100 Å without the host, in place of the measured one.
        LogLuminosity: float option
        /// Why the row cannot be used, if it cannot.
        Fault: Fault option
    }

/// How one weighing's mean log f depends on the truth, in its own simulations.
[<RequireQualifiedAccess>]
type FactorResponse =
    {
        /// The posterior's mean.
        Found: float
        /// The mean and the variance of log f in the population.
        PriorMean: float
        PriorVariance: float
        /// The share of that variance that the data measure. It is also the slope of `Found` against the truth.
        Measured: float
    }

/// What a survey found for one line of one object.
[<RequireQualifiedAccess>]
type CatalogueRow =
    {
        Name: string
        Line: string
        /// That of a weighing, or "failed".
        Outcome: string
        /// The verdict, or the cause of the failure.
        Reason: string
        /// The numbers that it has, by the names of the catalogue's columns, such as "lag" and "lag_lower".
        Values: Map<string, float>
        /// "measured", "lower limit" or "upper limit"; or empty with no echo.
        LagBound: string
        WarningCodes: string list
        /// Its results, from the survey's folder. Empty if it has none.
        Folder: string
        /// False if it was given as a configuration.
        IsPrepared: bool
        /// The times and fluxes of the continuum and of the line, thinned for a small figure.
        Curves: (float[] * float[]) list
        Response: FactorResponse option
    }

/// log τ = Intercept + Slope × (log L − 44), for τ in rest-frame days and L in erg/s, with intrinsic scatter in dex.
[<RequireQualifiedAccess>]
type RadiusLuminosity =
    {
        Line: string
        /// The rest wavelength of the luminosities.
        Wavelength: float
        Lags: int
        Limits: int
        Intercept: Measurement
        Slope: Measurement
        Scatter: Measurement
        /// The source, intercept, slope and scatter of published relations for that line.
        Published: (string * float * float * float) list
    }

/// The distribution of log f in a sample, with the population's prior divided out.
[<RequireQualifiedAccess>]
type SampleFactor =
    {
        Objects: int
        Mean: Measurement
        Scatter: Measurement
        /// The mean and the scatter that the population would give these objects.
        Population: float * float
        /// The share of the variance of log f that the usual object's data measure.
        Measured: float
        Verdict: string
    }

/// A survey's results.
[<RequireQualifiedAccess>]
type Catalogue =
    {
        /// In the manifest's order.
        Rows: CatalogueRow list
        /// How many of the echoes are expected to be false.
        FalseDetections: float
        /// For each line with at least five lags and luminosities.
        Relations: RadiusLuminosity list
        /// Given at least five weighed masses.
        Factor: SampleFactor option
    }

/// How a survey is carried out. Start from `Catalogue.defaults`.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type CatalogueOptions =
    {
        Seed: int64
        /// The cosmology and any templates. The manifest gives each object's reddening.
        Prepare: PrepareOptions
        /// In each process. By default, every core that no other MPI process shares.
        Threads: int option
        /// Told how many objects are done, of how many, and the seconds left if they are known.
        OnProgress: int -> int -> float option -> unit
        /// Writes more for a line, in the folders of its campaign and of its weighing. It is called on several threads.
        OnLine: ((string * Prepared) option -> string * Weighing -> unit) option
        /// More files for the survey's folder.
        Files: Catalogue -> (string * byte[]) list
    }
