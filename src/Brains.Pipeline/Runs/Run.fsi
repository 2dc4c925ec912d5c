namespace Brains.Pipeline

/// Fits that are kept in a folder, with checkpoints. Under an MPI launcher every process makes the same call and gets
/// the same posterior, and only the first writes. A run that is stopped is no fault: its verdict says so.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Run =
    /// The version of this program, as runs record it.
    val version: string

    /// Every core, no time limit, a checkpoint every 10 seconds, nothing overwritten, and notes on standard error.
    val defaults: RunOptions

    /// Fits a configuration into a folder that holds no run yet. One that no file can hold is run as by `sample`.
    val fit: options: RunOptions -> folder: string -> config: Config -> Result<Run, Fault>

    /// Samples any fit into a folder, even one with a model that no file can hold. Called again with the same fit, it
    /// resumes; with more `EffectiveSamples`, it extends the run; with another fit, it refuses.
    val sample: options: RunOptions -> folder: string -> sampling: SampleOptions -> fit: Fit -> Result<Run, Fault>

    /// Continues a run that `fit` began, to the result that it would have had uninterrupted. If the likelihood has been
    /// revised since, its files are moved to a subfolder and it starts again.
    val resume: options: RunOptions -> folder: string -> Result<Run, Fault>

    /// Continues a run, finished or not, until it has that many effective samples in all. No draws are discarded.
    val extend: options: RunOptions -> effectiveSamples: int -> folder: string -> Result<Run, Fault>

    /// A finished or stopped run that `fit` began, without sampling or writing.
    val load: folder: string -> Result<Run, Fault>

    /// The same for a run that `sample` began, given its fit.
    val loadWith: fit: Fit -> folder: string -> Result<Run, Fault>

    /// Where a run stands. It does not disturb one that is running.
    val status: folder: string -> Result<RunStatus, Fault>

    /// A running run's estimate of the time left, as of its last checkpoint. None if it has none, or is not running.
    val timeLeft: folder: string -> Result<TimeLeft option, Fault>

    /// Checks the options and the path, and does some work in every process of the run.
    val internal inGroup: options: RunOptions -> folder: string -> work: (ProcessGroup -> 'T) -> Result<'T, Fault>
