/// What may make a result wrong, in words that say what to do.
module internal Brains.Pipeline.Warnings

let ofVerdict (samples: Samples<Fit>) : Warning list =
    [
        if not samples.Verdict.Converged then
            let reasons = samples.Verdict.Reasons |> List.truncate 4 |> String.concat "; "

            let remedy =
                if
                    samples.Problem.Options.Noise = Noise.Paper
                    && samples.Problem.Observable = Observable.Spectra
                then
                    " On real spectra, the robust likelihood also has fewer sharp modes."
                else
                    ""

            Warning.create
                "not-converged"
                $"Not converged: {reasons}. Do not quote these numbers. Resume the run or give it more time; if it still fails, fix or narrow the priors of the parameters named.{remedy}"
    ]

let private isWholeTurn (parameter: Parameter) (prior: Prior) =
    match prior with
    | Prior.Uniform(lower, upper) -> parameter.Name = PhaseParameters.positionAngle.Name && upper - lower >= 360.0
    | _ -> false

// A pile against a limit of what the parameter can mean is a result, and there is no wider prior to advise.
let private ofBounds (fit: Fit) (parameters: Quantity list) : Warning list =
    [
        for quantity in parameters do
            let parameter, prior =
                fit.Parameters |> List.find (fun (p, _) -> p.Name = quantity.Name)

            let draws, (least, greatest) = Array.concat quantity.Draws, parameter.Limits

            let share condition =
                float (Array.filter condition draws).Length / float draws.Length

            if Prior.isFree prior && not (isWholeTurn parameter prior) then
                let low, high = Prior.quantile prior 0.02, Prior.quantile prior 0.98
                let span = Prior.quantile prior 0.5 - low |> abs

                let piled side bound limit inside =
                    [
                        if share inside > 0.25 && abs (bound - limit) > 1e-6 * span then
                            if prior.IsNormal || prior.IsTruncatedNormal then
                                Warning.create
                                    "prior-tail"
                                    $"'{quantity.Name}' lies far in the {side} tail of its prior ({Prior.describe prior}), so the data and the prior disagree. Check the prior's centre, or widen it."
                            else
                                Warning.create
                                    "prior-bound"
                                    $"'{quantity.Name}' is piled against the {side} end of its prior ({Prior.describe prior}), so the prior, not the data, sets it. Widen the prior and fit again."
                    ]

                // A noise term at its least is simply absent.
                if
                    parameter.Role <> Role.Scale
                    || parameter.Name.StartsWith("drw_", System.StringComparison.Ordinal)
                then
                    yield! piled "lower" (Prior.quantile prior 1e-12) least (fun value -> value < low)

                yield! piled "upper" (Prior.quantile prior (1.0 - 1e-12)) greatest (fun value -> value > high)

                if quantity.Name = "inclination" && share (fun value -> value < 5.0) > 0.5 then
                    yield
                        Warning.create
                            "face-on"
                            "The disk is found nearly face-on, where a small change of angle is a large one of mass, and where misfit often drives a fit. Check the residuals, and give 'inclination' a prior if anything is known of it."
    ]

let private ofMass (samples: Samples<Fit>) (mass: Quantity) : Warning list =
    let width = mass.Estimate.Upper - mass.Estimate.Lower

    let prior =
        samples.Problem.Parameters
        |> List.find (fun (p, _) -> p.Name = mass.Name)
        |> snd

    let main = samples.Modes |> List.tryHead

    let differs (mode: Mode) =
        abs (mode.Medians[mass.Name] - main.Value.Medians[mass.Name]) >
            2.0 * min mode.Deviations[mass.Name] main.Value.Deviations[mass.Name]

    [
        if
            width > 1.0
            || width > 0.7 * (Prior.quantile prior 0.841 - Prior.quantile prior 0.159)
        then
            Warning.create
                "mass-unconstrained"
                $"The data leave the mass unconstrained: its 68%% interval spans %.2f{width} dex, and the prior shapes it. Quote it as a range at most; a measured inclination, less noise or a longer campaign would narrow it."
        if
            samples.Modes
            |> List.exists (fun mode -> mode.Weight.Value >= 0.03 && differs mode)
        then
            Warning.create
                "several-modes"
                "The posterior has separate modes with different masses, so one median and interval misdescribe it. Quote each mode with its weight."
    ]

/// Of a lag that the campaign cannot measure.
let ofLag (setup: LineSetup) (lag: Estimate) : Warning list =
    let cadence, span =
        Grids.cadence setup.Data.Times, Array.last setup.Data.Times - min 0.0 setup.Data.Times[0]

    [
        if lag.Median < 0.5 * cadence then
            Warning.create
                "lag-under-cadence"
                $"The mean lag, %.2g{lag.Median} d, is under half the cadence of %.2g{cadence} d, so the campaign cannot measure it. Treat the lag and the mass as upper limits, or observe more often."
        elif lag.Median > span / 3.0 then
            Warning.create
                "lag-long"
                $"The mean lag, %.3g{lag.Median} d, is over a third of the campaign's %.0f{span} d, so it rests on the unobserved continuum. Add earlier continuum data, or observe for longer."
        elif lag.Upper > 4.0 * lag.Lower then
            Warning.create
                "lag-unconstrained"
                $"The campaign does not measure the lag: it lies between %.2g{lag.Lower} and %.3g{lag.Upper} d. The continuum may have varied too little; more or better data are needed."
    ]

let private ofResiduals (setup: LineSetup) (check: ResidualCheck) : Warning list =
    let failures = String.concat "; " check.Failures

    [
        match check.Failures, setup.Options.Noise with
        | [], _ -> ()
        | _, Noise.Paper ->
            Warning.create
                "residuals"
                $"The residuals break the paper's likelihood: {failures}. Its error bars cannot be trusted, and the mass may be biased. Fit with --likelihood robust at temperature 1."
        | _, Noise.Robust ->
            Warning.create
                "residuals"
                $"The residuals are not explained even by the robust likelihood: {failures}. Mask any nights named and any blended lines, or try another model."

        if abs check.UnmodelledShare > 0.2 then
            Warning.create
                "unmodelled-flux"
                $"The model's flux is %.0f{100.0 * (1.0 - check.UnmodelledShare)}%% of the observed; the robust likelihood's static profile and mismatch make up the difference. The results rest mainly on the line's variable part. Look for blends or leftover continuum, and compare another model."
    ]

let private ofQuadrature (fit: Fit) (check: QuadratureCheck) : Warning list =
    [
        if Refinement.isTooCoarse check then
            Warning.create
                "quadrature"
                $"The quadrature is too coarse for these data: a finer rule changes the model by χ² %.1f{check.ModelError} and the log posterior by ±%.2f{check.LogPosteriorScatter}. Fit again with refinement = %g{2.0 * fit.Options.Refinement} under [likelihood]."
    ]

let private ofFallbacks (share: float) : Warning list =
    [
        if share > 0.05 then
            Warning.create
                "slow-guide"
                $"At %.0f{100.0 * share}%% of the draws, rounding made the continuum fall back on a rougher guide. The posterior is exact all the same, but the run is slow. Check that the errors are not far too small."
    ]

// No measurement of H₀ lies outside this range, so a distance that needs one says more of the lines than of the universe.
let private ofDistance (fit: Fit) (distance: Quantity) : Warning list =
    [
        for phases in
            fit.Joint
            |> Option.bind (_.Terms >> Array.tryPick _.Phases)
            |> Option.filter (fun own -> own.Redshift > 0.01)
            |> Option.toList do
            let unit = Cosmology.hubbleConstant 1.0 phases.OmegaMatter phases.Redshift
            let rates = Array.concat distance.Draws |> Array.map ((/) unit)

            let share condition =
                float (Array.filter condition rates).Length / float rates.Length

            if max (share (fun rate -> rate < 55.0)) (share (fun rate -> rate > 90.0)) > 0.95 then
                Warning.create
                    "distance"
                    $"The distance needs H₀ = %.0f{unit / distance.Estimate.Median} km/s/Mpc, so the lag and the phases do not measure one size. The lines may not share a region, or a trend may bias the lag. The mass is then wrong too: state 'hubble_constant', and share only 'log_mass' and 'inclination'."
    ]

/// The gravest first. `lines` holds each line's name among the terms, its set-up and its residual check.
let all (lines: (string * LineSetup * ResidualCheck) list) (posterior: Posterior) : Warning list =
    let samples, fit = posterior.Samples, posterior.Samples.Problem

    let named name =
        posterior.Parameters @ posterior.Derived
        |> List.filter (fun quantity -> quantity.Name = name)

    [
        yield! ofVerdict samples
        for name, setup, check in lines do
            yield! ofResiduals setup check |> List.map (Warning.about name)
        yield! Phases.check samples |> Option.toList |> List.collect _.Warnings
        yield! named PhaseParameters.distance.Name |> List.collect (ofDistance fit)
        yield! posterior.Quadrature |> Option.toList |> List.collect (ofQuadrature fit)
        yield! named Parameter.logMass.Name |> List.collect (ofMass samples)
        for index, (name, setup, _) in List.indexed lines do
            if setup.Data.Epochs > 1 then
                let lag =
                    if index = 0 then
                        LineSetups.MeanLag
                    else
                        $"{LineSetups.MeanLag}_{name}"

                yield!
                    named lag
                    |> List.collect (_.Estimate >> ofLag setup)
                    |> List.map (Warning.about name)
        for joint in Option.toList fit.Joint do
            yield! ofFallbacks (Predictions.fallbackShare samples joint)
        yield! ofBounds fit posterior.Parameters
    ]
