namespace Brains.Pipeline

/// One velocity bin of a fit's spectra: the data, the model, and the lag of each behind the measured continuum.
[<RequireQualifiedAccess>]
type BinnedLag =
    {
        Observed: VelocityBin
        /// The bin's light curve in each prediction.
        Modelled: LightCurve[]
        /// The cross-correlation of the data, or why there is none.
        DataLag: Result<Correlation, Fault>
        /// The median and interval over the predictions of the centroid, measured as for the data, in rest-frame days.
        ModelLag: Measurement option
    }

/// One run of a comparison. Each `Delta` and the Bayes factor are relative to the first run.
[<RequireQualifiedAccess>]
type ComparedRun =
    {
        Name: string
        Model: string
        /// The free parameters. The continuum's nodes, which every model has, are not counted.
        ParameterCount: int
        Converged: bool
        /// Undivided by the temperature.
        MaxLogLikelihood: float
        /// Both criteria use ln L over the temperature, as the evidence does.
        Bic: float
        Aicc: float
        LogEvidence: ValueWithError
        DeltaLogLikelihood: float
        DeltaBic: float
        DeltaAicc: float
        /// The natural log of the Bayes factor: positive where this run is favoured over the first.
        LogBayesFactor: ValueWithError
    }

/// Fits of the same data, side by side.
[<RequireQualifiedAccess>]
type Comparison =
    {
        Runs: ComparedRun list
        Points: int
        Temperature: float
        /// The run whose evidence beats every other's by over 2.5 in the log, and by twice the error. None unless
        /// every run has converged.
        Preferred: string option
        /// The conclusion in words.
        Verdict: string
        Warnings: Warning list
    }
