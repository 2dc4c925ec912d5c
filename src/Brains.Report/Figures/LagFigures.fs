/// The figures of a lag: the curves, their correlation, the distributions of the lag, and the test for an echo.
module internal Brains.Report.LagFigures

open System
open Brains.Pipeline
open Brains.Report.Series

let private sketch (name: string) (title: string) (caption: string) (layout: Arrangement) : Sketch =
    {
        Name = name
        Title = title
        Caption = caption
        Layout = layout
    }

/// Each curve less its mean, over its rms. With an echo, the line is also shown moved back by its lag.
let curves (study: LagStudy) : Sketch =
    let start = floor (min study.Continuum.Times[0] study.Line.Times[0])

    let scaled (series: string) (ink: Ink) (shift: float) (curve: LightCurve) : string * Ink * Shape =
        let mean = Array.average curve.Fluxes
        let rms = sqrt (curve.Fluxes |> Array.averageBy (fun flux -> pown (flux - mean) 2))
        let y = curve.Fluxes |> Array.map (fun flux -> (flux - mean) / rms)

        let bars =
            Array.map2 (fun value error -> value - error / rms, value + error / rms) y curve.Errors

        series, ink, Shape.Points(curve.Times |> Array.map (fun time -> time - start - shift), y, [||], bars)

    let rows =
        [
            "continuum", [ scaled "Continuum" Ink.Data 0.0 study.Continuum ]
            "line", [ scaled "Line" Ink.Model 0.0 study.Line ]
            for lag in Option.toList study.Lag.Echo.Lag do
                let shift = lag.Lag.Value * (1.0 + study.Lag.Correlation.Redshift)

                "shifted",
                [
                    scaled "Continuum" Ink.Faint 0.0 study.Continuum
                    scaled "Line, moved back by the lag" (Ink.Nth 1) shift study.Line
                ]
        ]

    let range =
        Array.append study.Continuum.Times study.Line.Times
        |> Array.map (fun time -> time - start)
        |> Scale.around 0.03

    Arrangement.Rows
        [
            for key, marks in rows ->
                150.0,
                [
                    Panel.create key $"Days after %.0f{start}" "Deviation / rms" marks
                    |> Panel.across range
                ]
        ]
    |> sketch "light-curves" "Light curves" "The continuum and the line, each less its mean and over its rms."

/// The cross-correlation function. A lag is marked only if there is an echo.
let correlationPanel (lag: Lag) : Panel =
    let ccf = lag.Correlation

    [
        for found in Option.toList lag.Echo.Lag do
            "Lag, 68% interval",
            Ink.Nth 1,
            Shape.Band([| found.Lag.Lower; found.Lag.Upper |], Array.create 2 (Array.min ccf.Correlations, 1.0))

            "0.8 r_max", Ink.Faint, Shape.Horizontal(0.8 * ccf.RMax)

            if Double.IsFinite ccf.Centroid.Value then
                "Centroid", Ink.Data, Shape.Vertical ccf.Centroid.Value
        "Cross-correlation", Ink.Model, Shape.Line(ccf.Lags, ccf.Correlations)
    ]
    |> Panel.create "function" LagDays "Correlation coefficient"

let correlation (lag: Lag) : Sketch =
    let distributions (found: EchoLag) : Panel =
        let all =
            [
                "Resampled centroids", Ink.Model, lag.Correlation.ResampledCentroids
                "Posterior of the lag", Ink.Nth 1, found.Draws
            ]
            |> List.filter (fun (_, _, draws) -> draws |> Array.exists Double.IsFinite)

        let range =
            Scale.around
                0.1
                [
                    for _, _, draws in all do
                        yield! [ quantile 0.01 draws; quantile 0.99 draws ]
                ]

        [ for series, ink, draws in all -> series, ink, histogram range draws ]
        |> Panel.create "centroids" LagDays "Density (per day)"

    Arrangement.Rows
        [
            220.0, correlationPanel lag :: List.map distributions (Option.toList lag.Echo.Lag)
        ]
    |> sketch
        "cross-correlation"
        "Cross-correlation"
        "The interpolated cross-correlation of the line with the continuum. With an echo, its centroid under flux randomisation and random subsets stands beside the posterior of the lag."

let falseAlarm (test: EchoTest) : Sketch =
    // A strong echo is thousands of times farther out than any unrelated curve.
    let unrelated, own =
        Array.map Math.Asinh test.UnrelatedStatistics, Math.Asinh test.Statistic

    [
        "Unrelated light curves", Ink.Model, histogram (Scale.around 0.05 (Array.append unrelated [| own |])) unrelated
        "The line", Ink.Data, Shape.Vertical own
    ]
    |> Panel.create "statistic" "asinh of the gain in log likelihood from an echo" ""
    |> fun panel -> Arrangement.Rows [ 180.0, [ panel ] ]
    |> sketch
        "false-alarm"
        "The test for an echo"
        "Simulated curves with the line's dates, noise and variability, but unrelated to the continuum, are put through the same search. The share that do as well as the line is the false-alarm probability."

/// Lags in bins of velocity, or in seasons. Parts with no echo are left out.
let parts (name: string) (title: string) (label: string) (all: PartLag list) : Sketch option =
    let found =
        [|
            for part in all do
                for lag in Option.toList part.Lag.Echo.Lag -> (part.First, part.Last), lag.Lag
        |]

    let points =
        Shape.Points(
            [| for (first, last), _ in found -> (first + last) / 2.0 |],
            [| for _, lag in found -> lag.Value |],
            Array.map fst found,
            [| for _, lag in found -> lag.Lower, lag.Upper |]
        )

    if found.Length = 0 then
        None
    else
        Arrangement.Rows [ 220.0, [ Panel.create "lags" label LagDays [ "Lag", Ink.Data, points ] ] ]
        |> sketch
            name
            title
            "The lag and its 68% interval in each part that has an echo. Horizontal bars span the parts."
        |> Some
