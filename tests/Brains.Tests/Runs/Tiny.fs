/// Fits that converge in a second or two, and ways to stop and compare them.
module Brains.Tests.Runs.Tiny

open System.IO
open System.Text.Json
open System.Threading
open Xunit
open Brains.Pipeline
open Brains.Tests

/// Twelve spectra of eight bins, in which only the mass, the radius and the response are unknown.
let spectra: Config =
    let demo = Mock.demo 1L |> ok

    let survey =
        { Survey.defaults with
            Name = "tiny"
            Epochs = 12
            Cadence = 3.0
            Bins = 8
            HalfWindow = 6000.0
            LineError = 0.02
        }

    let held =
        [ "inclination"; "opening"; "beta"; "f_ellip"; "f_flow" ]
        |> List.fold (fun (priors: Map<_, _>) name -> priors.Add(name, Prior.Fixed demo.Truth[name])) demo.Priors

    { demo with
        Campaign = Survey.template 1L survey |> ok
        Priors = held
        Drw =
            { Drw.defaults with
                FixVariability = true
            }
        Sampling = { Sample.defaults with Replicas = 4 }
    }
    |> Mock.like 1L Map.empty
    |> ok

/// The walk alone, which is quicker still.
let continuum: Config =
    { (Mock.demo 1L |> ok) with
        Observable = Observable.Continuum
    }

/// Several rounds of sampling.
let longer: Config =
    { continuum with
        Sampling.EffectiveSamples = 3000
    }

let quiet: RunOptions =
    { Run.defaults with
        Threads = Some 1
        OnNote = ignore
    }

/// Options that stop a run just before the first round of which the condition holds.
let stopWhen (condition: Progress -> bool) (options: RunOptions) : RunOptions =
    let stop = new CancellationTokenSource()

    { options with
        Cancellation = stop.Token
        OnProgress =
            fun progress ->
                if condition progress then
                    stop.Cancel()
    }

/// Options that stop a run once it has some draws.
let stopWithDraws (options: RunOptions) : RunOptions =
    stopWhen (fun progress -> progress.Ess > 0.0) options

let bytes (folder: string) (name: string) =
    File.ReadAllBytes(Path.Combine(folder, name))

let summary (folder: string) =
    JsonDocument.Parse(bytes folder "summary.json").RootElement

/// Every result is the same to the byte, but for the time taken.
let sameResults (expected: string) (actual: string) =
    for name in [ "posterior.csv"; "weighted.csv"; "posterior.nc"; "samples" ] do
        Assert.True((bytes expected name = bytes actual name), $"{name} differs.")

    let untimed folder =
        File.ReadAllLines(Path.Combine(folder, "summary.json"))
        |> Array.filter (fun line -> not (line.Contains "\"seconds\""))

    Assert.Equal<string>(untimed expected, untimed actual)

let copy (source: string) (target: string) =
    for file in Directory.GetFiles(source, "*", SearchOption.AllDirectories) do
        let path = Path.Combine(target, Path.GetRelativePath(source, file))
        Directory.CreateDirectory(Path.GetDirectoryName path) |> ignore
        File.Copy(file, path)
