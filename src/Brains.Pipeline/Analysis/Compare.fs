namespace Brains.Pipeline

open System
open Brains.Pipeline.Json

[<RequireQualifiedAccess>]
module Compare =
    // `compare` takes NaN to equal itself, which `=` does not, and a masked flux may be NaN.
    let private same a b = compare a b = 0

    // What a fit explains beside its first line.
    let private furtherData (fit: Fit) =
        [
            for term in fit.Joint |> Option.toArray |> Array.collect (_.Terms >> Array.tail) do
                for campaign, observable, _ in Option.toList term.Line do
                    let line, curve =
                        LineInput.select observable campaign |> Fault.orFail, campaign.Continuum

                    yield!
                        [
                            line.Times
                            line.Wavelengths
                            Array.concat line.Fluxes
                            Array.concat line.Errors
                        ]

                    if term.Driving.IsSome then
                        yield! [ curve.Times; curve.Fluxes; curve.Errors ]

                for baseline in term.Phases |> Option.toList |> List.collect _.Observed.Baselines do
                    yield! [ [| baseline.East; baseline.North |]; baseline.Values; baseline.Errors ]
        ]

    let private checkAlike (firstName: string, first: Posterior) (name: string, other: Posterior) =
        let a, b = first.Samples.Problem, other.Samples.Problem

        let require condition (difference: string) =
            Fault.require condition $"'{name}' cannot be compared with '{firstName}': {difference}."

        result {
            do! require (a.Observable = b.Observable) "they fit different kinds of data"
            do! require (same (Summarize.observed a) (Summarize.observed b)) "their line data or masks differ"
            do! require (same (furtherData a) (furtherData b)) "their other lines or their phases differ"

            do!
                require
                    (a.Observable = Observable.Profile
                     || same a.Campaign.Continuum b.Campaign.Continuum)
                    "their continuum data differ"

            do!
                require
                    (a.Options.Temperature = b.Options.Temperature)
                    $"their temperatures are %g{b.Options.Temperature} and %g{a.Options.Temperature}"
        }

    let private alone (name: string, posterior: Posterior) : ComparedRun =
        let samples = posterior.Samples
        let fit = samples.Problem
        let count = fit.Parameters |> List.filter (snd >> Prior.isFree) |> List.length
        let tempered = samples.MaxLogLikelihood / fit.Options.Temperature

        {
            Name = name
            Model = fit.Model |> Option.map _.Name |> Option.defaultValue "continuum"
            ParameterCount = count
            Converged = samples.Verdict.Converged
            MaxLogLikelihood = samples.MaxLogLikelihood
            Bic = Formula.bic count fit.Points tempered
            Aicc = Formula.aicc count fit.Points tempered
            LogEvidence = samples.LogEvidence
            DeltaLogLikelihood = 0.0
            DeltaBic = 0.0
            DeltaAicc = 0.0
            LogBayesFactor = { Value = 0.0; Error = 0.0 }
        }

    let private over (other: ComparedRun) (run: ComparedRun) : ComparedRun =
        { run with
            DeltaLogLikelihood = run.MaxLogLikelihood - other.MaxLogLikelihood
            DeltaBic = run.Bic - other.Bic
            DeltaAicc = run.Aicc - other.Aicc
            LogBayesFactor =
                {
                    Value = run.LogEvidence.Value - other.LogEvidence.Value
                    Error = Double.Hypot(run.LogEvidence.Error, other.LogEvidence.Error)
                }
        }

    // The thresholds are Jeffreys's: odds of about 12 to 1, and of about 150 to 1.
    let private judge (allowance: string -> string -> float) (runs: ComparedRun list) =
        let ranked = runs |> List.sortByDescending _.LogEvidence.Value
        let best = ranked.Head
        let leads = [ for rival in ranked.Tail -> (over rival best).LogBayesFactor ]

        let beats threshold =
            List.forall2
                (fun (rival: ComparedRun) lead ->
                    lead.Value - allowance best.Name rival.Name > max threshold (2.0 * lead.Error))
                ranked.Tail
                leads

        let margin =
            $"ln K = %.1f{leads.Head.Value} ± %.1f{leads.Head.Error} over '{ranked[1].Name}'"

        if runs |> List.exists (fun run -> not run.Converged) then
            None, $"No run is preferred until all have converged. So far '{best.Name}' leads, with {margin}."
        elif beats 5.0 then
            Some best.Name, $"The evidence prefers '{best.Name}' decisively, with {margin}."
        elif beats 2.5 then
            Some best.Name, $"The evidence prefers '{best.Name}' moderately, with {margin}."
        else
            None, $"The evidence does not tell the best runs apart: '{best.Name}' has {margin}."

    let private warnings (runs: (string * Posterior) list) =
        let fits = [ for _, posterior in runs -> posterior.Samples.Problem ]

        let differ (property: Fit -> 'T) =
            (fits |> List.distinctBy property).Length > 1

        [
            for name, posterior in runs do
                if not posterior.Samples.Verdict.Converged then
                    Warning.create
                        "not-converged"
                        $"'{name}' has not converged, so its evidence and maximum may be far off. Resume it."

                if
                    posterior.Samples.Problem.Model
                    |> Option.exists (fun model -> not model.Terms.IsEmpty)
                then
                    Warning.create
                        "extra-terms"
                        $"'{name}' has extra likelihood terms. The comparison holds only if every run has the same ones."
            if fits.Head.Options.Temperature <> 1.0 then
                Warning.create
                    "temperature"
                    $"At temperature %g{fits.Head.Options.Temperature}, the criteria and the evidence use ln L over it."
            if differ _.Options.Noise then
                Warning.create
                    "different-noise"
                    "The runs have different noise models, so the differences are not those of the broad-line region alone. The robust one is preferred only if it leads by a further 1.5 in ln K for each night."
            if differ (fun fit -> fit.Campaign.Redshift, fit.Campaign.LineCenter) then
                Warning.create "different-lines" "The runs have different redshifts or line centres."
            if differ (fun fit -> fit.Reconstruction |> Option.map _.Options.TrendOrder) then
                Warning.create
                    "different-trends"
                    "The continuum's trends differ in degree. Their priors are flat, so the evidence does not weigh them."
            if
                runs
                |> List.forall (fun (_, p) -> p.Residuals |> Option.exists (fun check -> not check.Failures.IsEmpty))
            then
                Warning.create
                    "residuals"
                    "Every run fails a residual check, so the differences overstate what the data can tell."
        ]

    let posteriors (runs: (string * Posterior) list) =
        result {
            do! Fault.require (runs.Length >= 2) "A comparison needs at least two runs."
            let! _ = runs.Tail |> Seq.map (checkAlike runs.Head) |> Fault.all
            let first, fit = alone runs.Head, (snd runs.Head).Samples.Problem
            let compared = first :: (runs.Tail |> List.map (alone >> over first))

            // The robust noise measures each night's own before the fit, which flatters its evidence by up to 1.5 a night.
            let allowance (leader: string) (rival: string) : float =
                let noise (name: string) : Noise =
                    (List.find (fst >> (=) name) runs |> snd).Samples.Problem.Options.Noise

                match fit.Observable, noise leader, noise rival with
                | Observable.Spectra, Noise.Robust, Noise.Paper -> 1.5 * float fit.Campaign.Spectra.Value.Times.Length
                | _ -> 0.0

            let preferred, verdict = judge allowance compared

            return
                {
                    Comparison.Runs = compared
                    Comparison.Points = fit.Points
                    Comparison.Temperature = fit.Options.Temperature
                    Comparison.Preferred = preferred
                    Comparison.Verdict = verdict
                    Comparison.Warnings = warnings runs
                }
        }

    let toText (comparison: Comparison) =
        let rows =
            [
                [ "Run"; "Model"; "k"; "Δ ln L max"; "ΔBIC"; "ΔAICc"; "ln K"; "Converged" ]
                for run in comparison.Runs do
                    [
                        run.Name
                        run.Model
                        string run.ParameterCount
                        $"%.1f{run.DeltaLogLikelihood}"
                        $"%.1f{run.DeltaBic}"
                        $"%.1f{run.DeltaAicc}"
                        $"%.1f{run.LogBayesFactor.Value} ± %.1f{run.LogBayesFactor.Error}"
                        (if run.Converged then "yes" else "NO")
                    ]
            ]

        [
            yield! TextTable.lines (fun column -> column < 2) rows
            ""
            $"Relative to the first run, on {comparison.Points} points."
            "Higher ln L and ln K, and lower BIC and AICc, are better."
            comparison.Verdict
            yield! Warning.lines comparison.Warnings
        ]
        |> String.concat "\n"

    let toJson (comparison: Comparison) =
        let run (own: ComparedRun) : Node =
            Fields
                [
                    "name", Text own.Name
                    "model", Text own.Model
                    "parameters", Whole own.ParameterCount
                    "converged", Flag own.Converged
                    "max_log_likelihood", Number own.MaxLogLikelihood
                    "bic", Number own.Bic
                    "aicc", Number own.Aicc
                    "log_evidence", withError own.LogEvidence
                    "delta_log_likelihood", Number own.DeltaLogLikelihood
                    "delta_bic", Number own.DeltaBic
                    "delta_aicc", Number own.DeltaAicc
                    "log_bayes_factor", withError own.LogBayesFactor
                ]

        Fields
            [
                "format", Whole 1L
                "points", Whole comparison.Points
                "temperature", Number comparison.Temperature
                "preferred", optional Text comparison.Preferred
                "verdict", Text comparison.Verdict
                yield! Warning.fields comparison.Warnings
                "runs", Items(List.map run comparison.Runs)
            ]
        |> Json.toText
