/// Every version must open and resume the runs under Fixtures. A release adds a folder, and removes none.
module Brains.Tests.Runs.FixtureTests

open System.IO
open System.Text.Json
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs.Tiny

/// A stored run's folder, which no test may write.
let fixture (name: string) : string =
    Path.Combine(__SOURCE_DIRECTORY__, "Fixtures", name)

/// The fit of a release's scripted run, from the data that the release stored.
let scriptedFit (release: string) : Fit =
    Load.config (fixture $"{release}/sampling/input/fit.toml")
    |> ok
    |> FixtureFits.scripted

let private stated (summary: JsonElement) (path: string list) =
    (path |> List.fold (fun (node: JsonElement) key -> node.GetProperty key) summary).GetDouble()

let private holdsStoredDraws (name: string) (run: Run) =
    Assert.NotEmpty run.Posterior.Parameters

    for quantity in run.Posterior.Parameters do
        near 1e-9 (stated (summary (fixture name)) [ "parameters"; quantity.Name; "median" ]) quantity.Estimate.Median

/// Medians and widths agree within 5 Monte Carlo errors, whose scale is the release's own interval.
let private agreesWith (finished: JsonElement) (posterior: Posterior) =
    for quantity in posterior.Parameters do
        let released key =
            stated finished [ "parameters"; quantity.Name; key ]

        let found = quantity.Estimate
        let error = sqrt (1.0 / released "ess" + 1.0 / found.Ess)

        let spread =
            max (released "upper" - released "median") (released "median" - released "lower")

        near (5.0 * 1.25 * spread * error) (released "median") found.Median

        if List.contains quantity.Name [ "log_mass"; "mu"; "response" ] then
            near (5.0 * error) 0.0 (log ((found.Upper - found.Lower) / (released "upper" - released "lower")))

    // An error from four replicas is itself uncertain, hence the floor.
    let evidence = posterior.Samples.LogEvidence

    let error =
        sqrt (stated finished [ "log_evidence"; "error" ] ** 2.0 + evidence.Error ** 2.0)

    near (5.0 * max 0.05 error) (stated finished [ "log_evidence"; "value" ]) evidence.Value

[<Theory>]
[<InlineData("0.1.0", "searching", "searching")>]
[<InlineData("0.1.0", "sampling", "sampling")>]
[<InlineData("0.1.0", "robust", "sampling")>]
[<InlineData("0.1.0", "diffusive", "diffusing")>]
[<InlineData("0.1.0", "scripted", "sampling")>]
[<InlineData("0.2.0", "joint", "sampling")>]
let ``a released run opens, and goes on from its checkpoint to the release's posterior``
    (release: string, kind: string, phase: string)
    =
    use scratch = new Scratch()
    let name, folder = $"{release}/{kind}", scratch.Folder
    copy (fixture name) folder
    let status = Run.status folder |> ok
    Assert.Equal((RunState.Stopped, phase), (status.State, status.Progress.Value.Phase))
    let counts, notes = ResizeArray(), ResizeArray()

    let options =
        { quiet with
            OnProgress = _.Evaluations >> counts.Add
            OnNote = notes.Add
        }

    let load, resume =
        if kind = "scripted" then
            let fit = scriptedFit release
            Run.loadWith fit, (fun folder -> Run.sample options folder status.Options fit)
        else
            Run.load, Run.resume options

    load folder |> ok |> holdsStoredDraws name
    let resumed = resume folder |> ok
    Assert.InRange(counts[0], status.Progress.Value.Evaluations, resumed.Posterior.Samples.Evaluations)
    Assert.True(status.Progress.Value.Evaluations > 0L)
    Assert.DoesNotContain(notes, fun note -> note.Contains "starts again")
    Assert.True resumed.Posterior.Samples.Verdict.Converged
    agreesWith (JsonDocument.Parse(bytes folder "finished.json").RootElement) resumed.Posterior
    Assert.True((resumed.Posterior.Samples.Chains = (load folder |> ok).Posterior.Samples.Chains))

[<Fact>]
let ``a run from before the first release opens, and keeps its work`` () =
    use scratch = new Scratch()
    copy (fixture "format-1") scratch.Folder
    Run.load scratch.Folder |> ok |> holdsStoredDraws "format-1"
    let resumed = Run.resume (stopWhen (fun _ -> true) quiet) scratch.Folder |> ok

    Assert.True(
        float resumed.Posterior.Samples.Evaluations
        >= stated (summary (fixture "format-1")) [ "evaluations" ]
    )
