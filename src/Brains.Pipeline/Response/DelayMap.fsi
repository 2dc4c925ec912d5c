namespace Brains.Pipeline

/// The response of a range of velocities. Lags are in rest-frame days, with 68% intervals from the posterior of either sign.
[<Sealed>]
type MapBin =
    /// In km/s; infinite for the whole line.
    member LowerVelocity: float
    member UpperVelocity: float
    /// Ψ integrated over lag and summed over the bins.
    member Response: Measurement
    /// 1 or -1 if that response is 3σ from zero, and otherwise 0.
    member Sign: int
    /// None unless that response is 3σ from zero.
    member MeanLag: Measurement option
    /// The lag by which half of it has arrived, which depends less on the faint tail.
    member MedianLag: Measurement option

/// What a map makes of a little more response at one velocity and lag: its point-spread function there.
[<Sealed>]
type PointResponse =
    member Velocity: float
    member Lag: float
    /// The FWHM of a Gaussian with its quartiles, in km/s and days. The first is 0 for the integrated line.
    member VelocityWidth: float
    member LagWidth: float
    /// The light that it adds at each of the map's lags and bins, up to `LongestLag`, with a peak of 1.
    member Shape: float[][]

/// Ψ(v, τ), or Ψ(τ), with no geometry assumed: line = background + ∫ Ψ(v, τ) [continuum(t − τ) − its mean] dτ.
[<Sealed>]
type DelayMap =
    /// The object's name.
    member Name: string
    /// True if the options or the data asked for a response of either sign.
    member AllowsNegative: bool
    /// Rest-frame days. Ψ is linear between them.
    member Lags: float[]
    /// Bin centres in km/s. Empty for the integrated line, which has one bin.
    member Velocities: float[]
    /// A row for each lag and a column for each bin, in the line's unit over the continuum's, per day.
    member Response: float[][]
    /// The ends of its 68% band, from the noise and the continuum's uncertainty. They hold the truth as this map blurs it.
    member Lower: float[][]
    member Upper: float[][]
    /// The line when the continuum is at its mean, in the line's unit.
    member Background: float[]
    /// The whole line. Where bins differ in sign, each counts by its size.
    member Total: MapBin
    /// Bins of equal flux. Empty for the integrated line.
    member Bins: MapBin list
    member PointResponses: PointResponse list
    /// The lag by which nearly all of the response has arrived.
    member LongestLag: float
    /// Whether the lags are measured, or only limits.
    member Bound: LagBound
    /// The test that every command uses. With no echo the map has no lags.
    member Echo: EchoTest
    member Continuum: LightCurve
    member Observed: Spectra
    /// The spectra that the map predicts, with the line's own slow variation.
    member Model: Spectra
    /// ln of the Bayes factor for any response. It is often large for unrelated curves, so it is no test of an echo.
    member LogEchoEvidence: float
    member HasEcho: bool
    /// True if the optimisation reached its maximum.
    member Converged: bool
    member Warnings: Warning list
    member Notes: string list
    member Seconds: float
    member internal Free: FreeResponse
    member internal Smoothed: MapModel.Smoothed
    member internal Options: MapOptions
    member internal Seed: int64
    /// Ψ's coefficients as a table like `Response`.
    member internal Table: coefficients: float[] -> float[][]

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module DelayMap =
    /// The map of a configuration's spectra, or of its integrated line if it fits that. One seed gives one result.
    val create: options: MapOptions -> config: Config -> Result<DelayMap, Fault>

    /// The map of the data of a fit's first line.
    val ofFit: options: MapOptions -> fit: Fit -> Result<DelayMap, Fault>

    /// The median lag or its limit in words, or `None` if there is none to quote.
    val headline: map: DelayMap -> string option

    /// The lags, the resolution and the warnings, for a terminal.
    val toText: map: DelayMap -> string
