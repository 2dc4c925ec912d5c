namespace Brains.Pipeline

/// How an estimator's intervals for one parameter fared on simulations that it did not learn from.
[<RequireQualifiedAccess>]
type Coverage =
    {
        Count: int
        /// The factor by which the posterior is widened about its mean. It is 1 or more.
        Widening: float
        /// For each simulation, the share of the posterior that lies below the truth, before and after the widening.
        RawRanks: float[]
        Ranks: float[]
        /// For each simulation, the posterior's mean less the truth.
        Errors: float[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Coverage =
    /// The coverage of each parameter on the held-out part of some simulations, which may be of other gas than the
    /// estimator's own. The widening comes from a half of the estimator's own, and its own are tested on the other half.
    val measure: estimator: Estimator -> simulations: Simulations -> Coverage[]
    /// The share of some ranks that lie in the central interval of a probability.
    val within: probability: float -> ranks: float[] -> float
    /// The mean of one parameter.
    val internal mean: parameter: int -> posterior: PosteriorPart[] -> float
