module Brains.Tests.Runs.FolderLockTests

open System
open System.IO
open System.Threading
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs.Tiny

let private path (scratch: Scratch) = scratch.Path Heartbeat.name

let private age (scratch: Scratch) (seconds: float) =
    File.SetLastWriteTimeUtc(path scratch, DateTime.UtcNow.AddSeconds(-seconds))

/// Leaves a heartbeat, with no lock, as a writer on another node does.
let private beat (scratch: Scratch) (writer: Heartbeat.Writer) =
    File.WriteAllBytes(path scratch, Heartbeat.toBytes writer)

// No process has the greatest number.
let private ended =
    { Heartbeat.here () with
        Process = Int32.MaxValue
    }

let private remote = { ended with Host = "node17" }

[<Fact>]
let ``a writer on another node is running and keeps others out, until it has been silent for a minute`` () =
    use scratch = new Scratch()
    Run.fit (stopWithDraws quiet) scratch.Folder longer |> ok |> ignore
    Assert.False(File.Exists(path scratch))
    StatusFile.write scratch.Folder RunState.Running 1.0 None None
    beat scratch remote
    age scratch 30.0
    Assert.Equal(RunState.Running, (Run.status scratch.Folder |> ok).State)
    Assert.Contains($"({Int32.MaxValue} on node17)", (Run.resume quiet scratch.Folder |> faultOf).Cause)
    Assert.Equal<byte>(Heartbeat.toBytes remote, File.ReadAllBytes(path scratch))
    age scratch 61.0
    Assert.Equal(RunState.Interrupted, (Run.status scratch.Folder |> ok).State)
    Assert.True((Run.resume quiet scratch.Folder |> ok).Posterior.Samples.Verdict.Converged)

[<Fact>]
let ``only a process of this host and container is known at once to have ended`` () =
    use scratch = new Scratch()

    for writer, expected in
        [
            ended, false
            Heartbeat.here (), true
            { ended with Namespace = "other" }, true
        ] do
        beat scratch writer
        Assert.Equal(expected, FolderLock.isHeld scratch.Folder)

    // A writer may be between making the file and filling it.
    File.WriteAllText(path scratch, "")
    Assert.True(FolderLock.isHeld scratch.Folder)
    age scratch 61.0
    Assert.False(FolderLock.isHeld scratch.Folder)

[<Fact>]
let ``a holder keeps its heartbeat fresh`` () =
    use scratch = new Scratch()
    use _ = new Heartbeat.Beating(scratch.Folder, TimeSpan.FromMilliseconds 5.0)
    age scratch 1000.0
    Assert.True(SpinWait.SpinUntil((fun () -> FolderLock.isHeld scratch.Folder), TimeSpan.FromMinutes 1.0))

[<Fact>]
let ``a run whose folder was taken over writes no more`` () =
    use scratch = new Scratch()
    let last = ref [||]

    let takeOver (progress: Progress) =
        if progress.Ess > 0.0 && last.Value.Length = 0 then
            last.Value <- bytes scratch.Folder "checkpoint"
            beat scratch remote

    let options =
        { quiet with
            CheckpointSeconds = 0.0
            OnProgress = takeOver
        }

    Assert.Contains("taken over", (Run.fit options scratch.Folder longer |> faultOf).Cause)
    Assert.Equal<byte>(last.Value, bytes scratch.Folder "checkpoint")
    Assert.False(File.Exists(scratch.Path "summary.json"))
    Assert.Equal<byte>(Heartbeat.toBytes remote, File.ReadAllBytes(path scratch))

[<Theory>]
[<InlineData(0x80070020, 2, 3, true)>]
[<InlineData(0x80070005, 3, 4, true)>]
[<InlineData(0x80070020, 4, 4, false)>]
[<InlineData(0x80070070, 1, 1, false)>]
let ``a file that Windows says is in use is tried again, and a full disk is not``
    (code: int, failures: int, expectedTries: int, succeeds: bool)
    =
    let tries = ref 0

    let work () =
        tries.Value <- tries.Value + 1

        if tries.Value <= failures then
            raise (IOException("Refused.", code))

    let error = Record.Exception(fun () -> Retry.whileInUse [ 0; 0; 0 ] work)
    Assert.Equal((expectedTries, succeeds), (tries.Value, isNull error))
