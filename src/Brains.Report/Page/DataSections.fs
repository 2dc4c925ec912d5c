/// The report's tables of line widths and lags.
module internal Brains.Report.DataSections

open Brains.Pipeline
open Brains.Report.Html
open Brains.Report.Cells

let lineMeasures (study: Study) : Html list =
    let variability (name: string) (curve: LightCurve) =
        let percent (m: Measurement) : Measurement =
            {
                Value = 100.0 * m.Value
                Lower = 100.0 * m.Lower
                Upper = 100.0 * m.Upper
            }

        [
            if curve.Times.Length > 1 then
                [
                    text name
                    LineMeasures.fractionalVariability curve |> Option.map percent |> measurement
                ]
        ]

    let line =
        study.Campaign.Line
        |> Option.orElse (Option.map Spectra.integrate study.Campaign.Spectra)

    let curves =
        variability "Continuum" study.Campaign.Continuum
        @ List.collect (variability "Line") (Option.toList line)

    [
        match study.Measures with
        | Ok measures ->
            let row name (widths: LineWidths) =
                [ text name; measurement widths.Fwhm; measurement widths.Dispersion ]

            words
                "p"
                ("Widths in the rest frame, corrected for resolution, with bootstrap errors. "
                 + "The virial factors use the mean, and the rms less the noise.")

            table
                [ "Spectrum"; "FWHM (km/s)"; "Dispersion (km/s)" ]
                [
                    row "Mean" measures.MeanWidths
                    if measures.Rms.Length > 0 then
                        row "Rms" measures.RmsWidths
                        row "Rms less the noise" measures.ExcessRmsWidths
                ]

            bullets (List.map string measures.Warnings)
        | Error fault when study.Campaign.Spectra.IsSome -> words "p" $"There are no widths. {Fault.describe fault}"
        | Error _ -> ()
        if not curves.IsEmpty then
            table [ "Light curve"; "F_var (%)" ] curves
    ]

let crossCorrelation (study: Study) : Html list =
    [
        match study.Lag with
        | Ok lag when lag.Echo.Lag.IsNone -> words "p" (EchoTest.verdict lag.Echo)
        | Ok lag ->
            words "p" (EchoTest.verdict lag.Echo)

            table
                [ "Lag"; "Rest-frame days" ]
                [
                    [
                        text "With trends and aliases allowed for"
                        text (EchoTest.describe lag.Echo.Lag.Value)
                    ]
                    [
                        text $"Centroid, with r_max = %.3f{lag.RMax}"
                        measurement (Some lag.Centroid)
                    ]
                    [ text "Peak"; measurement (Some lag.Peak) ]
                    match Summarize.quantity "mean_lag" study.Posterior with
                    | Ok mean -> [ text "The model's mean lag"; estimate mean.Estimate ]
                    | Error _ -> ()
                ]

            bullets (List.map string (Lag.warnings lag))
        | Error fault when study.Observed.IsSome && study.Fit.Reconstruction.IsSome ->
            words "p" $"There is no lag. {Fault.describe fault}"
        | Error _ -> ()
        match study.Bins with
        | Ok bins ->
            let row (bin: BinnedLag) =
                let lag = Result.toOption bin.DataLag

                [
                    text ($"%.0f{bin.Observed.LowerVelocity} to %.0f{bin.Observed.UpperVelocity}".Replace("-", "−"))
                    measurement (lag |> Option.map _.Centroid)
                    measurement bin.ModelLag
                    number 2 (lag |> Option.map _.RMax |> Option.defaultValue nan)
                ]

            table
                [
                    "Velocity (km/s)"
                    "Centroid of the data (days)"
                    "Of the model (days)"
                    "r_max"
                ]
                [ for bin in bins -> row bin ]
        | Error _ -> ()
    ]
