/// The report's words and tables about several lines, the phases and the map.
module internal Brains.Report.JointSections

open Brains.Pipeline
open Brains.Report.Html
open Brains.Report.Cells

let private named (name: string) (study: Study) =
    match Summarize.quantity name study.Posterior with
    | Ok quantity -> estimate quantity.Estimate
    | Error _ -> text "–"

let lines (study: Study) : Html list =
    let row (name: string, line: Study) =
        [
            text name
            named "mean_lag" line
            measurement (snd (LineFigures.lagAndWidth line))
            named $"log_mass_alone_{name}" study
            named $"inclination_alone_{name}" study
        ]

    let tension (found: Tension) =
        [
            text $"{fst found.Lines} and {snd found.Lines}"
            number 2 found.MassDifference
            number 1 found.Sigmas
            text (if found.IsSignificant then "in tension" else "consistent")
        ]

    [
        if not study.Lines.IsEmpty then
            table
                [
                    "Line"
                    "Mean lag (days)"
                    "Dispersion (km/s)"
                    "log M alone"
                    "Inclination alone"
                ]
                (List.map row study.Lines)

            words "p" $"Names with no suffix, and the sections that name no line, are those of {fst study.Lines.Head}."

        match Tension.ofPosterior study.Posterior with
        | [] -> ()
        | found -> table [ "Fitted alone"; "Difference in log M"; "Tension (σ)"; "Verdict" ] (List.map tension found)
    ]

let phases (study: Study) : Html list =
    [
        for check in Option.toList (Phases.check study.Posterior.Samples) do
            words "p" (Interferometry.describe study.Fit.Interferometry.Value)

            table
                [ "Quantity"; "Value" ]
                [
                    for name, title in
                        [
                            "position_angle", "Position angle of the axis, degrees"
                            "angular_radius", "Mean radius, µas"
                            "distance", "Distance, Mpc"
                            "hubble_constant", "H₀, km/s/Mpc"
                        ] do
                        if Result.isOk (Summarize.quantity name study.Posterior) then
                            [ text title; named name study ]
                    [ text "χ² a point, with the quoted errors"; number 2 check.QuotedChiSquare ]
                    [ text "χ² a point, with the fitted noise"; number 2 check.ChiSquare ]
                    [ text "Correlation of neighbouring channels"; number 2 check.Correlation ]
                    [ text "χ² below that of no signal"; number 0 check.Detection ]
                ]
    ]

let map (study: Study) : Html list =
    [
        match study.Map with
        | Ok(_, comparison) when comparison.Differences.IsEmpty ->
            words "p" "The model and the map do not differ significantly."
        | Ok(_, comparison) ->
            words "p" "The model and the map differ significantly:"
            bullets comparison.Differences
        | Error fault when study.Observed.IsSome && study.Fit.Reconstruction.IsSome ->
            words "p" $"There is no map. {Fault.describe fault}"
        | Error _ -> ()
    ]
