namespace Brains.Pipeline

/// The procedure for real spectra: fits the line under several choices, allows for what no model explains, and stacks
/// the masses. One seed gives one result on any number of threads or processes. A stop is no fault: the verdict says so.
[<RequireQualifiedAccess>]
module Weigh =
    /// Weighs a configuration's spectra on every core, and stores nothing. Its noise and temperature are not used.
    val run: config: Config -> Result<Weighing, Fault>

    /// The same in a folder, with checkpoints and result files, and across any MPI job. Called again with the same
    /// configuration, it resumes; with another, it refuses.
    val inFolder: options: RunOptions -> folder: string -> config: Config -> Result<Weighing, Fault>

    /// `run` for several lines. Each is weighed alone, and all their choices are stacked. Phases are left out.
    val runJoint: joint: JointConfig -> Result<Weighing, Fault>

    /// `inFolder` for several lines.
    val jointInFolder: options: RunOptions -> folder: string -> joint: JointConfig -> Result<Weighing, Fault>

    /// Continues the weighing that a folder holds, or gives its result again if it has finished.
    val resume: options: RunOptions -> folder: string -> Result<Weighing, Fault>

    /// Where a stored weighing stands, by its slowest choice, and the time that it has left if it is running.
    val status: folder: string -> Result<RunStatus * TimeLeft option, Fault>

    /// Whether a folder holds a weighing, and not a single fit.
    val isIn: folder: string -> bool

    /// The effective sample size that each choice needs, toward which its progress counts.
    val effectiveSamples: int
