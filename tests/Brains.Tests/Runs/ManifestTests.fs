/// What ties a run's draws to one posterior: the checksums of its input, and the revision of the likelihood.
module Brains.Tests.Runs.ManifestTests

open System.IO
open System.Text.Json
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs.Tiny
open Brains.Tests.Runs.FixtureTests

let private atOnce (options: RunOptions) = stopWhen (fun _ -> true) options

let private put (scratch: Scratch) (name: string) (text: string) =
    Directory.CreateDirectory(Path.GetDirectoryName(scratch.Path name)) |> ignore
    scratch.Write(name, text) |> ignore

let private refusal (scratch: Scratch) =
    (Run.load scratch.Folder |> faultOf).Cause

[<Fact>]
let ``every file under input is covered, but for what a desktop leaves there`` () =
    use scratch = new Scratch()
    put scratch "input/seasons/2/line.txt" "1 2 3"
    Run.fit (stopWithDraws quiet) scratch.Folder continuum |> ok |> ignore

    for name in
        [
            ".DS_Store"
            "seasons/Thumbs.db"
            "._fit.toml"
            "fit.toml~"
            ".ipynb_checkpoints/fit.toml"
        ] do
        put scratch $"input/{name}" "incidental"

    Run.load scratch.Folder |> ok |> ignore
    put scratch "input/seasons/2/line.txt" "1 2 4"
    Assert.Contains("('seasons/2/line.txt' was edited)", refusal scratch)
    File.Move(scratch.Path "input/seasons/2/line.txt", scratch.Path "input/other.txt")
    Assert.Contains("('other.txt' was added; 'seasons/2/line.txt' is missing)", refusal scratch)

[<Fact>]
let ``a folder of format 1 is verified as it was, and takes the newest format when it is resumed`` () =
    use scratch = new Scratch()
    copy (fixture "0.1.0/diffusive") scratch.Folder

    let before, curve =
        Manifest.read scratch.Folder, File.ReadAllText(scratch.Path "input/continuum.txt")

    Assert.Equal(1, before.Revision)
    put scratch "input/continuum.txt" (curve + "99 1 1\n")
    Assert.Contains("have changed", refusal scratch)
    put scratch "input/continuum.txt" curve
    put scratch "input/notes.txt" "Format 1 allowed other files."
    Run.resume (atOnce quiet) scratch.Folder |> ok |> ignore
    let after = Manifest.read scratch.Folder
    Assert.Equal(3, JsonDocument.Parse(bytes scratch.Folder "run.json").RootElement.GetProperty("format").GetInt32())

    Assert.Equal(
        before,
        { after with
            Inputs = None
            Fingerprint = before.Fingerprint
            Format = 1
        }
    )

    Assert.Equal<string>([ "continuum.txt"; "fit.toml"; "notes.txt"; "spectra.txt" ], after.Inputs.Value.Keys)
    put scratch "input/notes.txt" "Format 2 covers them."
    Assert.Contains("'notes.txt' was edited", refusal scratch)

let private other = Revision.current + 1

let private revise (change: Manifest.Manifest -> Manifest.Manifest) (folder: string) =
    Manifest.write
        folder
        { change (Manifest.read folder) with
            Revision = other
        }

[<Fact>]
let ``a run of another revision opens with a warning, and starts again beside its old files`` () =
    use scratch = new Scratch()
    let whole, folder = scratch.Path "whole", scratch.Path "run"
    Run.fit quiet whole continuum |> ok |> ignore
    copy whole folder

    let warns (run: Run) =
        run.Posterior.Warnings
        |> List.exists _.Text.Contains($"revision {other} of the likelihood")

    for aside in [ $"revision-{other}"; $"revision-{other}-2" ] do
        revise id folder
        put scratch "run/figures/corner.svg" aside
        Assert.True(Run.load folder |> ok |> warns)
        let counts, notes = ResizeArray(), ResizeArray()

        let options =
            { quiet with
                OnProgress = _.Evaluations >> counts.Add
                OnNote = notes.Add
            }

        Assert.False(Run.resume options folder |> ok |> warns)
        Assert.Equal(0L, counts[0])
        Assert.EndsWith($"starts again. Its old files are in {Path.Combine(folder, aside)}.", Assert.Single notes)
        Assert.Equal(aside, File.ReadAllText(Path.Combine(folder, aside, "figures/corner.svg")))
        Assert.True(Run.load (Path.Combine(folder, aside)) |> ok |> warns)
        sameResults whole (Path.Combine(folder, aside))
        sameResults whole folder
        Assert.False(Run.load folder |> ok |> warns)

[<Fact>]
let ``a scripted run of 0.1.0 refuses other code, before and after it takes the new format`` () =
    use scratch = new Scratch()
    copy (fixture "0.1.0/scripted") scratch.Folder
    let config = Load.config (fixture "0.1.0/sampling/input/fit.toml") |> ok

    let model =
        Config.model config |> ok |> Model.tie "beta" (fun p -> min 0.7 (0.1 * p["mu"]))

    let fit, other =
        scriptedFit "0.1.0",
        Reconstruct.continuum config.Drw config.Campaign
        |> Result.bind (Likelihood.line Likelihood.paper model)
        |> ok

    Assert.Equal(Fingerprint.definition fit, Fingerprint.definition other)

    for format in [ 1; 3 ] do
        let stored = Manifest.read scratch.Folder
        Assert.Equal(format, stored.Format)
        Assert.Contains("another model", (Run.loadWith other scratch.Folder |> faultOf).Cause)
        Run.sample (atOnce quiet) scratch.Folder stored.Options fit |> ok |> ignore

[<Fact>]
let ``a scripted run of another revision is known by its data and priors`` () =
    use scratch = new Scratch()
    copy (fixture "0.1.0/scripted") scratch.Folder
    let fit = scriptedFit "0.1.0"

    let stored =
        { Manifest.read scratch.Folder with
            Probe = Fingerprint.probe fit
        }

    Manifest.write scratch.Folder stored
    Assert.True(Run.loadWith fit scratch.Folder |> Result.isOk)

    let shifted (index: int) =
        { stored with
            Probe = List.updateAt index (2.0 * stored.Probe[index] + 1.0) stored.Probe
        }

    let refused () =
        Assert.Contains("another model", (Run.loadWith fit scratch.Folder |> faultOf).Cause)

    let otherPrior, otherLikelihood = shifted 0, shifted (stored.Probe.Length - 1)
    revise (fun _ -> otherPrior) scratch.Folder
    refused ()

    Manifest.write
        scratch.Folder
        { otherLikelihood with
            Revision = Revision.current
        }

    refused ()
    revise id scratch.Folder
    let old = Run.loadWith fit scratch.Folder |> ok
    let again = Run.sample (atOnce quiet) scratch.Folder stored.Options fit |> ok
    Assert.True(again.Posterior.Samples.Evaluations < old.Posterior.Samples.Evaluations)
    Assert.Equal(Revision.current, (Manifest.read scratch.Folder).Revision)
    Assert.True(Run.loadWith fit scratch.Folder |> Result.isOk)

    Assert.Equal<byte>(
        bytes (fixture "0.1.0/scripted") "checkpoint",
        bytes scratch.Folder $"revision-{other}/checkpoint"
    )
