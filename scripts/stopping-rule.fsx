// A run drops stretches that mix slowly, and stops when its verdict passes. Both depend on the draws, so both could bias
// it. This measures that, over many seeds, on two winding ridges whose weights and evidence are known.
//   dotnet fsi scripts/stopping-rule.fsx [SEEDS | --quick]
#load "build.fsx"
#load "brains.fsx"

open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics
open Brains.Pipeline

let seeds: int =
    match fsi.CommandLineArgs[1..] with
    | [| "--quick" |] -> 8
    | [| count |] -> int count
    | _ -> 80

// y's density integrates to 1 at every x, so x is a mixture of two normals.
let target: Target =
    Target.create [ "x", Prior.Uniform(-10.0, 10.0); "y", Prior.Uniform(-2.0, 2.0) ] (fun p ->
        let x = p["x"]

        log (0.75 * Normal.PDF(-4.0, 1.0, x) + 0.25 * Normal.PDF(4.0, 0.5, x))
        + Normal.PDFLn(sin (2.0 * x), 0.05, p["y"]))
    |> Fault.orFail

/// A run, and whether it dropped a stretch.
let run (seed: int) : Samples<Target> * bool =
    let phases = ResizeArray<string>()

    let control =
        Control.defaults
        |> Control.withThreads 1
        |> Control.withProgress (_.Phase >> phases.Add)

    let samples =
        Sample.runWith control (Sample.withSeed (int64 seed) Sample.defaults) target
        |> Fault.orFail

    samples, phases.Contains "relaxing"

let runs: (Samples<Target> * bool)[] =
    Array.Parallel.init seeds (fun index -> run (index + 1))

let shareOf (condition: float -> bool) (samples: Samples<Target>) : float =
    Array.concat samples.Chains
    |> Array.averageBy (fun draw -> if condition draw[0] then 1.0 else 0.0)

let report (name: string) (exact: float) (estimate: Samples<Target> -> float) : unit =
    let errors = runs |> Array.map (fun (samples, _) -> estimate samples - exact)
    let scatter = Statistics.StandardDeviation errors

    printfn
        $"{name}: exact %.4f{exact}, bias %+.4f{Array.average errors} ± %.4f{scatter / sqrt (float seeds)}, scatter %.4f{scatter}"

printfn $"{seeds} runs, of which {(Array.filter snd runs).Length} dropped a stretch."
report "Weight of the light mode" 0.25 (shareOf (fun x -> x > 0.0))

report
    "Weight of the heavy mode's tails"
    (1.5 * Normal.CDF(0.0, 1.0, -2.0))
    (shareOf (fun x -> x < 0.0 && abs (x + 4.0) > 2.0))

report "ln Z" -(log 80.0) _.LogEvidence.Value
report "ln Z, in its own errors" 0.0 (fun samples -> (samples.LogEvidence.Value + log 80.0) / samples.LogEvidence.Error)
