namespace Brains.Pipeline

open System
open System.Threading

/// How a stored run is carried out. Nothing here changes the results of a run that is left to finish.
[<NoComparison; NoEquality>]
type RunOptions =
    {
        /// In each process. By default, every core that no other process of the run shares.
        Threads: int option
        /// Stops the run after that long, with its results so far and a checkpoint.
        MaxMinutes: float option
        /// Stops the run in the same way.
        Cancellation: CancellationToken
        /// The time between checkpoints. From 1 up, it is stretched if they would take over 2% of the run.
        CheckpointSeconds: float
        /// Replaces any run that the folder holds.
        Overwrite: bool
        /// Joins the processes of the run. By default, MPI does so under a launcher.
        Exchange: IExchange option
        /// Called after each round, in the first process only.
        OnProgress: Progress -> unit
        /// Told what the user should know, such as that a checkpoint was damaged. In the first process only.
        OnNote: string -> unit
    }

/// A fit that is stored in a folder, finished or stopped.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type Run =
    {
        Folder: string
        /// None if a script built the fit.
        Config: Config option
        Posterior: Posterior
        /// The wall-clock time, summed over its start and every resumption.
        Seconds: float
    }

/// What a run is doing.
[<RequireQualifiedAccess>]
type RunState =
    /// A process holds its folder.
    | Running
    /// It was killed or it failed, and can be resumed from its last checkpoint.
    | Interrupted
    /// It stopped unconverged, with results, and can be resumed.
    | Stopped
    | Converged

/// Where a run stood at its last checkpoint.
[<RequireQualifiedAccess>]
type RunStatus =
    {
        /// The object's name.
        Name: string
        Model: string
        State: RunState
        Options: SampleOptions
        /// None before the first checkpoint.
        Progress: Progress option
        Seconds: float
        Updated: DateTimeOffset
        /// The version of the program that began it.
        Version: string
    }
