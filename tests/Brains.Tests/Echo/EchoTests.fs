/// The test for an echo, and the lag of its model.
module Brains.Tests.EchoTests

open System.IO
open System.Text.Json
open Xunit
open MathNet.Numerics.LinearAlgebra
open Brains.Model
open Brains.Pipeline
open Brains.Tests.AnalysisCurves

/// A walk and its echo through a response that is uniform from a half to one and a half times the lag.
let private pair (seed: int) (times: float[]) (lag: float) =
    let random, grid =
        SeededRandom(uint64 seed), [| times[0] - 600.0 .. 0.1 .. Array.last times + 100.0 |]

    let walk = Arrays.interpolate grid (FittedWalk.free random 1.0 30.0 grid)

    let echo time =
        [ 0.5..0.02..1.5 ] |> List.averageBy (fun share -> walk (time - share * lag))

    let later = times |> Array.map ((+) 0.3)
    observe random 0.07 times (Array.map walk times), observe random 0.07 later (Array.map echo later)

let private daily = epochs (SeededRandom 1UL) 100
let private continuum, line = pair 1 daily 6.0
let private test a b = EchoTest.run Lag.defaults 0.0 a b |> ok
let private plain = lazy (test continuum line)

let private holds (truth: float) (found: EchoTest) =
    Assert.InRange(truth, fst found.Lag.Value.Interval95, snd found.Lag.Value.Interval95)

[<Seeded(MaxTest = 10)>]
let ``the filter's likelihood is that of the dense covariance`` (seed: uint64) =
    let random = SeededRandom seed

    let between lower upper =
        lower + (upper - lower) * random.Uniform()

    let model =
        EchoModel(between -3.0 8.0, between 0.3 1.0, between 1.5 4.0, between -1.0 2.0, 0.3, 0.5, 0.2, 2.0, 1.2, 0.1)

    let curve () =
        StandardCurve(
            epochs random 7 |> Array.map ((*) 3.0),
            Array.init 7 (fun _ -> random.Normal()),
            Array.create 7 0.3
        )

    let a, b = curve (), curve ()
    let step, peak = 0.02, model.Lag + model.Rise - model.Fall
    let offsets = [| -12.0 + step / 2.0 .. step .. 48.0 |]

    let shares =
        offsets
        |> Array.map (fun x ->
            step * exp (if x < 0.0 then x / model.Rise else -x / model.Fall)
            / (model.Rise + model.Fall))

    let own (gap: float) = 1.5 * exp (-abs gap / 20.0)

    let smoothed (covariance: float -> float) (sign: float) (gap: float) =
        model.Gain
        * LeastSquares.dot shares (offsets |> Array.map (fun x -> covariance (gap + sign * (peak + x))))

    let gaps = [| -90.0 .. 0.1..90.0 |]
    let cross = Arrays.interpolate gaps (Array.map (smoothed own -1.0) gaps)

    let place (time: float) =
        (time - b.Times[0]) / (b.Times[6] - b.Times[0])

    let entry i j =
        match i < 7, j < 7 with
        | true, true -> own (a.Times[i] - a.Times[j]) + (if i = j then 0.09 else 0.0)
        | false, true -> cross (b.Times[i - 7] - a.Times[j])
        | true, false -> cross (b.Times[j - 7] - a.Times[i])
        | false, false ->
            let s, t = b.Times[i - 7], b.Times[j - 7]

            let trend =
                100.0 + 0.25 * (place s - 0.5) * (place t - 0.5) + 0.3 * min (place s) (place t)

            smoothed cross 1.0 (abs (s - t))
            + trend
            + 0.04 * exp (-abs(s - t) / 2.0)
            + (if i = j then 0.36 * 0.36 + 0.01 else 0.0)

    let factor, fluxes =
        CreateMatrix.Dense(14, 14, entry).Cholesky(), CreateVector.DenseOfArray(Array.append a.Fluxes b.Fluxes)

    let expected =
        -(fluxes.DotProduct(factor.Solve fluxes) + factor.DeterminantLn) / 2.0

    near (0.003 * abs expected) expected (EchoLikelihood(1.5, 20.0, a, b).Evaluate &model)

[<Fact>]
let ``an echo is found, and a trend and outliers in the line do not move its lag`` () =
    holds 6.0 plain.Value
    Assert.Equal(LagBound.Measured, plain.Value.Lag.Value.Bound)
    Assert.InRange(plain.Value.Lag.Value.Lag.Upper - plain.Value.Lag.Value.Lag.Lower, 0.1, 2.0)

    let spoilt =
        test
            continuum
            { line with
                Fluxes =
                    line.Fluxes
                    |> Array.mapi (fun k flux -> flux + 0.02 * float k + (if k % 40 = 20 then 3.0 else 0.0))
            }

    holds 6.0 spoilt
    Assert.Contains(spoilt.Warnings, _.Text.Contains("2 in the line"))

[<Fact>]
let ``unrelated walks have false-alarm probabilities that are not small`` () =
    let short = daily[..39]

    let tests =
        [|
            for seed in 1..12 -> test (fst (pair seed short 3.0)) (snd (pair (100 + seed) short 3.0))
        |]

    Assert.InRange(tests |> Array.averageBy _.FalseAlarmProbability, 0.25, 0.75)
    Assert.InRange((Array.choose (fun (own: EchoTest) -> own.Lag) tests).Length, 0, 1)

[<Fact>]
let ``a line that leads is no echo`` () =
    for found in [ test line continuum; pair 2 daily -2.0 ||> test ] do
        Assert.True found.Lag.IsNone
        Assert.StartsWith("There is no echo", EchoTest.verdict found)

[<Fact>]
let ``a lag under the cadence is an upper limit, and one against the window a lower limit`` () =
    match
        (pair 3 (Array.map ((*) 5.0) daily) 1.0 ||> test).Lag.Value.Bound,
        (EchoTest.run { Lag.defaults with MaxLag = Some 5.5 } 0.0 continuum line |> ok).Lag.Value.Bound
    with
    | LagBound.UpperLimit upper, LagBound.LowerLimit lower ->
        Assert.InRange(upper, 1.0, 7.0)
        Assert.InRange(lower, 3.0, 6.0)
    | other -> Assert.Fail $"%A{other}"

[<Fact>]
let ``units and threads change nothing, and lags are in the rest frame`` () =
    let moved (curve: LightCurve) =
        { curve with
            Fluxes = curve.Fluxes |> Array.map (fun flux -> 1e-15 * (flux + 100.0))
            Errors = Array.map ((*) 1e-15) curve.Errors
        }

    Assert.Equal(plain.Value, EchoTest.run { Lag.defaults with Threads = Some 1 } 0.0 continuum line |> ok)
    let other = EchoTest.run Lag.defaults 1.0 (moved continuum) (moved line) |> ok
    near 0.05 plain.Value.Statistic other.Statistic
    near 0.1 plain.Value.Lag.Value.Lag.Value (2.0 * other.Lag.Value.Lag.Value)

[<Fact>]
let ``the command gives each season's lag and a page, and no lag without an echo`` () =
    use scratch = new Scratch()
    let a, b = pair 4 (Array.append daily (Array.map ((+) 365.0) daily)) 8.0

    let run (other: LightCurve) (more: string list) =
        Save.lightCurve (scratch.Path "c.txt") a |> ok
        Save.lightCurve (scratch.Path "l.txt") other |> ok

        (Cli.Tool.brains
            0
            ([
                "lag"
                scratch.Path "c.txt"
                scratch.Path "l.txt"
                "--redshift"
                "0"
                "--resamplings"
                "100"
             ]
             @ more))
            .Output

    let root =
        JsonDocument.Parse(run b [ "--json"; "--detrend"; "1"; "--out"; scratch.Path "out" ]).RootElement

    let number (parent: JsonElement) (name: string) (key: string) =
        parent.GetProperty(name).GetProperty(key).GetDouble()

    Assert.True(
        root.GetProperty("echo").GetBoolean()
        && root.GetProperty("false_alarm_probability").GetDouble() < 0.002
    )

    Assert.Equal(2, root.GetProperty("seasons").GetArrayLength())

    for part in Seq.append [ root ] (root.GetProperty("seasons").EnumerateArray()) do
        near 1.5 8.0 (number part "lag" "median")

    for name in [ "centroid"; "peak"; "alias_weighted_centroid"; "detrended_centroid" ] do
        near 2.5 8.0 (number root name "value")

    Assert.Equal(4, File.ReadAllText(scratch.Path "out/report.html").Split("<img").Length - 1)
    let text = run (snd (pair 5 daily 8.0)) []
    Assert.StartsWith("There is no echo", text)
    Assert.DoesNotContain("rest-frame days", text)
