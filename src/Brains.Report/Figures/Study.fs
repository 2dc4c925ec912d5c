namespace Brains.Report

open System
open MathNet.Numerics.Statistics
open Brains.Pipeline

/// A figure before it is drawn.
type internal Sketch =
    {
        Name: string
        Title: string
        Caption: string
        Layout: Arrangement
    }

/// A posterior, and the analyses of it that figures and tables share. Each is computed at most once.
type internal Study(posterior: Posterior) =
    let fit = posterior.Samples.Problem
    let campaign = fit.Campaign

    // Fewer for a large campaign, where each costs more.
    let predictions =
        lazy (Summarize.predictions (Math.Clamp(600_000 / max 1 fit.Points, 16, 48)) posterior.Samples)

    let lag, measures =
        lazy (Derived.lag posterior), lazy (Derived.lineMeasures posterior)

    let bins =
        lazy
            (match fit.Observable, Summarize.observed fit with
             | Observable.Spectra, Some spectra ->
                 VelocityBin.equalFlux (min 6 spectra.Wavelengths.Length) campaign.Redshift campaign.LineCenter spectra
                 |> Result.bind (fun edges -> Derived.binnedLags edges predictions.Value posterior)
             | _ -> Error(Fault.create "Only a fit of spectra has velocity bins."))

    let map =
        lazy
            (result {
                let! found = DelayMap.ofFit MapOptions.defaults fit

                do!
                    if found.HasEcho then
                        Ok()
                    else
                        Error(Fault.create "With no geometry assumed, the line is not seen to echo the continuum.")

                let transfers = predictions.Value |> Array.map _.Transfer

                let shares =
                    transfers |> Array.map _.Shares |> Array.reduce (Array.map2 (Array.map2 (+)))

                let! comparison = MapComparison.create { transfers[0] with Shares = shares } found
                return found, comparison
            })

    let phases = lazy (Phases.predictions 48 posterior.Samples)

    let lines =
        lazy
            [
                for name in (if fit.Lines.Length > 1 then fit.Lines else []) do
                    for own in Summarize.line name posterior |> Result.toList -> name, Study own
            ]

    let origin =
        match campaign.Continuum.Times |> Array.tryHead with
        | Some first when abs first >= 1000.0 -> 10.0 * floor (first / 10.0)
        | _ -> 0.0

    member _.Posterior: Posterior = posterior
    member _.Fit: Fit = fit
    member _.Campaign: Campaign = campaign
    member val Observed: Spectra option = Summarize.observed fit
    member _.Predictions: Prediction[] = predictions.Value
    member _.Lag: Result<Lag, Fault> = lag.Value
    member _.Measures: Result<LineMeasures, Fault> = measures.Value
    member _.Bins: Result<BinnedLag[], Fault> = bins.Value

    /// The data's map, and the posterior's mean transfer function beside it.
    member _.Map: Result<DelayMap * MapComparison, Fault> = map.Value
    member _.Phases: PhasePrediction[] = phases.Value

    /// Each line of a fit that has several, the first included.
    member _.Lines: (string * Study) list = lines.Value

    /// The object and its model.
    member _.Subject: string =
        let model = fit.Model |> Option.map _.Name |> Option.defaultValue "continuum"

        if String.IsNullOrWhiteSpace campaign.Name then
            model
        else
            $"{campaign.Name}, {model}"

    /// Times as the figures show them: Julian dates would crowd an axis.
    member _.Days(times: float[]) : float[] =
        times |> Array.map (fun time -> time - origin)

    member _.TimeLabel: string =
        if origin = 0.0 then
            "Time (observed days)"
        elif origin > 0.0 then
            $"Time − %.0f{origin} (observed days)"
        else
            $"Time + %.0f{-origin} (observed days)"

/// What the figures share.
module internal Series =
    [<Literal>]
    let Velocity = "Velocity (km/s)"

    [<Literal>]
    let LagDays = "Lag (rest-frame days)"

    [<Literal>]
    let FluxDensity = "Flux density (data units)"

    let refuse (cause: string) : Result<'T, Fault> = Error(Fault.create cause)

    /// A quantile of the finite values, or NaN.
    let quantile (share: float) (values: float seq) : float =
        Statistics.Quantile(Seq.filter Double.IsFinite values, share)

    let central (values: float seq) : Span =
        quantile 0.158655 values, quantile 0.841345 values

    /// The median of curves that share their x.
    let median (curves: float[][]) : float[] =
        Array.transpose curves |> Array.map (quantile 0.5)

    /// The median and the band of model curves.
    let band (x: float[]) (curves: float[][]) : (string * Ink * Shape) list =
        [
            "Model, 68% band", Ink.Model, Shape.Band(x, Array.transpose curves |> Array.map central)
            "Model, median", Ink.Model, Shape.Line(x, median curves)
        ]

    /// Data with error bars. A negative error masks its point.
    let measured (x: float[]) (fluxes: float[]) (errors: float[]) : string * Ink * Shape =
        let y =
            Array.map2 (fun flux error -> if error < 0.0 then nan else flux) fluxes errors

        "Data", Ink.Data, Shape.Points(x, y, [||], Array.map2 (fun y error -> y - error, y + error) y errors)

    /// Cells that reach midway to their neighbours, but no further than `reach`.
    let cells (reach: float) (centres: float[]) : Span[] =
        let half i =
            if centres.Length = 1 then
                min reach 0.5
            else
                let i = Math.Clamp(i, 0, centres.Length - 2)
                min reach (0.5 * (centres[i + 1] - centres[i]))

        centres |> Array.mapi (fun i centre -> centre - half (i - 1), centre + half i)

    /// A curve known only at its epochs, broken across seasonal gaps.
    let broken (x: float[]) (y: float[]) : float[] * float[] =
        let longest = 10.0 * Epochs.cadence x

        Array.unzip
            [|
                for i in 0 .. x.Length - 1 do
                    if i > 0 && x[i] - x[i - 1] > longest then
                        nan, nan

                    x[i], y[i]
            |]

    /// Equal bins over a range.
    let divide (count: int) ((lower, upper): Span) : Span[] =
        let edge k =
            Double.Lerp(lower, upper, float k / float count)

        Array.init count (fun k -> edge k, edge (k + 1))

    /// The bin of `divide` that holds a value.
    let locate (count: int) ((lower, upper): Span) (value: float) : int option =
        if value >= lower && value <= upper then
            Some(min (count - 1) (int (float count * (value - lower) / (upper - lower))))
        else
            None

    /// The part of a range that values reach. A bin across a prior's bound would hide the draws piled against it.
    let occupied ((lower, upper): Span) (values: float[]) : Span =
        let first, last = max lower (quantile 0.0 values), min upper (quantile 1.0 values)

        if last - first > 0.2 * (upper - lower) then
            first, last
        else
            lower, upper

    /// A histogram whose heights are a probability density.
    let histogram (shown: Span) (values: float[]) : Shape =
        let range = occupied shown values
        let count = Math.Clamp(int (sqrt (float values.Length)), 6, 36)
        let heights = Array.zeroCreate count

        for bin in Array.choose (locate count range) values do
            heights[bin] <- heights[bin] + float count / (float values.Length * (snd range - fst range))

        Shape.Bars(divide count range, heights)
