module Brains.Tests.Runs.RunTests

open System
open System.IO
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs.Tiny

let private converged (run: Run) = run.Posterior.Samples.Verdict.Converged
let private state folder = (Run.status folder |> ok).State

[<Fact>]
let ``a run stopped before every round gives the results of one left alone`` () =
    use scratch = new Scratch()
    let whole, broken = scratch.Path "whole", scratch.Path "broken"

    let config =
        { continuum with
            Sampling.Sampler = Sampler.Diffusive
        }

    Assert.True(Run.fit quiet whole config |> ok |> converged)
    let phases = Collections.Generic.HashSet()

    let oneRound () =
        let rounds = ref 0

        quiet
        |> stopWhen (fun progress ->
            phases.Add progress.Phase |> ignore
            rounds.Value <- rounds.Value + 1
            rounds.Value > 1)

    let mutable run = Run.fit (oneRound ()) broken config |> ok

    while not (converged run) do
        Assert.Equal(RunState.Stopped, state broken)
        run <- Run.resume (oneRound ()) broken |> ok

    Assert.Superset(Collections.Generic.HashSet [ "searching"; "sampling"; "diffusing" ], phases)
    sameResults whole broken

[<Fact>]
let ``a loaded run is the run that was stored, and loading writes nothing`` () =
    use scratch = new Scratch()

    let config =
        { spectra with
            Campaign =
                { spectra.Campaign with
                    Notes = [ "Two rows were dropped." ]
                }
        }

    let fitted = Run.fit (stopWithDraws quiet) scratch.Folder config |> ok

    let written () =
        Directory.GetFiles scratch.Folder
        |> Array.sort
        |> Array.map File.GetLastWriteTimeUtc

    let before = written ()
    let loaded = Run.load scratch.Folder |> ok
    Assert.Equal<DateTime>(before, written ())
    Assert.Equal(Some config, loaded.Config)
    Assert.True((fitted.Posterior.Samples.Chains = loaded.Posterior.Samples.Chains))
    Assert.True((fitted.Posterior.Samples.Weighted = loaded.Posterior.Samples.Weighted))
    Assert.Equal(Posterior.toText config.Truth fitted.Posterior, Posterior.toText config.Truth loaded.Posterior)

[<Fact>]
let ``a finished run is extended, and a smaller target takes nothing away`` () =
    use scratch = new Scratch()

    let leastEss (run: Run) =
        run.Posterior.Parameters |> List.map _.Estimate.Ess |> List.min

    Assert.InRange(Run.fit quiet scratch.Folder continuum |> ok |> leastEss, 400.0, 2999.0)
    let extended = Run.extend quiet 3000 scratch.Folder |> ok
    Assert.True(converged extended && leastEss extended >= 3000.0)
    Assert.Equal(leastEss extended, Run.extend quiet 500 scratch.Folder |> ok |> leastEss)
    Assert.False(Run.extend (stopWithDraws quiet) 1_000_000 scratch.Folder |> ok |> converged)
    Assert.Equal(1_000_000, (Run.status scratch.Folder |> ok).Options.EffectiveSamples)
    let recovered = Run.extend quiet 3000 scratch.Folder |> ok
    Assert.True(converged recovered && leastEss recovered = leastEss extended)

[<Fact>]
let ``a finished run keeps its results even with no checkpoint and no time`` () =
    use scratch = new Scratch()
    Run.fit quiet (scratch.Path "run") continuum |> ok |> ignore
    copy (scratch.Path "run") (scratch.Path "copy")

    for name in [ "checkpoint"; "checkpoint.previous"; "posterior.csv" ] do
        File.Delete(scratch.Path $"run/{name}")

    Run.resume { quiet with MaxMinutes = Some 0.0 } (scratch.Path "run")
    |> ok
    |> ignore

    sameResults (scratch.Path "copy") (scratch.Path "run")

[<Fact>]
let ``nothing is replaced unasked, and overwriting spares other files`` () =
    use scratch = new Scratch()
    let log = scratch.Write("log.txt", "mine")
    let theirs = scratch.Write("summary.json", "theirs")
    Assert.Contains("would be replaced", (Run.fit quiet scratch.Folder continuum |> faultOf).Cause)
    Assert.Equal("theirs", File.ReadAllText theirs)
    File.Delete theirs
    Run.fit quiet scratch.Folder continuum |> ok |> ignore
    let first = bytes scratch.Folder "posterior.csv"
    let other = { continuum with Sampling.Seed = 2L }
    let overwrite = { quiet with Overwrite = true }
    Assert.Contains("already holds a run", (Run.fit quiet scratch.Folder other |> faultOf).Cause)

    Run.fit overwrite scratch.Folder { other with Sampling.Replicas = 1 }
    |> faultOf
    |> ignore

    Assert.Equal<byte>(first, bytes scratch.Folder "posterior.csv")
    Assert.Equal(RunState.Converged, state scratch.Folder)
    Assert.Equal(2L, (Run.fit overwrite scratch.Folder other |> ok).Posterior.Samples.Options.Seed)
    Assert.NotEqual<byte>(first, bytes scratch.Folder "posterior.csv")
    Assert.Equal("mine", File.ReadAllText log)

[<Fact>]
let ``a live run can be looked at, but not written`` () =
    use scratch = new Scratch()
    let seen = ResizeArray()

    let look _ =
        if seen.Count = 0 then
            seen.Add(string (state scratch.Folder))
            seen.Add((Run.resume quiet scratch.Folder |> faultOf).Cause)

    Assert.True(
        Run.fit { quiet with OnProgress = look } scratch.Folder continuum
        |> ok
        |> converged
    )

    Assert.Equal("Running", seen[0])
    Assert.Contains("Another process", seen[1])

[<Fact>]
let ``edited input and later formats are refused`` () =
    use scratch = new Scratch()
    Run.fit (stopWithDraws quiet) scratch.Folder longer |> ok |> ignore

    let refusedAfter (name: string) (content: byte[]) =
        let original = bytes scratch.Folder name
        File.WriteAllBytes(scratch.Path name, content)
        let fault = Run.resume quiet scratch.Folder |> faultOf
        Assert.Equal<byte>(content, bytes scratch.Folder name)
        File.WriteAllBytes(scratch.Path name, original)
        fault.Cause

    let appended = Array.append (bytes scratch.Folder "input/continuum.txt") "99 1 1\n"B
    Assert.Contains("have changed", refusedAfter "input/continuum.txt" appended)
    Assert.Contains("format 99", refusedAfter "run.json" "{\"format\": 99}"B)
    Assert.Contains("damaged", refusedAfter "run.json" "{\"format\": 1"B)
    Assert.Contains("format 99", refusedAfter "checkpoint" (Disk.seal "checkpoint" 99 [| 1uy |]))

let private scripted (factor: float) =
    let model =
        Config.model spectra
        |> ok
        |> Model.tie "beta" (fun p -> min 1.5 (0.2 * factor * p["mu"]))

    Reconstruct.continuum spectra.Drw spectra.Campaign
    |> Result.bind (Likelihood.line Likelihood.paper model)
    |> ok

[<Fact>]
let ``a change that matters only near the posterior is seen`` () =
    use scratch = new Scratch()

    let withBump (height: float) =
        let bump (p: Values) =
            if abs (p["response"] - 1.0) < 0.1 then height else 0.0

        let model = Config.model spectra |> ok |> Model.withTerm bump

        Reconstruct.continuum spectra.Drw spectra.Campaign
        |> Result.bind (Likelihood.line Likelihood.paper model)
        |> ok

    Assert.True(Fingerprint.probesAgree (Fingerprint.probe (withBump 0.0)) (Fingerprint.probe (withBump 0.5)))
    Run.sample quiet scratch.Folder spectra.Sampling (withBump 0.0) |> ok |> ignore
    Assert.True(Run.loadWith (withBump 0.0) scratch.Folder |> ok |> converged)
    Assert.Contains("another model", (Run.sample quiet scratch.Folder spectra.Sampling (withBump 0.5) |> faultOf).Cause)

[<Fact>]
let ``a scripted fit resumes when called again, unless its code has changed`` () =
    use scratch = new Scratch()

    let whole, broken, sampling =
        scratch.Path "whole", scratch.Path "broken", spectra.Sampling

    Run.sample quiet whole sampling (scripted 1.0) |> ok |> ignore
    let atSampling = stopWhen (fun progress -> progress.Phase = "sampling") quiet
    Assert.False(Run.sample atSampling broken sampling (scripted 1.0) |> ok |> converged)
    Assert.Contains("another model", (Run.sample quiet broken sampling (scripted 1.1) |> faultOf).Cause)

    Assert.Contains(
        "another seed",
        (Run.sample quiet broken (Sample.withSeed 2L sampling) (scripted 1.0) |> faultOf).Cause
    )

    Assert.Contains("script", (Run.resume quiet broken |> faultOf).Cause)
    let starts = ResizeArray()

    Run.sample
        { quiet with
            OnProgress = _.Evaluations >> starts.Add
        }
        broken
        sampling
        (scripted 1.0)
    |> ok
    |> ignore

    Assert.True(starts[0] > 0L)
    sameResults whole broken
    Assert.True(Run.loadWith (scripted 1.0) broken |> ok |> converged)
    Assert.Contains("another model", (Run.loadWith (scripted 1.1) broken |> faultOf).Cause)
