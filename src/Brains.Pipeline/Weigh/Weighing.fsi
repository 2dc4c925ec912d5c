namespace Brains.Pipeline

/// The fit under one of the choices that a weighing stacks.
[<Sealed>]
type WeighedChoice =
    member Name: string
    member Description: string
    member LogMass: Estimate
    /// Every parameter that varies, and `mean_lag`.
    member Quantities: Quantity list
    member Verdict: Verdict

/// One mass to quote, with the uncertainty that the analyst's choices add.
[<Sealed>]
type Weighing =
    /// The object's name.
    member Name: string
    /// log₁₀ M/M☉, over the choices with equal weights, with the error that they share. Its `Ess` counts the Monte Carlo error of all of them.
    member LogMass: Estimate
    /// The central 95% interval of the same.
    member Interval95: float * float
    /// Half the 68% interval if the configured model were right, in dex; at most the whole error.
    member StatisticalError: float
    /// The rest of the error, in quadrature.
    member ModelError: float
    /// The stacked draws of the mass.
    member Draws: float[]
    member Choices: WeighedChoice list
    /// Where several lines are stacked: each one's name, mass and mean lag. The lag and the product below are the first's.
    member Lines: (string * Estimate * Estimate) list
    /// In degrees. None if it is fixed, or the model has none.
    member Inclination: Estimate option
    /// Of the configured model, in rest-frame days.
    member MeanLag: Estimate
    /// log₁₀ of c τ σ² / G in M☉, from the cross-correlation's centroid and the rms spectrum's dispersion, if both exist.
    member LogVirialProduct: Measurement option
    /// ln of the Bayes factor for any echo of the continuum.
    member LogEchoEvidence: float
    /// "mass", "virial product", "no echo" or "not converged": what the data have given.
    member Outcome: string
    /// The same in a sentence or two.
    member Verdict: string
    /// True if the sampling of every choice has converged.
    member Converged: bool
    member Warnings: string list
    /// What loading said of the files.
    member Notes: string list
    /// The true parameters of a mock campaign; otherwise empty.
    member Truth: Map<string, float>
    member Seed: int64
    member Evaluations: int64
    /// The wall-clock time, over every stretch.
    member Seconds: float

/// What is kept of one choice's run.
type internal ChoiceDraws =
    {
        Chains: float[][][]
        Converged: bool
        Reasons: string[]
        Evaluations: int64
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Weighing =
    /// The mass, the verdict, each choice's mass and the warnings, for a terminal.
    val toText: weighing: Weighing -> string
    /// Stacks the runs of a plan's fits, which are in its order.
    val internal create: seconds: float -> plan: WeighPlan -> runs: ChoiceDraws list -> Weighing
