module Brains.Tests.Runs.CheckpointTests

open System.IO
open Xunit
open FsCheck
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs.Tiny

let private everyRound = { quiet with CheckpointSeconds = 0.0 }

[<Seeded>]
let ``no changed or missing byte of a sealed file goes unseen``
    (content: byte[])
    (NonNegativeInt place)
    (change: byte)
    =
    let whole = Disk.seal "checkpoint" 1 content
    let at = 7 * place % whole.Length
    let changed = Array.updateAt at (whole[at] ^^^ max change 1uy) whole

    Disk.unseal "checkpoint" whole = Some(1, content)
    && Disk.unseal "checkpoint" changed = None
    && Disk.unseal "checkpoint" (Array.take at whole) = None

[<Fact>]
let ``a damaged checkpoint falls back, says so, and changes no result`` () =
    use scratch = new Scratch()
    Run.fit quiet (scratch.Path "whole") longer |> ok |> ignore

    Run.fit (stopWithDraws everyRound) (scratch.Path "stopped") longer
    |> ok
    |> ignore

    let edit (change: byte[] -> byte[]) path =
        File.WriteAllBytes(path, change (File.ReadAllBytes path))

    let truncate = edit (fun all -> Array.take (all.Length / 2) all)

    let corrupt =
        edit (fun all -> Array.updateAt (all.Length / 2) (all[all.Length / 2] ^^^ 1uy) all)

    let cases =
        [
            truncate, ignore, "previous one", true
            corrupt, ignore, "previous one", true
            File.Delete, ignore, "missing", true
            edit (fun _ -> [||]), corrupt, "starts again", false
        ]

    for index, (latest, previous, expected, keepsWork) in List.indexed cases do
        let folder, notes, starts = scratch.Path(string index), ResizeArray(), ResizeArray()
        copy (scratch.Path "stopped") folder
        latest (Path.Combine(folder, "checkpoint"))
        previous (Path.Combine(folder, "checkpoint.previous"))

        let options =
            { quiet with
                OnNote = notes.Add
                OnProgress = _.Evaluations >> starts.Add
            }

        Run.resume options folder |> ok |> ignore
        Assert.Contains(expected, Assert.Single notes)
        Assert.Equal(keepsWork, starts[0] > 0L)
        Assert.True((Disk.unseal "checkpoint" (bytes folder "checkpoint.previous")).IsSome)
        sameResults (scratch.Path "whole") folder

/// A fact that needs Linux's /dev/full, to which every write fails as on a full disk.
type FullDiskFactAttribute() =
    inherit
        FactAttribute(
            Skip =
                if File.Exists "/dev/full" then
                    null
                else
                    "there is no /dev/full"
        )

[<FullDiskFact>]
let ``a full disk is a clear fault that leaves the last checkpoint good`` () =
    use scratch = new Scratch()
    let whole, folder = scratch.Path "whole", scratch.Path "run"
    Run.fit quiet whole longer |> ok |> ignore
    let good = ref [||]

    let fill (progress: Progress) =
        if progress.Ess > 0.0 && good.Value.Length = 0 then
            good.Value <- bytes folder "checkpoint"

            File.CreateSymbolicLink(Path.Combine(folder, "checkpoint.part"), "/dev/full")
            |> ignore

    let fault = Run.fit { everyRound with OnProgress = fill } folder longer |> faultOf
    Assert.Equal(Some(Path.Combine(folder, "checkpoint")), fault.File)
    Assert.Contains("No space left", fault.Cause)

    // The link is gone with the failed file, so the run's last attempt to save succeeds.
    Assert.Equal<byte>(good.Value, bytes folder "checkpoint.previous")
    Assert.Equal(RunState.Interrupted, (Run.status folder |> ok).State)
    Run.resume { quiet with OnNote = failwith } folder |> ok |> ignore
    sameResults whole folder
