/// status.json, which says how far a run has come.
module internal Brains.Pipeline.StatusFile

open System
open System.IO
open System.Text.Json
open Brains.Pipeline.Json

let name: string = "status.json"

// Format 2 added `time_left`.
let private format = 2

let private states =
    [
        "running", RunState.Running
        "interrupted", RunState.Interrupted
        "stopped", RunState.Stopped
        "converged", RunState.Converged
    ]

let stateName (state: RunState) : string = word states state

let progressNode (write: float -> Node) (progress: Progress) : Node =
    Fields
        [
            "phase", Text progress.Phase
            "evaluations", Whole progress.Evaluations
            "peaks", Whole(int64 progress.Peaks)
            "ess", write progress.Ess
            "rhat", write progress.Rhat
        ]

let private progressOf (element: JsonElement) : Progress =
    {
        Phase = field "phase" element |> text
        Evaluations = (field "evaluations" element).GetInt64()
        Peaks = (field "peaks" element).GetInt32()
        Ess = field "ess" element |> number
        Rhat = field "rhat" element |> number
    }

let timeLeftNode (left: TimeLeft) : Node =
    Fields
        [
            "seconds", Number(Math.Round left.Seconds)
            "rough", Flag left.IsRough
            "effective_samples", Whole(int64 left.EffectiveSamples)
        ]

let write
    (folder: string)
    (state: RunState)
    (seconds: float)
    (progress: Progress option)
    (left: TimeLeft option)
    : unit =
    Fields
        [
            "format", Whole(int64 format)
            "state", Text(stateName state)
            "seconds", Number seconds
            "progress", optional (progressNode exact) progress
            "time_left", optional timeLeftNode left
        ]
    |> toBytes
    |> Disk.write (Path.Combine(folder, name))

/// The status as last written. No result depends on it, so a missing or damaged file leaves that of a run just begun.
let since (begun: RunStatus) (folder: string) : RunStatus =
    let path = Path.Combine(folder, name)

    let stored (root: JsonElement) : RunStatus =
        { begun with
            State = field "state" root |> choice states
            Seconds = field "seconds" root |> number
            Updated = DateTimeOffset(File.GetLastWriteTimeUtc path)
            Progress = field "progress" root |> present |> Option.map progressOf
        }

    Refuse.catch (fun () -> Disk.read path |> parse path stored)
    |> Result.defaultValue begun

/// The same for a fit.
let read (folder: string) (manifest: Manifest.Manifest) : RunStatus =
    folder
    |> since
        {
            Name = manifest.Name
            Model = manifest.Model
            State = RunState.Running
            Options = manifest.Options
            Progress = None
            Seconds = 0.0
            Updated = DateTimeOffset(File.GetLastWriteTimeUtc(Path.Combine(folder, Manifest.name)))
            Version = manifest.Version
        }

/// A status, corrected for a writer that has died.
let live (folder: string) (read: unit -> RunStatus) : RunStatus =
    // The lock is tested first: a run that ends between the two readings is then never called interrupted.
    let running = FolderLock.isHeld folder

    match read () with
    | last when last.State = RunState.Running && not running ->
        { last with
            State = RunState.Interrupted
        }
    | last -> last

/// The estimate as last written. Format 1 has none.
let timeLeft (folder: string) : TimeLeft option =
    let path = Path.Combine(folder, name)

    let stored (left: JsonElement) =
        TimeLeft(
            field "seconds" left |> number,
            (field "rough" left).GetBoolean(),
            (field "effective_samples" left).GetInt32()
        )

    Refuse.catch (fun () -> Disk.read path |> parse path (field "time_left" >> present >> Option.map stored))
    |> Result.defaultValue None
