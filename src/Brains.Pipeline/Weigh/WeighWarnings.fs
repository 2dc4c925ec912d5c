/// What may make a weighing wrong, in words that say what to do.
module internal Brains.Pipeline.WeighWarnings

let private ofOutliers (plan: WeighPlan) : string list =
    let spectra, whitened =
        plan.Campaign.Spectra.Value, plan.Response.Noise.Whiten plan.Response.Residuals

    let outlying =
        [
            for epoch, row in Array.indexed whitened do
                let bin, worst = row |> Array.indexed |> Array.maxBy (snd >> abs)

                if abs worst > 5.5 then
                    abs worst, $"%.2f{spectra.Times[epoch]} at %.1f{spectra.Wavelengths[bin]} Å"
        ]
        |> List.sortDescending

    [
        if not outlying.IsEmpty then
            let places = outlying |> List.truncate 6 |> List.map snd |> String.concat ", "
            $"On {outlying.Length} of the nights a pixel lies over 5.5σ out, most of all: {places}. Mask any cosmic rays and bad nights, and weigh again."
    ]

// The line must fade inside the window, or its width is a guess.
let private ofWindow (plan: WeighPlan) : string list =
    let variable = plan.Response.Variable
    let profile = NormalEquations.combine variable (Array.map Array.sum variable)
    let edge = max profile[0] (Array.last profile) / Array.max profile

    [
        if edge > 0.4 then
            $"At the window's edge the line's variable part is still %.0f{100.0 * edge}%% of its peak. Widen the window, or check the redshift and the continuum's subtraction."
    ]

let private ofMassPrior (prior: Prior) (masses: float[]) : string list =
    let share condition =
        float (Array.filter condition masses).Length / float masses.Length

    [
        if share (fun mass -> mass < Prior.quantile prior 0.03 || mass > Prior.quantile prior 0.97) > 0.1 then
            $"The mass is piled against an end of its prior ({Prior.describe prior}), which narrows its error. Widen the prior of 'log_mass', and weigh again."
    ]

/// `masses` are the stacked draws, `lag` the mean lag, and `discrepancies` each choice's median for Ψ.
let all (plan: WeighPlan) (masses: float[]) (lag: Estimate) (discrepancies: float list) : string list =
    let setup = plan.Response.Basis.Setup

    let _, prior =
        setup.Coordinates.Parameters[setup.Coordinates.Slots[Parameter.logMass.Name]]

    [
        if plan.Response.LogEvidence < FreeResponse.LeastEcho then
            $"The line is not seen to echo the continuum: the log Bayes factor for any response is %.1f{plan.Response.LogEvidence}. The priors set the mass. More variation, or better spectra, are needed."
        else
            yield! Warnings.ofLag setup lag
            yield! ofWindow plan
        yield! ofMassPrior prior masses
        if List.min discrepancies > 0.45 then
            "No model fits the line's response to much better than half of it, so the mass rests on little more than a lag and a width. Look for blends."
        yield! ofOutliers plan
    ]
