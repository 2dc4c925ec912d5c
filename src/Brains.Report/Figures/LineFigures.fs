/// The lines of a joint fit, set against each other.
module internal Brains.Report.LineFigures

open Brains.Pipeline
open Brains.Report.Series

let private quantity (name: string) (study: Study) =
    Summarize.quantity name study.Posterior |> Result.toOption

/// A line's mean lag, and the dispersion of its mean spectrum. Blended lines have no width of their own.
let lagAndWidth (line: Study) : Estimate option * Measurement option =
    quantity "mean_lag" line |> Option.map _.Estimate,
    line.Measures |> Result.toOption |> Option.bind _.MeanWidths.Dispersion

let virial (study: Study) : Result<Sketch, Fault> =
    let found =
        [
            for name, line in study.Lines do
                match lagAndWidth line with
                | Some lag, Some width -> name, lag, width
                | _ -> ()
        ]

    if found.Length < 2 then
        refuse "Fewer than two lines have a lag and a width."
    else
        let product =
            found
            |> List.averageBy (fun (_, lag, width) -> log (lag.Median * width.Value ** 2.0))
            |> exp

        let widths = found |> List.map (fun (_, _, width) -> width.Value)

        let speeds =
            divide 40 (0.85 * List.min widths, 1.15 * List.max widths) |> Array.map fst

        let marks =
            [
                for index, (name, lag, width) in List.indexed found do
                    name,
                    Ink.Nth index,
                    Shape.Points(
                        [| width.Value |],
                        [| lag.Median |],
                        [| width.Lower, width.Upper |],
                        [| lag.Lower, lag.Upper |]
                    )
                "Lag ∝ width⁻²",
                Ink.Faint,
                Shape.Line(speeds, speeds |> Array.map (fun speed -> product / speed ** 2.0))
            ]

        Ok
            {
                Name = "lag-and-width"
                Title = "Lag against line width"
                Caption =
                    "Each line's mean lag, and the dispersion of its mean spectrum. Gas of one geometry around one mass follows the curve."
                Layout = Arrangement.Rows [ 260.0, [ Panel.create "lines" "Dispersion (km/s)" LagDays marks ] ]
            }

let ownMasses (study: Study) : Result<Sketch, Fault> =
    let fits =
        [
            for name, _ in study.Lines do
                for own in Option.toList (quantity $"log_mass_alone_{name}" study) -> $"{name} alone", Ink.Faint, own
        ]

    match quantity "log_mass" study with
    | Some joint when not fits.IsEmpty ->
        let all = ("Joint", Ink.Model, joint) :: fits

        let range =
            all
            |> List.collect (fun (_, _, q) ->
                [ 0.002; 0.998 ]
                |> List.map (fun share -> quantile share (Array.concat q.Draws)))
            |> Scale.around 0.05

        let panel (title: string, ink: Ink, own: Quantity) =
            [
                "", ink, histogram range (Array.concat own.Draws)
                "Joint median", Ink.Data, Shape.Vertical joint.Estimate.Median
            ]
            |> Panel.create title "log M/M☉" ""
            |> Panel.titled title
            |> Panel.across range

        Ok
            {
                Name = "own-masses"
                Title = "Each line's own mass"
                Caption = "The joint fit, and each line fitted alone with the same priors."
                Layout = Arrangement.Grid(1, 60.0, List.map panel all)
            }
    | _ -> refuse "The lines have not been fitted alone."
