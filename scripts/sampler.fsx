// The sampler on a problem with no astronomy in it: two unequal peaks, whose weights and evidence are known.
//   dotnet fsi scripts/sampler.fsx [--quick]
#load "build.fsx"
#load "brains.fsx"

open System
open MathNet.Numerics.Distributions
open Brains.Pipeline

let peak centre (p: Values) =
    Normal.PDF(centre, 0.5, p["x"]) * Normal.PDF(centre, 0.5, p["y"])

let samples =
    Target.create [ "x", Prior.Uniform(-10.0, 10.0); "y", Prior.Uniform(-10.0, 10.0) ] (fun p ->
        log (0.7 * peak -4.0 p + 0.3 * peak 4.0 p))
    |> Result.bind (Sample.run Sample.defaults)
    |> Fault.orFail

printfn $"Converged: {samples.Verdict.Converged}, after {samples.Evaluations} evaluations."
printfn $"ln Z = {Script.text samples.LogEvidence}; the exact value is %.2f{-log 400.0}."

let x = Array.IndexOf(samples.Columns, "x")

let left =
    Array.concat samples.Chains
    |> Array.averageBy (fun draw -> if draw[x] < 0.0 then 1.0 else 0.0)

printfn $"The left peak has weight %.2f{left}; the exact value is 0.70."
