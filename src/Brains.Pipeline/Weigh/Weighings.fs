namespace Brains.Pipeline

/// What the data allow to be said of the mass.
[<RequireQualifiedAccess>]
type WeighOutcome =
    | Mass
    /// The campaign does not bound the lag from above, and so neither the mass.
    | LowerLimit
    /// The lag is under the cadence.
    | UpperLimit
    /// The data are unlike the population, so the mass is the virial formula's.
    | VirialProduct
    | NoEcho
    /// The weighing was stopped.
    | NotConverged

/// The posterior of one quantity.
[<RequireQualifiedAccess>]
type Weighed =
    {
        /// The median and the 68.3% interval.
        Estimate: Measurement
        Interval95: float * float
        /// Independent draws. Those of one line's quantities are joint.
        Draws: float[]
    }

/// One view of the data, beside the same view of the simulations that are most like them.
[<RequireQualifiedAccess>]
type Resemblance =
    {
        /// "light curve", "rms profile", "mean profile" or "lags by velocity".
        Name: string
        /// Times in days, or velocities in km/s.
        Places: float[]
        Data: float[]
        /// The data's noise, or zeros where it is not estimated.
        Errors: float[]
        /// The median of the simulations and their central 95%.
        Median: float[]
        Lower: float[]
        Upper: float[]
        /// The share of held-out simulations that are as unusual as the data in this view.
        Probability: float
    }

/// The result of weighing one line, or several.
[<RequireQualifiedAccess; NoComparison>]
type Weighing =
    {
        Name: string
        Outcome: WeighOutcome
        /// The outcome in words.
        Verdict: string
        /// log₁₀ M in solar masses. `None` with no echo.
        LogMass: Weighed option
        /// In degrees. This and the next two are `None` unless the mass is the simulations'.
        Inclination: Weighed option
        /// In rest-frame days, weighted by the response.
        MeanLag: Weighed option
        /// log₁₀ of GM / (c τ σ²), with the response's own mean lag and dispersion.
        LogFactor: Weighed option
        /// The echo test, the lag, the widths and the virial mass of one line.
        Virial: Virial option
        /// For log M, the inclination, the mean lag and log f. Empty if nothing was simulated.
        Coverage: Coverage[]
        Resemblances: Resemblance list
        /// Each line alone, if there are several.
        Lines: (string * Weighing) list
        Warnings: Warning list
        /// The prior of the inclination, and whatever of the configuration was not used.
        Notes: string list
        Config: Config
        Seconds: float
    }

    member this.Converged: bool = this.Outcome <> WeighOutcome.NotConverged

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Weighed =
    let quantile (share: float) (draws: float[]) : float =
        MathNet.Numerics.Statistics.Statistics.Quantile(draws, share)

    let ofDraws (draws: float[]) : Weighed =
        {
            Estimate = Series.measurement (quantile 0.5 draws) draws
            Interval95 = quantile 0.025 draws, quantile 0.975 draws
            Draws = draws
        }

    let error (weighed: Weighed) : float =
        (weighed.Estimate.Upper - weighed.Estimate.Lower) / 2.0
