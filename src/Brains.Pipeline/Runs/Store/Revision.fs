/// The revision of the likelihood, which every run stores so that the draws of two posteriors are never mixed.
module internal Brains.Pipeline.Revision

/// Raise it when the same input comes to mean another posterior: a change to a model, a noise model, a default prior or
/// a grid that moves results by more than their Monte Carlo error. Every older run then starts again when it is resumed.
/// Leave it for faster code, other rounding or another sampler, whose stored state has a format of its own.
let current: int = 1

/// Says how a run's revision differs from this version's.
let mismatch (revision: int) : string =
    $"This run's draws are from revision {revision} of the likelihood, and this version has revision {current}."
