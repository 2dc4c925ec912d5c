/// Every version must open and resume the runs under Fixtures. A new format adds a folder, and removes none.
module Brains.Tests.Runs.FixtureTests

open System
open System.IO
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs.Tiny

let private fixtures = Path.Combine(__SOURCE_DIRECTORY__, "Fixtures")

let private writeCurrent () =
    let folder = Path.Combine(fixtures, $"format-{Manifest.format}")

    Run.fit (stopWithDraws { quiet with Overwrite = true }) folder spectra
    |> ok
    |> ignore

    for name in
        [
            ".lock"
            "checkpoint.previous"
            "posterior.csv"
            "weighted.csv"
            "posterior.nc"
        ] do
        File.Delete(Path.Combine(folder, name))

[<Fact>]
let ``stored runs open, and resume from their checkpoints`` () =
    if Environment.GetEnvironmentVariable "BRAINS_WRITE_FIXTURE" = "1" then
        writeCurrent ()

    Assert.Equal(Manifest.format, Directory.GetDirectories(fixtures).Length)

    for fixture in Directory.GetDirectories fixtures do
        use scratch = new Scratch()
        copy fixture scratch.Folder
        let stated = summary fixture

        let mass (run: Run) =
            (Summarize.quantity "log_mass" run.Posterior |> ok).Estimate

        let loaded = Run.load scratch.Folder |> ok

        let median =
            stated.GetProperty("parameters").GetProperty("log_mass").GetProperty "median"

        near 1e-9 (median.GetDouble()) (mass loaded).Median
        Assert.Equal(RunState.Stopped, (Run.status scratch.Folder |> ok).State)
        let starts = ResizeArray()

        let resumed =
            Run.resume
                { quiet with
                    OnProgress = _.Evaluations >> starts.Add
                }
                scratch.Folder
            |> ok

        Assert.Equal(stated.GetProperty("evaluations").GetInt64(), starts[0])
        Assert.True resumed.Posterior.Samples.Verdict.Converged
        let found = mass resumed
        near (2.0 * (found.Upper - found.Lower)) loaded.Config.Value.Truth["log_mass"] found.Median
