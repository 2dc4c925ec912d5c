module Brains.Tests.IntercalibrationTests

open MathNet.Numerics.LinearAlgebra
open Xunit
open Brains.Model
open Brains.Pipeline

/// A damped random walk about 1, at steps of a quarter of a day.
let private walk (random: SeededRandom) (steps: int) : float[] =
    let decay = exp (-0.25 / 40.0)

    let next (value: float) (_: int) : float =
        decay * value + 0.15 * sqrt (1.0 - decay * decay) * random.Normal()

    Array.scan next (0.15 * random.Normal()) [| 2..steps |] |> Array.map ((+) 1.0)

/// A telescope whose fluxes need this scale and offset, and scatter by `extra` beyond their errors of 0.01.
let private seen
    (random: SeededRandom)
    (truth: float[])
    (count: int)
    (scale: float, offset: float, extra: float)
    : LightCurve =
    let steps = Array.init count (fun _ -> random.Next truth.Length)

    let flux (step: int) : float =
        (truth[step] + Arrays.hypot 0.01 extra * random.Normal() - offset) / scale

    LightCurve.create
        (steps |> Array.map (fun step -> 0.25 * float step))
        (Array.map flux steps)
        (Array.create count (0.01 / scale))
    |> ok

[<Fact>]
let ``the filter and the smoother agree with the dense covariance`` () =
    let times, noise, values =
        [| 0.0; 1.0; 1.0; 4.5; 30.0 |], [| 0.1; 0.2; 0.05; 0.3; 0.1 |], [| 0.3; -1.0; 0.2; 0.8; -0.4 |]

    let dense =
        CreateMatrix.Dense<float>(
            5,
            5,
            fun i j -> 2.0 * exp (-abs(times[i] - times[j]) / 7.0) + (if i = j then noise[i] else 0.0)
        )

    let filter = WalkFilter.create 2.0 7.0 times noise

    let weights, precisions =
        WalkFilter.smooth filter (WalkFilter.innovations filter values)

    near 1e-12 (log (dense.Determinant())) (2.0 * Array.sumBy log filter.Deviations)
    Array.iter2 (near 1e-12) (dense.Solve(CreateVector.Dense values).ToArray()) weights
    Array.iter2 (near 1e-12) (dense.Inverse().Diagonal().ToArray()) precisions

[<Fact>]
let ``injected scales, offsets and scatters are recovered, with honest errors`` () =
    // The last two are in another unit, and a difference flux.
    let injected = [ 1.0, 0.0, 0.0; 1.3, -0.2, 0.03; 2e15, 0.25, 0.0; 0.01, 1.0, 0.0 ]

    let pulls, errors, extras =
        [|
            for seed in 1UL .. 12UL do
                let random = SeededRandom seed
                let truth = walk random 800

                let merged =
                    injected
                    |> List.mapi (fun k one -> string k, seen random truth 60 one)
                    |> Intercalibration.fit
                    |> ok

                Assert.True merged.Converged

                let pull (wanted: float) (found: Measurement) : float =
                    (found.Value - wanted) / (found.Upper - found.Value)

                for (scale, offset, _), found in List.zip injected.Tail merged.Telescopes.Tail do
                    [| pull scale found.Scale; pull offset found.Offset |],
                    found.Scale.Value / scale - 1.0,
                    1.3 * merged.Telescopes[1].ExtraScatter
        |]
        |> Array.unzip3

    let rms (values: float[]) : float =
        sqrt (values |> Array.averageBy (fun value -> value * value))

    printfn
        $"Pulls %.2f{rms (Array.concat pulls)}, scales %.3f{rms errors} about %.3f{Array.average errors}, extra %.4f{Array.average extras}"

    Assert.InRange(rms (Array.concat pulls), 0.7, 1.4)
    Assert.InRange(rms errors, 0.0, 0.07)
    near 0.02 0.0 (Array.average errors)
    near 0.004 0.03 (Array.average extras)

[<Fact>]
let ``curves with different time origins are refused, and a gap is warned of`` () =
    let random = SeededRandom 3UL
    let curve = seen random (walk random 400) 30 (1.0, 0.0, 0.0)

    let moved (days: float) : Result<Intercalibration, Fault> =
        Intercalibration.fit [ "a", curve; "b", LightCurve.shift days curve ]

    Assert.Contains("time origins", (faultOf (moved 50000.0)).Cause)
    Assert.Contains("extrapolated", String.concat " " (List.map string (ok (moved 130.0)).Warnings))

[<SharedFact>]
let ``the telescopes of NGC 5548 are merged into a smoother curve`` () =
    let curves, _ =
        Intercalibration.read TableOptions.defaults (shared "data/layouts/ngc5548_cont.txt")
        |> ok

    let merged = Intercalibration.fit curves |> ok

    let unmerged, _ =
        Load.lightCurveWith
            { TableOptions.defaults with
                Intercalibrate = false
            }
            (shared "data/layouts/ngc5548_cont.txt")
        |> ok

    let roughness (curve: LightCurve) : float =
        curve.Fluxes
        |> Array.pairwise
        |> Array.averageBy (fun (a, b) -> pown (b - a) 2)
        |> sqrt

    printfn $"Steps between points: %.3f{roughness unmerged} before, %.3f{roughness merged.Merged} after"
    Assert.Equal((11, 101, true), (merged.Telescopes.Length, merged.Merged.Times.Length, merged.Converged))
    Assert.InRange(roughness merged.Merged, 0.0, 0.5 * roughness unmerged)

[<Fact>]
let ``an error that line and continuum share is taken out of their covariance at zero lag`` () =
    // Half of the shared variance is known from the narrow line, and half is not.
    let before, after =
        [|
            for seed in 1UL .. 8UL do
                let random = SeededRandom seed
                let truth = walk random 460
                let times = Array.init 100 float
                let errors = times |> Array.map (fun _ -> 0.04 * random.Normal())

                let exact (lag: int) : float[] =
                    Array.init 100 (fun n -> Array.average truth[4 * n + 60 - 2 * lag .. 4 * n + 60 - lag])

                let measured (lag: int) : LightCurve =
                    let fluxes =
                        Array.map2 (fun flux error -> flux * exp error + 0.005 * random.Normal()) (exact lag) errors

                    LightCurve.create times fluxes (fluxes |> Array.map ((*) 0.028)) |> ok

                let continuum, line = measured 0, measured 24

                let corrections =
                    SharedError.corrections (Array.create 100 0.028) (ok (Intercalibration.fit [ "c", continuum ])) line

                let left =
                    Array.map2 (fun flux wanted -> log (flux / wanted)) line.Fluxes (exact 24)

                let sharp (values: float[]) : float[] =
                    values |> Array.windowed 3 |> Array.map (fun w -> 2.0 * w[1] - w[0] - w[2])

                let covariance (values: float[]) : float =
                    MathNet.Numerics.Statistics.ArrayStatistics.Covariance(sharp continuum.Fluxes, sharp values)

                covariance left, covariance (Array.map2 (fun error factor -> error + log factor) left corrections)
        |]
        |> Array.unzip

    printfn $"Share of the covariance that is left: %.2f{Array.sum after / Array.sum before}"
    near 0.002 (6.0 * 0.04 * 0.04) (Array.average before)
    near 0.2 0.0 (Array.sum after / Array.sum before)
