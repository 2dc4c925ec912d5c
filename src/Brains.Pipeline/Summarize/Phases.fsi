namespace Brains.Pipeline

/// What a model gives an interferometer, at one set of values.
[<Sealed>]
type PhasePrediction =
    /// For each baseline and channel, in the data's unit.
    member Values: float[][]
    /// For each epoch and channel: the line, in the profiles' unit.
    member Profiles: float[][]
    /// For each epoch and channel: the photocentre of line and continuum together less the continuum's, in microarcseconds.
    member East: float[][]
    member North: float[][]

/// Tests of the phases' residuals, at posterior draws.
[<Sealed>]
type PhaseCheck =
    /// χ² for each point, with the quoted errors.
    member QuotedChiSquare: float
    /// The same with the fitted noise. Near 1 in a good fit.
    member ChiSquare: float
    /// Of the whitened residuals of neighbouring channels. Near 0 in a good fit.
    member Correlation: float
    /// How far the model lowers the whitened χ² below that of no signal at all.
    member Detection: float
    member Warnings: Warning list

/// The differential phases, or photocentres, of a model.
[<RequireQualifiedAccess>]
module Phases =
    /// The signal of a model on the baselines and channels of a configuration's phases, with no noise and a constant
    /// continuum. A parameter with no value takes the median of its prior; `position_angle` and `distance` need one.
    val simulate: values: Map<string, float> -> model: Model -> joint: Config -> Result<PhasePrediction, Fault>

    /// The model at that many draws, spread over the run. Empty if the fit has no phases.
    val predictions: count: int -> samples: Samples<Fit> -> PhasePrediction[]

    /// None if the fit has no phases.
    val check: samples: Samples<Fit> -> PhaseCheck option

    /// As `simulate`, where a curve in rest-frame days and units of the continuum's mean drives the line.
    val internal driven:
        curve: (float -> float) ->
        values: Map<string, float> ->
        model: Model ->
        joint: Config ->
            Result<PhasePrediction, Fault>

    /// The same draws with `position_angle` within half a turn of its circular mean, which lies from 0° to 360°.
    val internal unwrapped: samples: Samples<Fit> -> Samples<Fit>
