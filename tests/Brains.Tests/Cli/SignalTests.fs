module Brains.Tests.Cli.SignalTests

open System.IO
open System.Threading
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs
open Brains.Tests.Cli.Tool

let private often = [ "--checkpoint-seconds"; "0"; "--no-report" ]

[<Fact>]
let ``killed at 20 moments and resumed, a fit gives the uninterrupted results`` () =
    use scratch = new Scratch()
    let file, whole = saved scratch Tiny.spectra, scratch.Path "whole"
    Run.fit Tiny.quiet whole (Load.config file |> ok) |> ok |> ignore
    let random = SeededRandom 8UL

    // A run that ends before it has been killed often enough is followed by another.
    let rec attempt (kills: int) (runs: int) =
        let folder = scratch.Path $"run{runs}"

        let stamp () =
            File.GetLastWriteTimeUtc(Path.Combine(folder, "status.json"))

        let before = stamp ()

        let action =
            if Directory.Exists folder then
                [ "resume"; folder ]
            else
                [ "fit"; file; "--out"; folder ]

        use child = start (action @ often @ [ "--threads"; string (1 + kills % 2) ])

        if kills < 20 then
            child.Until(fun () -> stamp () <> before)
            Thread.Sleep(int (700.0 * random.Uniform()))

            child.Until(fun () ->
                signal sigkill child.Id
                true)

        let outcome = child.Finish()
        Assert.DoesNotContain("damaged", outcome.Errors)

        if outcome.Code = 128 + sigkill then
            Assert.NotEqual(RunState.Running, (Run.status folder |> ok).State)
            attempt (kills + 1) runs
        else
            Assert.True((outcome.Code = 0), outcome.Errors)
            Tiny.sameResults whole folder

            if kills < 20 then
                attempt kills (runs + 1)

    attempt 0 0

[<Fact>]
let ``a live run keeps others out, and SIGTERM stops it with results and a checkpoint`` () =
    use scratch = new Scratch()
    let file, folder = saved scratch Tiny.spectra, scratch.Path "run"
    let endless = [ "--effective-samples"; "1000000"; "--threads"; "1"; "--no-report" ]

    use child =
        start ([ "fit"; file; "--out"; folder; "--checkpoint-seconds"; "1" ] @ endless)

    child.Until(hasWorked folder)
    Assert.Contains("\"running\"", (brains 0 [ "status"; folder; "--json" ]).Output)
    Assert.Contains("Another process", (brains 2 [ "fit"; file; "--out"; folder; "--overwrite" ]).Errors)
    signal sigterm child.Id
    Assert.Contains("NOT CONVERGED", (finish 3 child).Output)
    let stopped = Tiny.summary folder
    Assert.False(stopped.GetProperty("converged").GetBoolean())
    let _, stored = (Disk.unseal "checkpoint" (Tiny.bytes folder "checkpoint")).Value
    Assert.Equal((Run.status folder |> ok).Progress.Value.Evaluations, (Snapshot.FromBytes stored |> ok).Evaluations)

[<Fact>]
let ``with file locks disabled, a live run still keeps a second writer out, and a killed one does not`` () =
    use scratch = new Scratch()
    let file, folder = saved scratch Tiny.continuum, scratch.Path "run"

    let unlocked (arguments: string list) =
        new Child([ "DOTNET_SYSTEM_IO_DISABLEFILELOCKING", "1" ], command @ arguments)

    use first =
        unlocked (
            [
                "fit"
                file
                "--out"
                folder
                "--effective-samples"
                "1000000"
                "--threads"
                "1"
            ]
            @ often
        )

    first.Until(hasWorked folder)

    // This would fail if the system's lock were held.
    File.Open(Path.Combine(folder, ".lock"), FileMode.Open, FileAccess.Read, FileShare.None).Dispose()
    Assert.Contains("Running", (unlocked [ "status"; folder ] |> finish 0).Output)
    let resume = [ "resume"; folder; "--effective-samples"; "400"; "--no-report" ]
    Assert.Contains($"Another process ({first.Id} on ", (unlocked resume |> finish 2).Errors)
    signal sigkill first.Id
    Assert.Equal(128 + sigkill, first.Finish().Code)
    Assert.Equal(RunState.Interrupted, (Run.status folder |> ok).State)
    unlocked resume |> finish 0 |> ignore
