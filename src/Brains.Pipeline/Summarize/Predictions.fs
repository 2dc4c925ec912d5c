/// Recomputes the model at posterior draws. Runs store no continua, so each is drawn anew given its parameters.
module internal Brains.Pipeline.Predictions

open System
open Brains.Model

/// Evenly spread over all replicas.
let spreadDraws (count: int) (samples: Samples<Fit>) : float[][] =
    let draws = Array.concat samples.Chains
    let count = min count draws.Length
    Array.init count (fun i -> draws[int ((float i + 0.5) * float draws.Length / float count)])

/// A draw's columns in the slots of a fit's first line.
let valuesOf (setup: LineSetup) (columns: string[]) (draw: float[]) : float[] =
    Joint.valuesIn setup.Coordinates columns draw

/// Latents from their posterior given the values. They start close to it, so a short chain is enough.
let drawLatents (evaluator: JointEvaluator) (random: SeededRandom) (values: float[]) : float[] =
    let step (latents: float[], weight) _ =
        let next = latents |> Array.map (fun z -> 0.9 * z + sqrt 0.19 * random.Normal())
        let other = evaluator.LogWeight(values, next)

        if log (random.Uniform()) < other - weight then
            next, other
        else
            latents, weight

    let start = Array.init evaluator.Latents (fun _ -> random.Normal())

    Seq.fold step (start, evaluator.LogWeight(values, start)) (seq { 1 .. min 40 evaluator.Latents })
    |> fst

/// What the line at an index among the terms predicts, at the evaluator's last evaluation.
let predict (fit: Fit) (evaluator: JointEvaluator) (index: int) (values: float[]) : Prediction =
    let joint, line = fit.Joint.Value, evaluator.Terms[index] :?> LineEvaluator
    let campaign, observable, _ = joint.Terms[index].Line.Value
    let setup, model, curve = line.Setup, line.Likelihood.Model, evaluator.Curves[index]
    let observed = LineInput.select observable campaign |> Fault.orFail
    line.Likelihood.Noise.Whiten line.Likelihood.Residuals

    {
        Values =
            Map
                [
                    for name in (fit.Parameters |> List.map (fst >> _.Name)) @ joint.Derived ->
                        name, values[joint.Coordinates.Slots[name]]
                ]
        Continuum =
            if curve.Length = 0 then
                LightCurve.empty
            else
                {
                    Times = RestFrame.observed campaign setup.Nodes
                    Fluxes = curve |> Array.map ((*) (RestFrame.continuumScale campaign))
                    Errors = Array.zeroCreate setup.Nodes.Length
                }
        Spectra =
            { observed with
                Fluxes =
                    LineTerm.table setup.Data model.Spectra
                    |> Array.map (Array.map ((*) setup.FluxScale))
            }
        Unmodelled = line.Likelihood.Noise.Lasting() |> Array.map (Array.map ((*) setup.FluxScale))
        Whitened =
            LineTerm.table setup.Data line.Likelihood.Residuals
            |> Array.map2 (Array.map2 (fun error value -> if error > 0.0 then value else nan)) observed.Errors
        Transfer = Simulate.transferOf (RestFrame.velocities campaign observed.Wavelengths) model
    }

/// The share of some draws at which rounding makes a continuum fall back on a rougher guide.
let fallbackShare (samples: Samples<Fit>) (joint: Joint) : float =
    let evaluator, draws = JointEvaluator(joint, false), spreadDraws 50 samples

    for draw in draws do
        evaluator.LogWeight(Joint.valuesIn joint.Coordinates samples.Columns draw, Array.zeroCreate evaluator.Latents)
        |> ignore<float>

    float evaluator.Fallbacks / float (max 1 draws.Length)
