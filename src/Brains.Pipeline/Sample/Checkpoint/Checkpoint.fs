namespace Brains.Pipeline

/// A run's state, with what identifies the run.
type internal Checkpoint =
    {
        Seed: int64
        Replicas: int
        IsDiffusive: bool
        Columns: string[]
        Latents: int
        /// The factor by which `Sample.runWith` has refined a fit's quadrature. A stored run keeps its own in its manifest.
        RefinedBy: float
        State: State
    }
