namespace Brains.Pipeline

/// A mode candidate: a peak, and what a short pilot chain from it found.
type internal Candidate =
    {
        Peak: Peak
        /// Where that chain ended: a typical place of the mode. None until it has run.
        Representative: Walker option
        /// A generous estimate of the log of the mode's weight.
        LogMass: float
        /// The chains from the representative that have failed to jump away under the present proposal.
        Failures: int
        /// True once one has jumped. The mode then holds a chain only briefly, so if it has weight it is often visited.
        Reachable: bool
        /// True once randomised fits from it have joined the pool.
        HasRandomisedFits: bool
    }
