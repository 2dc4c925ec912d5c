module Brains.Tests.ContinuumCheckTests

open System
open System.Numerics
open System.Threading
open Xunit
open MathNet.Numerics.LinearAlgebra
open Brains.Model
open Brains.Pipeline
open Brains.Tests.AnalysisCurves

let private walk seed count =
    draw seed count 0.1 (fun lag -> exp (-lag / 20.0))

let private fitOf model (check: ContinuumCheck) =
    check.Fits |> List.find (fun fit -> fit.Process = model)

let private denseLikelihood (covariance: float -> float) noise (curve: LightCurve) =
    let n = curve.Times.Length

    let white =
        CreateMatrix.DenseOfDiagonalArray(curve.Errors |> Array.map (fun error -> error * error + noise))

    let factor = (covarianceMatrix covariance curve.Times + white).Cholesky()
    let y, ones = CreateVector.DenseOfArray curve.Fluxes, CreateVector.Dense(n, 1.0)

    let residual =
        y - ones.DotProduct(factor.Solve y) / ones.DotProduct(factor.Solve ones)

    -(residual.DotProduct(factor.Solve residual)
      + factor.DeterminantLn
      + float n * log Math.Tau)
    / 2.0

let private filtered (terms: DampedTerm[] option) noise (curve: LightCurve) =
    let struct (value, _) =
        DampedProcess(curve.Times, curve.Fluxes, curve.Errors).Evaluate(terms.Value, noise)

    value

/// The covariance of unit variance, from the state-space form: it shares no algebra with the sum over roots.
let private stateSpace (poles: float[]) (zeros: float[]) =
    let coefficients (factors: float[]) =
        let pair =
            if factors.Length >= 2 then
                [| exp (2.0 * factors[0]); exp (factors[0] - factors[1]); 1.0 |]
            else
                [| 1.0 |]

        if factors.Length % 2 = 1 then
            Array.map2
                (fun low high -> exp (Array.last factors) * low + high)
                [| yield! pair; 0.0 |]
                [| 0.0; yield! pair |]
        else
            pair

    let p, a, b = poles.Length, coefficients poles, coefficients zeros

    let drift =
        CreateMatrix.Dense(
            p,
            p,
            (fun i j ->
                if i = p - 1 then -a[j]
                elif j = i + 1 then 1.0
                else 0.0)
        )

    let output = CreateVector.Dense(p, (fun i -> if i < b.Length then b[i] else 0.0))
    let one = CreateMatrix.DenseIdentity<float> p

    let forcing =
        CreateVector.Dense(p * p, (fun i -> if i = p * p - 1 then -1.0 else 0.0))

    let lyapunov = one.KroneckerProduct drift + drift.KroneckerProduct one

    let stationary =
        CreateMatrix.DenseOfColumnMajor(p, p, lyapunov.Solve forcing) * output

    fun (lag: float) ->
        let small = drift * (lag / 1024.0)

        let taylor =
            List.fold (fun (sum: Matrix<float>) k -> one + small * sum / float k) one [ 8..-1..1 ]

        output.DotProduct(taylor.Power 1024 * stationary) / output.DotProduct stationary

let private uneven: LightCurve =
    let curve = walk 1 20

    { curve with
        Times = Array.updateAt 5 curve.Times[4] curve.Times
        Errors = curve.Errors |> Array.mapi (fun i error -> error * float (1 + i % 3))
    }

[<Seeded(MaxTest = 10)>]
let ``every CARMA likelihood equals dense algebra`` (seed: uint64) =
    let random = SeededRandom seed

    for p in 1..3 do
        for q in 0 .. p - 1 do
            let factors count =
                Array.init count (fun _ -> 3.0 * random.Uniform() - 2.0)

            let poles, zeros = factors p, factors q
            let expected = denseLikelihood (stateSpace poles zeros >> (*) 2.0) 0.01 uneven
            near 1e-6 expected (filtered (Covariances.carma 2.0 poles zeros) 0.01 uneven)

[<Fact>]
let ``a double root is the Matérn 3/2 process`` () =
    let expected =
        denseLikelihood (fun lag -> (1.0 + 0.3 * lag) * exp (-0.3 * lag)) 0.0 uneven

    near 1e-6 expected (filtered (Covariances.carma 1.0 [| log 0.3; log 0.5 |] [||]) 0.0 uneven)

[<Theory; InlineData(0.5); InlineData(2.0); InlineData(3.5)>]
let ``the power law has its slope, and its likelihood equals dense algebra`` slope =
    let terms = Covariances.powerLaw 1.0 0.01 30.0 slope

    let power (omega: float) =
        terms.Value
        |> Array.sumBy (fun t ->
            let s = Complex(t.Decay, omega)
            ((t.Even * s + t.Odd) / (s * s + t.SquaredFrequency)).Real)

    let levels = [| for x in -3.5 .. 0.1..2.0 -> power (exp x) * exp (slope * x) |]
    Assert.InRange(Array.max levels / Array.min levels, 1.0, 1.11)

    let covariance lag =
        terms.Value
        |> Array.sumBy (fun t ->
            let d = sqrt t.SquaredFrequency
            exp (-t.Decay * lag) * (t.Even * cos (d * lag) + t.Odd * sin (d * lag) / d))

    near 1e-7 (denseLikelihood covariance 0.0 uneven) (filtered terms 0.0 uneven)

[<Fact>]
let ``walks are accepted, and no model fits worse than one that it contains`` () =
    for seed in 1..8 do
        let check = ContinuumCheck.run 1L (walk seed 100) |> ok

        let attained p q =
            (fitOf (Variability.Carma(p, q)) check).MaxLogLikelihood

        Assert.True(check.WalkIsEnough, ContinuumCheck.toText check)

        for simple, rich in
            [
                (1, 0), (2, 0)
                (2, 0), (2, 1)
                (2, 0), (3, 0)
                (2, 1), (3, 1)
                (3, 1), (3, 2)
            ] do
            Assert.True((rich ||> attained) > (simple ||> attained) - 0.05, ContinuumCheck.toText check)

[<Theory; InlineData(1); InlineData(2); InlineData(3)>]
let ``an oscillating CARMA(2, 1) curve is rejected`` seed =
    let covariance lag =
        exp (-lag / 40.0) * (cos (lag / 2.0) + 0.03 * sin (lag / 2.0))

    let curve = draw seed 150 0.1 covariance
    let check = ContinuumCheck.run 1L curve |> ok
    let fit = fitOf (Variability.Carma(2, 1)) check
    let scale = curve.Errors[0] / (Series.standardize curve).Errors[0]
    Assert.False check.WalkIsEnough
    Assert.True(fit.MaxLogLikelihood >= denseLikelihood covariance 0.0 curve + 150.0 * log scale)
    near 1.0 (2.0 * Math.Tau) (float (fit.Description.Split(' ')[1]))
    Assert.Contains("A damped random walk is not enough: CARMA", ContinuumCheck.toText check)

[<Fact>]
let ``understated errors are named as the cause`` () =
    let curve = draw 4 200 0.4 (fun lag -> exp (-lag / 40.0))

    let check =
        ContinuumCheck.run
            1L
            { curve with
                Errors = Array.create 200 0.05
            }
        |> ok

    Assert.False check.WalkIsEnough
    Assert.Contains("errors are probably too small", check.Verdict)

[<Fact>]
let ``the check depends on neither threads nor flux units`` () =
    let curve = walk 9 40

    let run threads =
        ContinuumCheck.runWith (Some threads) CancellationToken.None 1L >> ok

    let tiny = Array.map ((*) (pown 2.0 -50))

    Assert.Equal(
        run 1 curve,
        run
            3
            { curve with
                Fluxes = tiny curve.Fluxes
                Errors = tiny curve.Errors
            }
    )

[<Fact>]
let ``a short curve is refused, and a run can be cancelled`` () =
    Assert.Contains("at least 12", (ContinuumCheck.run 1L (walk 1 11) |> faultOf).Cause)

    Assert.ThrowsAny<OperationCanceledException>(fun () ->
        ContinuumCheck.runWith None (CancellationToken true) 1L (walk 1 30) |> ignore)

/// BRAINS_WALKS sets the number of walks of each length, for a closer measurement of the rate.
type FalseRejections(output: Abstractions.ITestOutputHelper) =
    [<Theory; InlineData(40); InlineData(100); InlineData(250)>]
    member _.``the margin seldom rejects a true walk``(points: int) =
        let count =
            Environment.GetEnvironmentVariable "BRAINS_WALKS"
            |> Option.ofObj
            |> Option.fold (fun _ -> int) 4

        let checks =
            List.init count (fun seed -> ContinuumCheck.run 1L (walk (1000 * points + seed) points) |> ok)

        let rejected =
            checks |> List.filter (fun check -> not check.WalkIsEnough) |> List.length

        let beaten =
            checks
            |> List.filter (_.Fits >> List.exists (fun fit -> fit.DeltaAicc < 0.0))
            |> List.length

        output.WriteLine $"{points} points: of {count} walks, {rejected} rejected; {beaten} lost on the lowest AICc."
        Assert.InRange(rejected, 0, count / 20)
