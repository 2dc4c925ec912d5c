/// The report's words and tables about the fit.
module internal Brains.Report.Sections

open System
open Brains.Pipeline
open Brains.Report.Html
open Brains.Report.Cells

let private box (id: string) (isDoubt: bool) (title: string) (content: Html list) =
    element
        "div"
        [ "id", id; "class", (if isDoubt then "box doubt" else "box") ]
        (element "p" [] [ words "b" title ] :: content)

/// The mass, or in a fit that has none the nearest thing to it; then the verdict and the warnings.
let lead (truth: Map<string, float>) (notes: string list) (study: Study) : Html list =
    let posterior = study.Posterior
    let verdict = posterior.Samples.Verdict

    let headline =
        [
            "log_mass", "log₁₀ M/M☉ = ", ""
            "mean_lag", "Mean lag = ", " rest-frame days"
            "drw_tau", "Damping time = ", " rest-frame days"
        ]
        |> List.tryPick (fun (name, before, after) ->
            Summarize.quantity name posterior
            |> Result.toOption
            |> Option.map (fun quantity -> name, [ text before; estimate quantity.Estimate; text after ]))

    let remarks =
        [
            match headline with
            | Some(name, _) ->
                "The median and the central 68.3% of the posterior."

                if truth.ContainsKey name then
                    $"The true value is {Words.short truth[name]}."

                if name <> "log_mass" then
                    "This fit does not measure the mass."
                elif study.Fit.Observable = Observable.Profile && study.Fit.Interferometry.IsNone then
                    "One profile gives only the mass over the radius, so the mass follows the prior of the radius."
            | None -> ()
            if study.Fit.Options.Temperature <> 1.0 then
                $"The log-likelihood is divided by a temperature of %g{study.Fit.Options.Temperature}."
        ]

    let warnings = List.map string posterior.Warnings @ notes

    [
        words "h1" study.Subject
        element "p" [ "id", "result" ] (headline |> Option.map snd |> Option.defaultValue [])
        words "p" (String.concat " " remarks)
        if verdict.Converged then
            box "verdict" false "The run has converged." []
        else
            // A short run fails dozens of checks, which would push the warnings out of sight.
            let first, rest = List.splitAt (min 4 verdict.Reasons.Length) verdict.Reasons

            [
                bullets first
                if not rest.IsEmpty then
                    element "details" [] [ words "summary" $"{rest.Length} more"; bullets rest ]
            ]
            |> box "verdict" true "The run has not converged. Do not quote these numbers."
        if warnings.IsEmpty then
            box "warnings" false "There are no warnings." []
        else
            box "warnings" true "Warnings" [ bullets warnings ]
    ]

let modes (study: Study) : Html list =
    let modes = study.Posterior.Samples.Modes

    let names =
        List.truncate 4 (PosteriorFigures.mainQuantities study)
        @ [ "f_flow"; "log_likelihood" ]
        |> List.distinct
        |> List.filter (fun name -> modes |> List.forall _.Medians.ContainsKey(name))

    let cell (mode: Mode) name =
        let centre, spread = mode.Medians[name], mode.Deviations[name]
        let value, error, _ = Words.interval centre (centre - spread) (centre + spread)
        element "span" [ "class", "value" ] [ text ($"{value} ± {error}".Replace("-", "−")) ]

    if modes.IsEmpty then
        [ words "p" "The run stopped before it had weighed its modes." ]
    else
        [
            words "p" "Separate regions with at least 1% of the posterior: their medians and standard deviations."
            table
                ("Weight" :: names)
                [
                    for mode in modes do
                        text $"{Words.decimals 2 mode.Weight.Value} ± {Words.decimals 2 mode.Weight.Error}"
                        :: List.map (cell mode) names
                ]
        ]

let residuals (study: Study) : Html list =
    [
        match study.Posterior.Residuals with
        | None -> ()
        | Some check ->
            if check.Failures.IsEmpty then
                words "p" "The residuals pass every check."
            else
                words "p" "The residuals fail these checks:"
                bullets check.Failures

            let hasBins = study.Fit.Observable <> Observable.Line
            let hasEpochs = study.Fit.Observable <> Observable.Profile

            [
                true, "χ² a point, with the quoted errors", check.QuotedChiSquare, "1, if the errors are complete"
                true, "χ² a point, with the fitted noise", check.ChiSquare, "1"
                study.Fit.Options.Noise = Noise.Robust,
                "Share of the flux left unmodelled",
                check.UnmodelledShare,
                "small"
                hasBins, "Correlation of neighbouring bins", check.BinCorrelation, "0"
                hasEpochs, "Correlation of neighbouring epochs", check.EpochCorrelation, "0"
                hasBins && hasEpochs, "χ² a bin of the mean profile", check.MeanProfileChiSquare, "1"
                hasBins && hasEpochs, "χ² a bin of the rms profile", check.RmsProfileChiSquare, "1"
                hasBins && hasEpochs, "χ² a night of the line's flux", check.NightFluxChiSquare, "1"
                match study.Posterior.Quadrature with
                | Some rule ->
                    true, "Quadrature: χ² against a finer rule", rule.ModelError, "small"
                    true, "Quadrature: scatter of the log posterior", rule.LogPosteriorScatter, "well below 1"
                | None -> ()
            ]
            |> List.filter (fun (applies, _, value, _) -> applies && Double.IsFinite value)
            |> List.map (fun (_, name, value, good) -> [ text name; number 2 value; text good ])
            |> table [ "Check"; "Value"; "In a good fit" ]
    ]

let parameters (truth: Map<string, float>) (study: Study) : Html list =
    let posterior = study.Posterior

    let hasTruth =
        posterior.Parameters @ posterior.Derived
        |> List.exists (fun q -> truth.ContainsKey q.Name)

    let priors =
        Map [ for parameter, prior in study.Fit.Parameters -> parameter.Name, prior ]

    let row (quantity: Quantity) =
        [
            words "code" quantity.Name
            estimate quantity.Estimate
            if hasTruth then
                short (defaultArg (truth.TryFind quantity.Name) nan)
            element "span" [ "class", "value" ] [ text quantity.Unit ]
            number 0 quantity.Estimate.Ess
            number 3 quantity.Estimate.Rhat
            text (
                priors.TryFind quantity.Name
                |> Option.map Prior.describe
                |> Option.defaultValue "derived"
            )
        ]

    let held =
        [
            for parameter, prior in study.Fit.Parameters do
                match prior with
                | Prior.Fixed value -> $"{parameter.Name} = {Words.short value} {parameter.Unit}".Trim()
                | _ -> ()
        ]

    [
        table
            ([ "Name"; "Median, 68.3%"; "Truth"; "Unit"; "ESS"; "R-hat"; "Prior" ]
             |> List.filter (fun name -> hasTruth || name <> "Truth"))
            (List.map row (posterior.Parameters @ posterior.Derived))
        words "p" "ESS is the number of independent draws that the correlated ones are worth."
        if Result.isOk (Summarize.quantity "log_accretion_rate" posterior) then
            words "p" "The accretion rate, and what follows from it, take the luminosity as exact."
        if not held.IsEmpty then
            element "details" [] [ words "summary" "Fixed parameters"; words "p" (String.concat "; " held) ]
        element
            "p"
            []
            [
                text "Also as "
                element "a" [ "href", "parameters.tex" ] [ text "LaTeX" ]
                text " and "
                element "a" [ "href", "parameters.csv" ] [ text "CSV" ]
                text "."
            ]
    ]

let run (study: Study) : Html list =
    let samples, fit = study.Posterior.Samples, study.Fit
    let evidence = samples.LogEvidence

    [
        [
            "Fitted", $"{fit.Observable}, {fit.Points} points"
            "Noise", $"{fit.Options.Noise}, at temperature %g{fit.Options.Temperature}"
            if fit.Model.IsSome then
                "Largest radius", $"{Words.short fit.MaxRadius} light-days"
            "Sampler", $"{samples.Options.Sampler}, seed {samples.Options.Seed}, {samples.Chains.Length} replicas"
            "Draws", $"{Array.sumBy Array.length samples.Chains}, from {samples.Evaluations} evaluations"
            "Maximum ln L", Words.decimals 2 samples.MaxLogLikelihood
            "ln evidence", $"{Words.decimals 2 evidence.Value} ± {Words.decimals 2 evidence.Error}"
        ]
        |> List.map (fun (name, value) -> [ text name; text value ])
        |> table [ "Setting or result"; "Value" ]
        words "pre" (Campaign.describe study.Campaign)
    ]
