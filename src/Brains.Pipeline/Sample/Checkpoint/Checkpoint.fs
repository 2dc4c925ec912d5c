namespace Brains.Pipeline

/// A run's state, with what identifies the run.
type internal Checkpoint =
    {
        Seed: int64
        Replicas: int
        IsDiffusive: bool
        Columns: string[]
        Latents: int
        State: State
    }
