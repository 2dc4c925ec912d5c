/// The echo of the continuum: transfer functions, lags and the line's widths.
module internal Brains.Report.EchoFigures

open Brains.Pipeline
open Brains.Report.Series

// A little past the lag by which most of the light has arrived. The grid reaches much further.
let private lagRange (transfers: TransferFunction[]) : Span =
    let reach (transfer: TransferFunction) =
        let arrived =
            transfer.Shares |> Array.map Array.sum |> Array.scan (+) 0.0 |> Array.tail

        let last = arrived |> Array.tryFindIndex (fun share -> share >= 0.93)
        transfer.Lags[max 1 (defaultArg last (arrived.Length - 1))]

    0.0, min (Array.last transfers[0].Lags) (1.25 * quantile 0.7 (Array.map reach transfers))

// A spike at zero lag would flatten all else, so a scale is set by what lies beyond the first 2% of the range.
let private ceiling (range: Span) (lags: float[]) (values: float[]) =
    let beyond =
        Array.map2 (fun lag value -> if lag >= 0.02 * snd range then value else 0.0) lags values

    min (Array.max values) (1.5 * Array.max beyond) |> max 1e-12

let private overLag (key: string) (label: string) (range: Span) (lags: float[]) (curves: float[][]) =
    let top = ceiling range lags (Array.transpose curves |> Array.map (central >> snd))

    Panel.create key LagDays label (band lags curves)
    |> Panel.across range
    |> Panel.upward (0.0, 1.08 * top)

let private transferMap (range: Span) (transfers: TransferFunction[]) =
    let first = transfers[0]
    let x = cells infinity first.Velocities

    let density =
        first.LagWidths
        |> Array.mapi (fun lag days ->
            x
            |> Array.mapi (fun bin (lower, upper) ->
                1000.0 * (transfers |> Array.averageBy _.Shares.[lag].[bin])
                / (days * (upper - lower))))

    let top = ceiling range first.Lags (Array.map Array.max density)
    let shading = Shading.Sequential(0.0, top, "Ψ(v, τ) (per day per 1000 km/s)")

    let y =
        cells infinity first.Lags
        |> Array.map (fun (lower, upper) -> max 0.0 lower, upper)

    Panel.create "map" Velocity LagDays [ "Posterior mean", Ink.Model, Shape.Cells(x, y, density, shading) ]
    |> Panel.upward range

let private overVelocity (study: Study) (transfers: TransferFunction[]) =
    let x = transfers[0].Velocities

    let widths =
        cells infinity x |> Array.map (fun (lower, upper) -> (upper - lower) / 1000.0)

    let curves =
        transfers
        |> Array.map (fun t -> Array.map2 (/) (TransferFunction.overVelocity t) widths)

    let observed (spectra: Spectra) =
        let mean =
            Array.map2 Array.zip spectra.Fluxes spectra.Errors
            |> Array.transpose
            |> Array.map (fun pixel ->
                match pixel |> Array.filter (fun (_, error) -> error > 0.0) with
                | [||] -> nan
                | seen -> Array.averageBy fst seen)

        let area (profile: float[]) =
            Array.map3
                (fun seen value width ->
                    if System.Double.IsFinite(seen: float) then
                        value * width
                    else
                        0.0)
                mean
                profile
                widths
            |> Array.sum

        let scale = area (median curves) / area mean
        "Mean profile, scaled", Ink.Data, Shape.Points(x, Array.map ((*) scale) mean, [||], [||])

    band x curves
    @ (Derived.broadLine study.Posterior |> Result.map observed |> Result.toList)
    |> Panel.create "velocity" Velocity "Ψ(v) (per 1000 km/s)"

let transfer (study: Study) : Result<Sketch, Fault> =
    match study.Predictions |> Array.map _.Transfer with
    | [||] -> refuse "A fit of the continuum alone has no transfer function."
    | transfers ->
        let range = lagRange transfers

        let delays =
            transfers
            |> Array.map TransferFunction.overLag
            |> overLag "lag" "Ψ(τ) (per day)" range transfers[0].Lags

        Ok
            {
                Name = "transfer"
                Title = "Transfer function"
                Caption =
                    (if transfers[0].Velocities.Length = 0 then
                         "The share of the line's light at each lag."
                     else
                         "The posterior mean of Ψ(v, τ) after broadening, and its sums over lag and over velocity. "
                         + "The mean profile has any fitted narrow line removed.")
                    + " A spike at zero lag may run off the scale."
                    + (if study.Fit.Observable = Observable.Profile then
                           " One profile holds no timing, so these lags come from the priors."
                       else
                           "")
                Layout =
                    if transfers[0].Velocities.Length = 0 then
                        Arrangement.Rows [ 280.0, [ delays ] ]
                    else
                        Arrangement.Rows
                            [
                                260.0, [ transferMap range transfers ]
                                190.0, [ overVelocity study transfers; delays ]
                            ]
            }

/// Below this r_max a bin's lag is drawn as doubtful. The paper leaves such bins out.
[<Literal>]
let private Strong = 0.7

let binnedLags (study: Study) : Result<Sketch, Fault> =
    study.Bins
    |> Result.bind (fun bins ->
        let points series ink (pick: BinnedLag -> Measurement option) =
            let found =
                bins
                |> Array.choose (fun bin ->
                    pick bin
                    |> Option.map (fun lag -> (bin.Observed.LowerVelocity, bin.Observed.UpperVelocity), lag))

            // The model's points stand a little aside, so that both error bars show.
            let position = if ink = Ink.Model then 0.58 else 0.5

            [
                if found.Length > 0 then
                    series,
                    ink,
                    Shape.Points(
                        [| for (lower, upper), _ in found -> lower + position * (upper - lower) |],
                        [| for _, lag in found -> lag.Value |],
                        Array.map fst found,
                        [| for _, lag in found -> lag.Lower, lag.Upper |]
                    )
            ]

        let data isStrong (bin: BinnedLag) =
            Result.toOption bin.DataLag
            |> Option.filter (fun lag -> (lag.RMax >= Strong) = isStrong)
            |> Option.map _.Centroid

        match
            points "Data" Ink.Data (data true)
            @ points $"Data with r_max below {Strong}" Ink.Faint (data false)
            @ points "Model" Ink.Model _.ModelLag
        with
        | [] -> refuse "No velocity bin correlates with the continuum."
        | marks ->
            Ok
                {
                    Name = "binned-lags"
                    Title = "Velocity-binned lags"
                    Caption =
                        "The centroid of the cross-correlation with the measured continuum, in bins of equal flux. "
                        + "The model's spectra are measured as the data are. Horizontal bars span the bins."
                    Layout =
                        Arrangement.Rows
                            [
                                280.0, [ Panel.create "lags" Velocity "Centroid lag (rest-frame days)" marks ]
                            ]
                })

let binnedLightCurves (study: Study) : Result<Sketch, Fault> =
    study.Bins
    |> Result.map (fun bins ->
        let transfers = study.Predictions |> Array.map _.Transfer
        let range, pixels = lagRange transfers, cells infinity transfers[0].Velocities

        let times =
            Scale.around 0.03 (study.Days(Array.collect (fun (bin: BinnedLag) -> bin.Observed.Curve.Times) bins))

        let row (bin: BinnedLag) =
            let lower, upper = bin.Observed.LowerVelocity, bin.Observed.UpperVelocity
            let name = $"%.0f{lower} to %.0f{upper} km/s".Replace("-", "−")

            let within =
                pixels
                |> Array.map (fun (a, b) -> max 0.0 (min b upper - max a lower) / (b - a))

            let response (transfer: TransferFunction) =
                (transfer.Shares, transfer.LagWidths)
                ||> Array.map2 (fun shares days -> Array.sum (Array.map2 (*) shares within) / days)

            let variability =
                match LineMeasures.fractionalVariability bin.Observed.Curve with
                | Some found -> $"F_var = %.1f{100.0 * found.Value}%%"
                | None -> "No variability beyond the noise"

            [
                overLag $"response, {name}" "Ψ(τ) (per day)" range transfers[0].Lags (Array.map response transfers)
                |> Panel.titled name
                FitFigures.curveMarks study false bin.Observed.Curve bin.Modelled
                |> Panel.create $"flux, {name}" study.TimeLabel "Flux (data units × Å)"
                |> Panel.across times
                |> Panel.titled variability
            ]

        {
            Name = "binned-light-curves"
            Title = "Velocity-binned responses and light curves"
            Caption = "For each bin of equal flux: its part of the transfer function, and its light curve."
            Layout = Arrangement.Grid(2, 112.0, List.collect row (List.ofArray bins))
        })

let crossCorrelation (study: Study) : Result<Sketch, Fault> =
    study.Lag
    |> Result.map (fun lag ->
        let centroid = "Centroid", Ink.Data, Shape.Vertical lag.Centroid.Value
        let draws = lag.ResampledCentroids

        let range =
            Scale.around 0.1 [ quantile 0.01 draws; quantile 0.99 draws; lag.Centroid.Value ]

        {
            Name = "cross-correlation"
            Title = "Cross-correlation"
            Caption =
                "The interpolated cross-correlation of the line with the continuum, and its centroid under flux "
                + "randomisation and random subsets."
            Layout =
                Arrangement.Grid(
                    2,
                    220.0,
                    [
                        [
                            "Cross-correlation", Ink.Model, Shape.Line(lag.Lags, lag.Correlations)
                            "0.8 r_max", Ink.Faint, Shape.Horizontal(0.8 * lag.RMax)
                            centroid
                        ]
                        |> Panel.create "function" LagDays "Correlation coefficient"
                        [ "Resampled centroids", Ink.Model, histogram range draws; centroid ]
                        |> Panel.create "centroids" "Centroid lag (rest-frame days)" "Density (per day)"
                    ]
                )
        })

let meanAndRms (study: Study) : Result<Sketch, Fault> =
    study.Measures
    |> Result.map (fun measures ->
        // Masked pixels are left out of the measures, and no line should bridge them.
        let step = cadence measures.Velocities

        let line (y: float[]) =
            let x = measures.Velocities

            [|
                for i in 0 .. x.Length - 1 do
                    if i > 0 && x[i] - x[i - 1] > 1.9 * step then
                        nan, nan

                    x[i], y[i]
            |]
            |> Array.unzip
            |> Shape.Line

        let panel key marks =
            Panel.create key Velocity FluxDensity (("", Ink.Faint, Shape.Horizontal 0.0) :: marks)

        {
            Name = "mean-and-rms"
            Title = "Mean and rms spectra"
            Caption = "The spectra from which the line's widths are measured, less any fitted narrow line."
            Layout =
                Arrangement.Rows
                    [
                        220.0,
                        [
                            panel "mean" [ "Mean", Ink.Data, line measures.Mean ]
                            if measures.Rms.Length > 0 then
                                panel
                                    "rms"
                                    [
                                        "Rms", Ink.Nth 0, line measures.Rms
                                        "Rms less the noise", Ink.Nth 1, line measures.ExcessRms
                                    ]
                        ]
                    ]
        })
