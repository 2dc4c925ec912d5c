/// The transfer function, whole and in velocity bins.
module internal Brains.Report.EchoFigures

open System
open Brains.Pipeline
open Brains.Report.Series

// The lag by which a share of the light has arrived.
let private arrival (share: float) (transfer: TransferFunction) : float =
    let arrived =
        transfer.Shares |> Array.map Array.sum |> Array.scan (+) 0.0 |> Array.tail

    let last = arrived |> Array.tryFindIndex (fun sum -> sum >= share)
    transfer.Lags[max 1 (defaultArg last (arrived.Length - 1))]

// Near zero the fit's lags are closer than its quadrature resolves, so a thin ring shows ripples that no light curve
// feels. Lags are joined until each stands for a twentieth of the median lag.
let private transfersOf (study: Study) : TransferFunction[] =
    let transfers = study.Predictions |> Array.map _.Transfer

    let join (groups: int[][]) (transfer: TransferFunction) =
        let total (value: int -> float) = groups |> Array.map (Array.sumBy value)
        let widths = total (Array.get transfer.LagWidths)

        { transfer with
            Lags = Array.map2 (/) (total (fun k -> transfer.Lags[k] * transfer.LagWidths[k])) widths
            LagWidths = widths
            Shares =
                groups
                |> Array.map (Array.map (Array.get transfer.Shares) >> Array.reduce (Array.map2 (+)))
        }

    if transfers.Length = 0 then
        transfers
    else
        let least = quantile 0.5 (Array.map (arrival 0.5) transfers) / 20.0
        let reached = Array.scan (+) 0.0 transfers[0].LagWidths

        let groups =
            0
            |> Array.unfold (fun first ->
                seq { first .. reached.Length - 2 }
                |> Seq.tryFind (fun last -> reached[last + 1] - reached[first] >= least)
                |> Option.map (fun last -> [| first..last |], last + 1))

        Array.map (join groups) transfers

// A little past the lag by which most of the light has arrived. The grid reaches much further.
let private lagRange (transfers: TransferFunction[]) : Span =
    0.0, min (Array.last transfers[0].Lags) (1.25 * quantile 0.7 (Array.map (arrival 0.93) transfers))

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

    // The densest fifth of the light saturates, or it would leave the rest of the map dark.
    let top =
        let ranked =
            density
            |> Array.mapi (fun lag -> Array.map (fun value -> value, value * first.LagWidths[lag]))
            |> Array.concat
            |> Array.sort

        let below =
            ranked |> Array.scan (fun sum (_, light) -> sum + light) 0.0 |> Array.tail

        max 1e-12 (fst ranked[below |> Array.findIndex (fun sum -> sum >= 0.8 * Array.last below)])

    let shading = Shading.Sequential(0.0, top, "Ψ(v, τ) (per day per 1000 km/s)")

    let y =
        cells infinity first.Lags
        |> Array.mapi (fun k (lower, upper) -> (if k = 0 then 0.0 else lower), upper)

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
                (fun seen value width -> if Double.IsFinite(seen: float) then value * width else 0.0)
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
    match transfersOf study with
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
                         + "The densest fifth of the light saturates the map. Any fitted narrow line is left out.")
                    + " A spike at zero lag may run off the scale."
                    + (if study.Fit.Observable = Observable.Profile && study.Fit.Interferometry.IsNone then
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

let binnedLightCurves (study: Study) : Result<Sketch, Fault> =
    study.Bins
    |> Result.map (fun bins ->
        let transfers = transfersOf study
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
