namespace Brains.Pipeline

/// One thread's view of a target. It owns buffers and caches, but its results depend only on its arguments.
type internal IEvaluator =
    /// The log of the posterior over the prior, unnormalised; −∞ for a point that the model rejects.
    /// The position and the latents are both standard normal under the prior.
    abstract LogWeight: position: float[] * latents: float[] -> float
    /// The same at a position near that of the last `LogWeight`, with what its latents made, such as the continuum,
    /// held as it was. It only shapes the optimiser's steps.
    abstract HeldLogWeight: position: float[] -> float
    /// Writes the columns of the last evaluation.
    abstract Report: columns: float[] -> unit
    /// Writes numbers whose squares make up most of −2 ln(weight) at the last evaluation.
    abstract WhitenedResiduals: residuals: float[] -> unit

/// What a sampler needs to know of a problem.
[<NoComparison; NoEquality>]
type internal TargetShape =
    {
        /// What each draw records. The last is the log-likelihood, undivided by the temperature.
        Columns: string[]
        /// The columns that the verdict tests.
        Monitored: int[]
        /// One for each coordinate of a position.
        Roles: Role[]
        /// The leading coordinates that are costly to change.
        Slow: int
        /// Those of them whose posterior hardly depends on the other coordinates.
        Separable: int[]
        /// Further coordinates, on which the weight depends only weakly.
        Latents: int
        /// The length of `WhitenedResiduals`; 0 if the problem is not one of least squares.
        ResidualCount: int
        Temperature: float
        /// A random start for the mode search.
        Guess: Brains.Model.SeededRandom -> float[]
        /// Positions that symmetry suggests may fit about as well as the one given.
        SymmetricStarts: float[] -> float[] list
        NewEvaluator: unit -> IEvaluator
        /// The same posterior at a greater cost, with a weight that depends less on the latents.
        Finer: TargetShape option
        /// Smaller targets, whose log weights sum to nearly this one's. They cover its coordinates, and share a few. Most have none.
        Parts: TargetPart[]
    }

and [<NoComparison; NoEquality>] internal TargetPart =
    {
        /// Where each of its coordinates lies in the whole.
        Coordinates: int[]
        Shape: TargetShape
    }

/// A posterior distribution to sample. It need have nothing to do with astronomy.
[<Sealed>]
type Target =
    internal new: shape: TargetShape -> Target
    member internal Shape: TargetShape
    interface IProblem

/// Anything that a sampler can take: a `Target`, or a `Fit`.
and IProblem =
    abstract Target: Target

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Target =
    /// A target from named priors and a log-likelihood, which many threads may call at once.
    val create: priors: (string * Prior) list -> logLikelihood: (Values -> float) -> Result<Target, Fault>
