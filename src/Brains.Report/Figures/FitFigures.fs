/// The data beside the model.
module internal Brains.Report.FitFigures

open System
open Brains.Pipeline
open Brains.Report.Series

let private medianSpectra (predictions: Prediction[]) (pick: Prediction -> float[][]) =
    predictions |> Array.map pick |> Array.transpose |> Array.map median

// A robust fit's model need not pass through the data, so its figures also show what does.
let private withUnmodelled (study: Study) (shape: Spectra -> float[] * float[]) : (string * Ink * Shape) list =
    [
        if study.Fit.Options.Noise = Noise.Robust then
            let fluxes =
                medianSpectra study.Predictions (fun p -> Array.map2 (Array.map2 (+)) p.Spectra.Fluxes p.Unmodelled)

            "With static and mismatch terms",
            Ink.Nth 1,
            Shape.Line(
                shape
                    { study.Predictions[0].Spectra with
                        Fluxes = fluxes
                    }
            )
    ]

let spectra (study: Study) : Result<Sketch, Fault> =
    match study.Fit.Observable, study.Observed with
    | Observable.Spectra, Some data ->
        let x = cells infinity study.Predictions[0].Transfer.Velocities
        let y = study.Days data.Times |> cells (2.0 * Epochs.cadence data.Times)

        let masked =
            Array.map2 (Array.map2 (fun error value -> if error > 0.0 then value else nan)) data.Errors

        let model = medianSpectra study.Predictions _.Spectra.Fluxes

        let residuals =
            (data.Fluxes, model, data.Errors)
            |||> Array.map3 (Array.map3 (fun flux fitted error -> (flux - fitted) / error))
            |> masked

        let lower, upper =
            let seen = Array.concat (masked data.Fluxes)
            Scale.around 0.0 [ quantile 0.002 seen; quantile 0.999 seen ]

        let flux = Shading.Sequential(lower, upper, FluxDensity)

        let misfit (values: float[][]) =
            Shading.Diverging(max 4.0 (ceil (quantile 0.99 (Array.concat values |> Array.map abs))), "Residual (σ)")

        let map key title values shading =
            Panel.create key Velocity study.TimeLabel [ title, Ink.Data, Shape.Cells(x, y, values, shading) ]
            |> Panel.titled title

        let whitened = medianSpectra study.Predictions _.Whitened

        Ok
            {
                Name = "spectra"
                Title = "Spectra, model and residuals"
                Caption =
                    "The observed spectra, the median model, and their difference: over the quoted errors, and "
                    + "whitened by the fitted noise. A good fit leaves no pattern in the last. "
                    + "Grey marks gaps and masks."
                    + (if study.Fit.Options.Noise = Noise.Robust then
                           " The model leaves out the static and mismatch terms, which count as noise."
                       else
                           "")
                Layout =
                    Arrangement.Grid(
                        2,
                        270.0,
                        [
                            map "data" "Data" (masked data.Fluxes) flux
                            map "model" "Model" model flux
                            map "residuals" "Residuals, quoted errors" residuals (misfit residuals)
                            map "whitened" "Residuals, fitted noise" whitened (misfit whitened)
                        ]
                    )
            }
    | _ -> refuse "Only a fit of spectra has maps of them."

/// The first and last epochs, and those at which the model is faintest and brightest. Masked ones are left out.
let notableEpochs (study: Study) : int list =
    match study.Observed with
    | None -> []
    | Some data ->
        let seen =
            data.Errors
            |> Array.map (Array.sumBy (fun error -> if error > 0.0 then 1 else 0))

        let most = Array.max seen

        let epochs =
            List.init seen.Length id |> List.filter (fun epoch -> 2 * seen[epoch] > most)

        let flux epoch =
            Array.sum study.Predictions[0].Spectra.Fluxes[epoch]

        [
            List.minBy flux epochs
            List.maxBy flux epochs
            epochs.Head
            List.last epochs
        ]
        @ [ epochs[epochs.Length / 2]; epochs[epochs.Length / 4] ]
        |> List.distinct
        |> List.truncate 4
        |> List.sort
        |> List.map ((+) 1)

/// Epochs count from 1.
let profiles (epochs: int list) (study: Study) : Result<Sketch, Fault> =
    match study.Observed with
    | Some data when data.Wavelengths.Length > 0 ->
        let panel epoch =
            let x = study.Predictions[0].Transfer.Velocities

            band x (study.Predictions |> Array.map _.Spectra.Fluxes[epoch - 1])
            @ withUnmodelled study (fun whole -> x, whole.Fluxes[epoch - 1])
            @ [ measured x data.Fluxes[epoch - 1] data.Errors[epoch - 1] ]
            |> Panel.create $"epoch {epoch}" Velocity FluxDensity
            |> Panel.titled (
                if study.Fit.Observable = Observable.Profile then
                    ""
                else
                    $"Epoch {epoch}, at %.2f{data.Times[epoch - 1]}"
            )

        if
            epochs.IsEmpty
            || epochs |> List.exists (fun epoch -> epoch < 1 || epoch > data.Times.Length)
        then
            refuse $"Choose one or more epochs from 1 to {data.Times.Length}."
        else
            Ok
                {
                    Name = "profiles"
                    Title = "Line profiles"
                    Caption = "The observed profile with its quoted errors, and the model over the posterior."
                    Layout =
                        Arrangement.Grid(
                            min 2 epochs.Length,
                            (if epochs.Length = 1 then 300.0 else 200.0),
                            List.map panel epochs
                        )
                }
    | _ -> refuse "Only a fit of spectra or of a profile has line profiles."

/// Data over a few posterior draws and the median of all. The draws share their times.
let curveMarks (study: Study) (isDense: bool) (data: LightCurve) (draws: LightCurve[]) : (string * Ink * Shape) list =
    let along (fluxes: float[]) =
        let x = study.Days draws[0].Times
        if isDense then x, fluxes else broken x fluxes

    let shown = min 12 draws.Length

    [
        for k in 0 .. shown - 1 do
            "Posterior draws", Ink.Faint, Shape.Thread(along draws[k * draws.Length / shown].Fluxes)
        if shown > 0 then
            "Model, median", Ink.Model, Shape.Line(along (median (draws |> Array.map _.Fluxes)))
        measured (study.Days data.Times) data.Fluxes data.Errors
    ]

// Data and model are summed over the same pixels, since a model's spectra carry the data's masks.
let lineCurve (spectra: Spectra) : LightCurve =
    if spectra.Wavelengths.Length = 0 then
        {
            Times = spectra.Times
            Fluxes = Array.concat spectra.Fluxes
            Errors = Array.concat spectra.Errors
        }
    else
        Spectra.integrate spectra

let lightCurves (study: Study) : Result<Sketch, Fault> =
    match study.Fit.Reconstruction with
    | None -> refuse "A fit of one profile has no light curves."
    | Some reconstruction ->
        let continuum = study.Campaign.Continuum
        let lineTimes = study.Observed |> Option.map _.Times |> Option.defaultValue [||]
        let times = Array.append continuum.Times lineTimes
        let range = Scale.around 0.03 (study.Days times)

        let drivers =
            if study.Observed.IsSome then
                study.Predictions |> Array.map _.Continuum
            else
                let count = Math.Clamp(3 * times.Length, 300, 3000)
                let grid = divide count (Scale.around 0.03 times) |> Array.map fst
                Array.init 48 (fun seed -> Reconstruct.draw (int64 seed) grid reconstruction)

        let panel key label marks =
            190.0, [ Panel.create key study.TimeLabel label marks |> Panel.across range ]

        let line (data: Spectra) =
            withUnmodelled study (lineCurve >> fun whole -> broken (study.Days whole.Times) whole.Fluxes)
            @ curveMarks study false (lineCurve data) (study.Predictions |> Array.map (_.Spectra >> lineCurve))
            |> panel
                "line"
                (if data.Wavelengths.Length = 0 then
                     "Line flux (data units)"
                 else
                     "Line flux (data units × Å)")

        Ok
            {
                Name = "light-curves"
                Title = "Light curves"
                Caption =
                    if study.Observed.IsSome then
                        "The driving continuum, and the line's flux. The model line is joined between its epochs."
                    else
                        "The continuum, with draws of the walk at the medians of its parameters."
                Layout =
                    Arrangement.Rows
                        [
                            curveMarks study true continuum drivers
                            |> panel "continuum" "Continuum (data units)"
                            yield! study.Observed |> Option.map line |> Option.toList
                        ]
            }
