namespace Brains.Pipeline

open System.Diagnostics

/// Follows a run's progress and keeps its status.json. `before` is None in a process that writes nothing.
/// Any thread may call it.
type internal StatusWriter
    (folder: string, held: FolderLock.IHeld, before: RunStatus option, wanted: int, clock: Stopwatch) =
    let history = ResizeArray<float * Progress>()
    let mutable progress = before |> Option.bind _.Progress
    let mutable left: TimeLeft option = None

    /// Over the start and every resumption.
    member _.Seconds: float =
        (before |> Option.map _.Seconds |> Option.defaultValue 0.0)
        + clock.Elapsed.TotalSeconds

    member this.Follow(now: Progress) : unit =
        lock history (fun () ->
            history.Add((this.Seconds, now))
            progress <- Some now
            left <- TimeLeft.estimate wanted history)

    member this.Record(state: RunState) : unit =
        if before.IsSome then
            lock history (fun () ->
                held.Confirm()

                StatusFile.write
                    folder
                    state
                    this.Seconds
                    progress
                    (left |> Option.filter (fun _ -> state = RunState.Running)))

    member this.Finish(converged: bool) : unit =
        this.Record(if converged then RunState.Converged else RunState.Stopped)
