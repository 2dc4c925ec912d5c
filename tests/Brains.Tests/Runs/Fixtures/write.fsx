// Writes a release's stopped runs, each with the summary that the same release gives it once it has finished.
// dotnet fsi --lib:FOLDER_OF_THE_RELEASED_LIBRARIES write.fsx
#r "Brains.Model.dll"
#r "Brains.Pipeline.dll"
#load "../FixtureFits.fs"

open System.IO
open System.Threading
open Brains.Pipeline
open Brains.Tests.Runs

let release = Path.Combine(__SOURCE_DIRECTORY__, Run.version.Split('+')[0])
let alone = { Run.defaults with Threads = Some 1 }

let write (name: string) (stopsAt: Progress -> bool) (start: RunOptions -> string -> Result<Run, Fault>) =
    let stopped, finished =
        Directory.CreateTempSubdirectory(), Directory.CreateTempSubdirectory()

    use stop = new CancellationTokenSource()

    let stopping =
        { alone with
            Cancellation = stop.Token
            OnProgress =
                fun progress ->
                    if stopsAt progress then
                        stop.Cancel()
        }

    let keep (source: DirectoryInfo) (file: string) (target: string) =
        let path = Path.Combine(release, name, target)
        Directory.CreateDirectory(Path.GetDirectoryName path) |> ignore
        File.Copy(Path.Combine(source.FullName, file), path)

    start stopping stopped.FullName |> Fault.orFail |> ignore
    start alone finished.FullName |> Fault.orFail |> ignore
    keep finished "summary.json" "finished.json"

    for file in [ "run.json"; "status.json"; "checkpoint"; "samples"; "summary.json" ] do
        keep stopped file file

    for file in stopped.GetFiles "input/*" do
        keep stopped $"input/{file.Name}" $"input/{file.Name}"

    stopped.Delete true
    finished.Delete true

let paper = FixtureFits.spectra ()
let fit (config: Config) options folder = Run.fit options folder config

let drawing (phase: string) (progress: Progress) =
    progress.Phase = phase && progress.Ess > 0.0

// Some levels are held, which keeps the checkpoint small.
let robust =
    let held =
        [
            "bin_smoothness", 0.3
            "night_shift", 5.0
            "night_blur", 50.0
            "night_pedestal", 0.001
            "night_slope", 0.001
            "bin_defects", 0.001
            "static_profile", 0.001
            "response_mismatch", 0.02
            "mismatch_time", 10.0
        ]

    { paper with
        Priors =
            held
            |> List.fold (fun priors (name, level) -> priors.Add(name, Prior.Fixed level)) paper.Priors
        Likelihood = Likelihood.withNoise Noise.Robust paper.Likelihood
    }

let diffusive =
    { paper with
        Observable = Observable.Continuum
        Drw = Drw.defaults
        Sampling.Sampler = Sampler.Diffusive
    }

write "searching" (fun progress -> progress.Evaluations > 0L) (fit paper)
write "sampling" (drawing "sampling") (fit { paper with Sampling.Seed = 2L })
write "robust" (drawing "sampling") (fit robust)
write "diffusive" (drawing "diffusing") (fit diffusive)

write "scripted" (drawing "sampling") (fun options folder ->
    Load.config (Path.Combine(release, "sampling", "input", "fit.toml"))
    |> Result.bind (FixtureFits.scripted >> Run.sample options folder paper.Sampling))

// The same line at another wavelength. The inclination is free, so that its default prior counts.
let other =
    let line = paper.Campaign.Spectra.Value

    { paper with
        Config.Campaign.LineCenter = 1.35 * paper.Campaign.LineCenter
        Config.Campaign.Spectra =
            Some
                { line with
                    Wavelengths = Array.map ((*) 1.35) line.Wavelengths
                }
    }

write "joint" (drawing "sampling") (fun options folder ->
    JointConfig.ofLines
        [
            for name, line in [ "hb", paper; "ha", other ] ->
                name,
                { line with
                    Priors = line.Priors.Remove "inclination"
                }
        ]
    |> Result.bind (Run.fitJoint options folder))
