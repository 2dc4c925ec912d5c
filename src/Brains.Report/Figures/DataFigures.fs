/// Cross-correlations and the line's mean and rms spectra.
module internal Brains.Report.DataFigures

open Brains.Pipeline
open Brains.Report.Series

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

let crossCorrelation (study: Study) : Result<Sketch, Fault> =
    study.Lag |> Result.map LagFigures.correlation

let meanAndRms (study: Study) : Result<Sketch, Fault> =
    study.Measures
    |> Result.map (fun measures ->
        // Masked pixels are left out of the measures, and no line should bridge them.
        let step = Epochs.cadence measures.Velocities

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
