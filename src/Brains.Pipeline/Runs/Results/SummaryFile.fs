/// summary.json. A number that is not finite is written as null.
module internal Brains.Pipeline.SummaryFile

open Brains.Pipeline.Json

let name: string = "summary.json"

let private format = 1L

/// The estimates by name.
let quantities (all: Quantity list) : Node =
    Fields
        [
            for quantity in all ->
                quantity.Name,
                Fields
                    [
                        "median", Number quantity.Estimate.Median
                        "lower", Number quantity.Estimate.Lower
                        "upper", Number quantity.Estimate.Upper
                        "ess", Number quantity.Estimate.Ess
                        "rhat", Number quantity.Estimate.Rhat
                        "unit", Text quantity.Unit
                    ]
        ]

let private mode (mode: Mode) =
    Fields
        [
            "weight", withError mode.Weight
            "medians", named Number mode.Medians
            "deviations", named Number mode.Deviations
        ]

let private residuals (check: ResidualCheck) =
    Fields
        [
            "quoted_chi_square", Number check.QuotedChiSquare
            "unmodelled_share", Number check.UnmodelledShare
            "chi_square", Number check.ChiSquare
            "bin_correlation", Number check.BinCorrelation
            "epoch_correlation", Number check.EpochCorrelation
            "mean_profile_chi_square", Number check.MeanProfileChiSquare
            "rms_profile_chi_square", Number check.RmsProfileChiSquare
            "night_flux_chi_square", Number check.NightFluxChiSquare
            "outlying_nights", Items(List.map Number check.OutlyingNights)
            "failures", texts check.Failures
        ]

let private quadrature (check: QuadratureCheck) =
    Fields
        [
            "model_error", Number check.ModelError
            "log_posterior_scatter", Number check.LogPosteriorScatter
        ]

let private heated (point: TemperaturePoint) =
    Fields
        [
            "temperature", Number point.Temperature
            "median", Number point.Median
            "lower", Number point.Lower
            "upper", Number point.Upper
            "ess", Number point.Ess
        ]

let private phases (check: PhaseCheck) =
    Fields
        [
            "quoted_chi_square", Number check.QuotedChiSquare
            "chi_square", Number check.ChiSquare
            "channel_correlation", Number check.Correlation
            "detection", Number check.Detection
        ]

let private tension (found: Tension) =
    Fields
        [
            "lines", texts [ fst found.Lines; snd found.Lines ]
            "mass_difference", Number found.MassDifference
            "sigmas", Number found.Sigmas
            "significant", Flag found.IsSignificant
        ]

let toBytes (run: Run) : byte[] =
    let posterior = run.Posterior
    let samples, fit = posterior.Samples, posterior.Samples.Problem

    let held, priors =
        fit.Parameters |> List.partition (fun (_, prior: Prior) -> prior.IsFixed)

    Fields
        [
            "format", Whole format
            "version", Text Release.version
            "name", Text fit.Campaign.Name
            "model", Text(Manifest.modelName fit)
            "fit", Text(word Settings.observables fit.Observable)
            "likelihood", Text(word Settings.noises fit.Options.Noise)
            "likelihood_revision", Whole(int64 Revision.current)
            "temperature", Number fit.Options.Temperature
            yield! Manifest.optionFields samples.Options
            "converged", Flag samples.Verdict.Converged
            "reasons", texts samples.Verdict.Reasons
            yield! Warning.fields posterior.Warnings
            "notes", texts fit.Campaign.Notes
            "seconds", Number(System.Math.Round(run.Seconds, 3))
            "evaluations", Whole samples.Evaluations
            "points", Whole(int64 fit.Points)
            "data_fingerprint", Text(Fingerprint.data fit)
            "max_log_likelihood", Number samples.MaxLogLikelihood
            "log_evidence", withError samples.LogEvidence
            "parameters", quantities posterior.Parameters
            "derived", quantities posterior.Derived
            "modes", Items(List.map mode samples.Modes)
            "residuals", optional residuals posterior.Residuals
            if fit.Lines.Length > 1 then
                "lines", texts fit.Lines
                "tension", Items(List.map tension (Tension.ofPosterior posterior))
            for check in Option.toList (Phases.check samples) do
                "phases", phases check
            "refinement", Number posterior.Samples.Problem.Options.Refinement
            "quadrature", optional quadrature posterior.Quadrature
            "mass_by_temperature", Items(List.map heated posterior.MassByTemperature)
            "priors", Fields [ for parameter, prior in priors -> parameter.Name, Text(Prior.describe prior) ]
            "fixed",
            Fields
                [
                    for parameter, prior in held -> parameter.Name, Number(Prior.quantile prior 0.5)
                ]
            "truth", named Number (run.Config |> Option.map _.Truth |> Option.defaultValue Map.empty)
        ]
    |> toBytes
