namespace Brains.Pipeline

/// Whether the campaign bounds a lag on both sides. A limit is in rest-frame days, and holds 95% of the posterior.
[<RequireQualifiedAccess>]
type LagBound =
    | Measured
    /// The lag may be longer than the campaign, or the window, can show.
    | LowerLimit of float
    /// The lag is under the cadence.
    | UpperLimit of float

/// The mean lag of the line's response, in rest-frame days, with trends and aliases allowed for.
type EchoLag =
    {
        /// The posterior's median and its 68.3% interval.
        Lag: Measurement
        Interval95: float * float
        Bound: LagBound
        /// Draws of the posterior, in ascending order.
        Draws: float[]
        /// The lag and the share of each separate peak of the posterior, the strongest first.
        Peaks: (float * float) list
        /// The line falls when the continuum rises.
        IsNegative: bool
    }

/// Whether a line echoes the continuum.
[<RequireQualifiedAccess>]
type EchoTest =
    {
        /// The share of unrelated light curves, with the line's dates, noise and variability, that match as well.
        FalseAlarmProbability: float
        /// How much better the line is fitted with an echo than without, as the log of a ratio of likelihoods.
        Statistic: float
        UnrelatedStatistics: float[]
        /// The curves are related, but the line comes first.
        Leads: bool
        /// `None` if there is no echo.
        Lag: EchoLag option
        Warnings: Warning list
    }

/// The delay of a line behind the continuum: the test for an echo with the model's lag, and the plain cross-correlation.
[<RequireQualifiedAccess>]
type Lag =
    {
        Echo: EchoTest
        Correlation: Correlation
    }

    member this.Centroid: Measurement = this.Correlation.Centroid
    member this.Peak: Measurement = this.Correlation.Peak
    member this.RMax: float = this.Correlation.RMax

/// A line's lag and widths, and the mass that the virial formula makes of them.
[<RequireQualifiedAccess>]
type Virial =
    {
        Echo: EchoTest
        Measures: LineMeasures
        /// log₁₀ of c τ σ² / G in solar masses, with σ of the excess rms. `None` unless both τ and σ are measured.
        LogProduct: Measurement option
        LogFactor: float
        /// Its error includes the 0.3 dex by which f varies between objects.
        LogMass: Measurement option
        /// Those of the lag and of the widths.
        Warnings: Warning list
    }
