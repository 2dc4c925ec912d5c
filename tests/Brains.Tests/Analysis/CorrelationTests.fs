module Brains.Tests.CorrelationTests

open System
open System.Threading
open Xunit
open MathNet.Numerics
open MathNet.Numerics.Statistics
open Brains.Model
open Brains.Pipeline
open Brains.Tests.AnalysisCurves

let private window lower upper =
    { Lag.defaults with
        MinLag = Some lower
        MaxLag = Some upper
        Resamplings = 100
    }

let private continuum, line = echoPair 1 120 0.05 6.0

let private warns (words: string) (lag: Correlation) =
    Assert.Contains(lag.Warnings, (fun warning -> warning.Text.Contains words))

[<Seeded(MaxTest = 30)>]
let ``the function is the mean of two plain correlations`` (seed: byte) (extra: byte) =
    let a, b = echoPair (int seed) 30 0.3 2.0

    let grid: Ccf.LagGrid =
        {
            FirstLag = -12.0
            LagSpacing = 24.0 / float (extra % 70uy + 1uy)
            LagCount = int (extra % 70uy) + 2
        }

    let oneWay (x: LightCurve) (y: LightCurve) lag =
        let x =
            x |> select (fun t -> t + lag >= y.Times[0] && t + lag <= Array.last y.Times)

        let other = Interpolate.Linear(y.Times, y.Fluxes)
        Correlation.Pearson(x.Fluxes, x.Times |> Array.map (fun t -> other.Interpolate(t + lag)))

    Ccf.correlate grid a b
    |> Array.iteri (fun k r -> near 1e-9 ((oneWay a b (grid.At k) + oneWay b a -(grid.At k)) / 2.0) r)

[<Theory; InlineData(-4.0); InlineData(0.0); InlineData(7.3)>]
let ``a known shift is recovered in the rest frame`` shift =
    let continuum, line = echoPair 2 150 0.03 shift
    let lag = Correlation.measure (window -15.0 20.0) 0.5 continuum line |> ok
    near 0.1 (shift / 1.5) lag.Centroid.Value
    near 0.2 (shift / 1.5) lag.Peak.Value
    Assert.InRange(shift / 1.5, lag.Centroid.Lower, lag.Centroid.Upper)
    Assert.Empty lag.Warnings

[<Fact>]
let ``the default window finds the lag`` () =
    near
        0.2
        6.0
        (Correlation.measure { Lag.defaults with Resamplings = 0 } 0.0 continuum line
         |> ok)
            .Centroid.Value

[<Fact>]
let ``the interval is as wide as the scatter between campaigns, or a little wider`` () =
    let lags =
        Array.init 40 (fun seed -> echoPair seed 80 0.3 5.0 ||> Correlation.measure (window -10.0 20.0) 0.0 |> ok)

    let halfWidth =
        lags
        |> Array.averageBy (fun lag -> (lag.Centroid.Upper - lag.Centroid.Lower) / 2.0)

    Assert.InRange(halfWidth / Statistics.StandardDeviation(lags |> Array.map _.Centroid.Value), 0.9, 2.5)

[<Fact>]
let ``units, offsets and the zero of time change nothing`` () =
    let moved (curve: LightCurve) : LightCurve =
        {
            Times = curve.Times |> Array.map ((+) 2455000.0)
            Fluxes = curve.Fluxes |> Array.map (fun flux -> 1e-15 * (flux + 1000.0))
            Errors = curve.Errors |> Array.map ((*) 1e-15)
        }

    let before = Correlation.measure (window -10.0 20.0) 0.0 continuum line |> ok

    let after =
        Correlation.measure (window -10.0 20.0) 0.0 (moved continuum) (moved line) |> ok

    near 1e-6 before.Centroid.Value after.Centroid.Value
    near 1e-6 before.Centroid.Upper after.Centroid.Upper
    near 1e-8 before.RMax after.RMax

[<Fact>]
let ``swapping the curves reverses the lag`` () =
    let centroid a b =
        (Correlation.measure (window -20.0 20.0) 0.0 a b |> ok).Centroid.Value

    near 1e-9 -(centroid continuum line) (centroid line continuum)

[<Fact>]
let ``points at one time count as their mean`` () =
    let doubled: LightCurve =
        {
            Times = line.Times |> Array.collect (Array.create 2)
            Fluxes = line.Fluxes |> Array.collect (fun flux -> [| flux - 0.5; flux + 0.5 |])
            Errors = line.Errors |> Array.collect (fun error -> Array.create 2 (error * sqrt 2.0))
        }

    let upper line =
        (Correlation.measure (window -10.0 20.0) 0.0 continuum line |> ok).Centroid.Upper

    near 1e-9 (upper line) (upper doubled)

[<Fact>]
let ``the seed decides the draws, and the threads do not`` () =
    let run seed threads =
        Correlation.measure
            { window -10.0 20.0 with
                Seed = seed
                Threads = Some threads
            }
            0.0
            continuum
            line
        |> ok

    Assert.Equal(run 1L 1, run 1L 4)
    Assert.NotEqual(run 1L 1, run 2L 1)

[<Fact>]
let ``resampling can be cancelled`` () =
    let options =
        { Lag.defaults with
            Cancellation = CancellationToken true
        }

    Assert.ThrowsAny<OperationCanceledException>(fun () -> Correlation.measure options 0.0 continuum line |> ignore)

[<Fact>]
let ``a window that cuts the peak is reported`` () =
    Correlation.measure (window -5.0 4.0) 0.0 continuum line
    |> ok
    |> warns "only a limit"

    Correlation.measure (window -5.0 7.0) 0.0 continuum line
    |> ok
    |> warns "biases the centroid"

[<Fact>]
let ``a window beyond the overlap is cut`` () =
    let lag = Correlation.measure (window -500.0 500.0) 0.0 continuum line |> ok
    warns "was cut" lag
    near 2.0 90.0 (Array.last lag.Lags)

[<Fact>]
let ``noise is reported as weak and ambiguous`` () =
    let noise =
        observe (SeededRandom 5UL) 1.0 line.Times (Array.zeroCreate line.Times.Length)

    let lag = Correlation.measure (window -40.0 40.0) 0.0 continuum noise |> ok
    warns "weak" lag
    warns "ambiguous" lag

[<Fact>]
let ``seasonal gaps are reported, and more strongly for a lag that falls in them`` () =
    let measure shift =
        let continuum, line = echoPair 3 900 0.05 shift
        let seasons = select (fun t -> t % 365.0 < 180.0)

        Correlation.measure (window (shift - 20.0) (shift + 20.0)) 0.0 (seasons continuum) (seasons line)
        |> ok

    measure 10.0 |> warns "Measure each season"
    measure 170.0 |> warns "may well be an alias"

[<Fact>]
let ``a slow trend that drags the centroid from the peak is reported`` () =
    let continuum, line = echoPair 7 600 0.05 6.0

    let drifting delay (curve: LightCurve) =
        let add flux time =
            flux + 3.5 * sin ((time - delay) / 60.0)

        { curve with
            Fluxes = Array.map2 add curve.Fluxes curve.Times
        }

    Correlation.measure (window -60.0 120.0) 0.0 (drifting 0.0 continuum) (drifting 20.0 line)
    |> ok
    |> warns "disagree"

[<Fact>]
let ``bad input is refused with its cause`` () =
    let refused (words: string) options redshift line =
        Assert.Contains(words, (Correlation.measure options redshift continuum line |> faultOf).Cause)

    refused "minimum below" (window 5.0 5.0) 0.0 line
    refused "finite ends" (window nan 5.0) 0.0 line
    refused "redshift" Lag.defaults nan line
    refused "step" { Lag.defaults with LagStep = Some 0.0 } 0.0 line
    refused "threads" { Lag.defaults with Threads = Some 0 } 0.0 line
    refused "at least 6" Lag.defaults 0.0 (select (fun _ -> false) line)
    refused "constant" Lag.defaults 0.0 { line with Fluxes = line.Errors }

    refused
        "not finite"
        Lag.defaults
        0.0
        { line with
            Fluxes = Array.updateAt 3 nan line.Fluxes
        }

    refused
        "order of time"
        Lag.defaults
        0.0
        { line with
            Times = Array.rev line.Times
        }

    refused
        "same zero"
        Lag.defaults
        0.0
        { line with
            Times = Array.map ((+) 2400000.5) line.Times
        }

[<Fact>]
let ``curves that correlate at no lag have no centroid`` () =
    let mirrored =
        { line with
            Fluxes = Array.map (~-) line.Fluxes
        }

    let found = Correlation.measure (window 4.0 8.0) 0.0 continuum mirrored |> ok
    Assert.True(Double.IsNaN found.Centroid.Value)
    warns "positively" found

[<Fact>]
let ``detrending takes away a polynomial, and the lag that it dragged`` () =
    let tilted =
        { line with
            Fluxes = Array.map2 (fun flux t -> flux + 0.05 * t + 1e-3 * t * t) line.Fluxes line.Times
        }

    Array.iter2 (near 1e-6) (Correlation.detrend 2 line).Fluxes (Correlation.detrend 2 tilted).Fluxes

    let found =
        Correlation.measure (window -10.0 20.0) 0.0 (Correlation.detrend 2 continuum) (Correlation.detrend 2 tilted)
        |> ok

    near 0.5 6.0 found.Centroid.Value
