namespace Brains.Pipeline

/// One quantity's posterior.
type Estimate =
    {
        Median: float
        /// The ends of the central 68.3% interval.
        Lower: float
        Upper: float
        /// The effective sample size: the number of independent draws that the correlated ones are worth.
        Ess: float
        /// Rank-normalised split R-hat over the replicas (Vehtari et al. 2021).
        Rhat: float
    }

/// A separate region of the posterior.
type Mode =
    {
        /// Its share of the posterior, with the error from the replicas.
        Weight: ValueWithError
        /// Every column's median within it.
        Medians: Map<string, float>
        /// Every column's standard deviation within it.
        Deviations: Map<string, float>
    }

/// Whether a run can be trusted.
type Verdict =
    {
        Converged: bool
        /// The checks that failed, in words. Empty when the run has converged.
        Reasons: string list
    }

/// Draws with unequal weights, which sum to 1.
type WeightedDraws =
    {
        /// One row a draw, in the order of the run's columns.
        Draws: float[][]
        Weights: float[]
    }

/// One level of diffusive nested sampling.
type Level =
    {
        /// The least log-likelihood that it admits. In a guided run, this is the log of posterior over proposal.
        Threshold: float
        /// The log of the share of the prior, or of the proposal, above it.
        LogVolume: float
    }

/// What a sampler returns.
[<NoComparison; NoEquality>]
type Samples<'Problem> =
    {
        Problem: 'Problem
        Options: SampleOptions
        /// The parameters that vary, any derived quantities, and last `log_likelihood`, undivided by the temperature.
        Columns: string[]
        /// Equal-weight draws: replica, then draw, then column. The replicas are equally long.
        Chains: float[][][]
        /// The draws before they were thinned to equal weight.
        Weighted: WeightedDraws
        /// The natural log of the evidence. Its error is at least that from the replicas' scatter.
        LogEvidence: ValueWithError
        /// Those with at least 1% of the weight, heaviest first.
        Modes: Mode list
        /// Empty unless the sampler was diffusive.
        Levels: Level[]
        Verdict: Verdict
        MaxLogLikelihood: float
        Evaluations: int64
    }

/// A run's draws re-weighted to another temperature.
type Reweighted =
    {
        Temperature: float
        Weighted: WeightedDraws
        LogEvidence: float
        /// The independent draws that remain after re-weighting.
        Ess: float
    }

/// Where a run stands.
type Progress =
    {
        /// "separating", "searching", "refining", "sketching", "relaxing", "adapting", "sampling" or "diffusing".
        Phase: string
        Evaluations: int64
        /// The local peaks that may matter.
        Peaks: int
        /// The least effective sample size among the quantities that the verdict tests; 0 before there are draws.
        Ess: float
        /// Their greatest R-hat; NaN before there are draws.
        Rhat: float
    }

/// Joins the processes of one run, as MPI does. Every process runs the same sampler, and does a share of its tasks.
type IExchange =
    /// This process's number, from 0.
    abstract Rank: int
    /// The number of processes.
    abstract Size: int
    /// Gives this process's message, and returns every process's in order of rank.
    abstract AllGather: message: byte[] -> byte[][]

/// The quadrature's error at posterior draws, measured against a rule twice as fine, in the mode where it is worst.
type QuadratureCheck =
    {
        /// The median sum over pixels of the squared whitened difference at the best amplitude, over the temperature.
        ModelError: float
        /// The standard deviation of the change in the log posterior. Well below 1, the results do not depend on the rule.
        LogPosteriorScatter: float
    }
