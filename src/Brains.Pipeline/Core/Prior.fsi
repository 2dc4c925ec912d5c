namespace Brains.Pipeline

open MathNet.Numerics.Distributions

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Prior =
    /// Any continuous MathNet distribution. Its cumulative distribution is inverted numerically.
    val ofDistribution: distribution: IContinuousDistribution -> Prior
    /// False for a fixed or tied parameter.
    val isFree: prior: Prior -> bool
    /// The value below which a share of the prior lies. NaN for a tied parameter.
    val quantile: prior: Prior -> share: float -> float
    /// The prior cut to the values that the parameter can take, or why it is impossible.
    val check: parameter: Parameter -> prior: Prior -> Result<Prior, Fault>
    /// The prior in words, such as "uniform 5 to 9".
    val describe: prior: Prior -> string
