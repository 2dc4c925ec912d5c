namespace Brains.Pipeline

/// A peak, and what a short chain from it found.
type internal Site =
    {
        Peak: Peak
        /// Where that chain ended: a typical place of the mode. None until it has run.
        Sentinel: Walker option
        /// A generous estimate of the log of the mode's weight.
        LogMass: float
        /// The chains from the sentinel that have failed to jump away under the present proposal.
        Failures: int
        /// True once one has jumped. The mode then holds a chain only briefly, so if it has weight it is often visited.
        Reachable: bool
        /// True once sketches from it have joined the pool.
        Sketched: bool
    }

type internal Phase =
    | Searching = 0
    | Exploring = 1
    | Sketching = 2
    | Relaxing = 3
    | Adapting = 4
    | Sampling = 5
    | Diffusing = 6
    | Refining = 7

/// All that a run carries from one round to the next. Checkpoints store it, so its fields are a stored format.
type internal State =
    {
        Phase: Phase
        /// Seeds the round's tasks.
        Round: int
        Evaluations: int64
        /// True once the run has changed to its target's finer form.
        Finer: bool
        /// Heaviest first.
        Sites: Site[]
        /// The round in which the search last found a better peak.
        Improved: int
        /// The latest estimate of ln Z, which tells the sites that matter.
        LogEvidence: float
        Proposal: Proposal option
        /// How many of the proposal's first bumps were fitted to draws.
        Fitted: int
        /// The round in which they were.
        Adapted: int
        /// The replicas, or the crowd while it relaxes.
        Chains: Chain[]
        /// The walkers that proposals are learnt from.
        Crowd: Walker[]
        /// Where the replicas wait while the crowd relaxes.
        Resting: Walker[]
        /// Each chain's steps under the present proposal, and the steps after which the phase may end.
        Steps: int
        Allowance: int
        /// The steps between recorded draws. It doubles as a run grows, which bounds the memory.
        Thin: int
        /// Earlier positions, from which proposals are learnt.
        Pool: Learning.Lesson[]
        /// None if the target has no residuals.
        Course: Course option
        Ladder: Ladder option
    }
