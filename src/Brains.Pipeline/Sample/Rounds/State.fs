namespace Brains.Pipeline

[<RequireQualifiedAccess>]
type internal Phase =
    | Searching
    | RandomisedFitting
    | Relaxing
    | Adapting
    | Sampling
    | Diffusing
    | Refining
    | Separating

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Phase =
    /// The documented names, which `Progress.Phase` gives.
    let name (phase: Phase) : string =
        match phase with
        | Phase.Searching -> "searching"
        | Phase.RandomisedFitting -> "sketching"
        | Phase.Relaxing -> "relaxing"
        | Phase.Adapting -> "adapting"
        | Phase.Sampling -> "sampling"
        | Phase.Diffusing -> "diffusing"
        | Phase.Refining -> "refining"
        | Phase.Separating -> "separating"

/// All that a run carries from one round to the next. The Checkpoint folder says how it is stored.
type internal State =
    {
        Phase: Phase
        /// Seeds the round's tasks.
        Round: int
        Evaluations: int64
        /// True once the run has changed to its target's finer form.
        Finer: bool
        /// Heaviest first.
        Candidates: Candidate[]
        /// The round in which the search last found a better peak.
        Improved: int
        /// The latest estimate of ln Z, which tells the candidates that matter.
        LogEvidence: float
        Proposal: Proposal option
        /// How many of the proposal's first components were fitted to draws.
        Fitted: int
        /// The round in which they were.
        Adapted: int
        /// The replicas, or the ensemble while it relaxes.
        Chains: Chain[]
        /// The walkers that proposals are learnt from.
        Ensemble: Walker[]
        /// Where the replicas wait while the ensemble relaxes.
        Suspended: Walker[]
        /// Each chain's steps under the present proposal, and the steps after which the phase may end.
        Steps: int
        StepBudget: int
        /// The steps between recorded draws. It doubles as a run grows, which bounds the memory.
        Thin: int
        /// Earlier positions, from which proposals are learnt.
        Pool: MixtureFit.TrainingPoint[]
        /// One for each term of the surrogate, and none if the target has no residuals.
        Training: SurrogateTraining[]
        /// A run of each part of the target alone, if it has any.
        Parts: State[]
        Diffusive: Diffusive option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal State =
    let initial: State =
        {
            Phase = Phase.Searching
            Round = 0
            Evaluations = 0L
            Finer = false
            Candidates = [||]
            Improved = 0
            LogEvidence = -infinity
            Proposal = None
            Fitted = 0
            Chains = [||]
            Ensemble = [||]
            Suspended = [||]
            Adapted = 0
            Steps = 0
            StepBudget = 0
            Thin = 4
            Pool = [||]
            Training = [||]
            Parts = [||]
            Diffusive = None
        }
