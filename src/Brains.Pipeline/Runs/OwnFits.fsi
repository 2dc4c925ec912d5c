namespace Brains.Pipeline

/// The fits of each line alone, against which a joint fit of several lines' spectra is checked. Any other run is left as it is.
[<RequireQualifiedAccess>]
module OwnFits =
    /// Fits each line alone, with its blends, in a subfolder of the run, or resumes it there. The run's results then have
    /// the lines' own masses and their tension. The options' time limit is for all of them together.
    val complete: options: RunOptions -> run: Run -> Result<Run, Fault>

    /// The run with those that have results already. It samples and writes nothing.
    val load: run: Run -> Result<Run, Fault>
