/// Recomputes the model at posterior draws. Runs store no continua, so each is drawn anew given its parameters.
module internal Brains.Pipeline.Predictions

open System
open Brains.Model

/// Evenly spread over all replicas.
let spreadDraws (count: int) (samples: Samples<Fit>) : float[][] =
    let draws = Array.concat samples.Chains
    let count = min count draws.Length
    Array.init count (fun i -> draws[int ((float i + 0.5) * float draws.Length / float count)])

/// A draw's columns in the slots of some coordinates.
let valuesIn (coordinates: Coordinates) (columns: string[]) (draw: float[]) : float[] =
    let values = coordinates.NewValues()

    for name, value in Array.zip columns draw do
        match coordinates.Slots.TryGetValue name with
        | true, slot -> values[slot] <- value
        | false, _ -> ()

    values

/// A draw's columns in the slots of a fit's first line.
let valuesOf (setup: LineSetup) (columns: string[]) (draw: float[]) : float[] = valuesIn setup.Coordinates columns draw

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

let table (data: LineData) (matrix: AlignedMatrix<float32>) : float[][] =
    Array.init data.Epochs (fun epoch -> Array.init data.Bins (fun bin -> float matrix[epoch, bin]))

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
                Fluxes = table setup.Data model.Spectra |> Array.map (Array.map ((*) setup.FluxScale))
            }
        Unmodelled = line.Likelihood.Noise.Lasting() |> Array.map (Array.map ((*) setup.FluxScale))
        Whitened =
            table setup.Data line.Likelihood.Residuals
            |> Array.map2 (Array.map2 (fun error value -> if error > 0.0 then value else nan)) observed.Errors
        Transfer = Simulate.transferOf (RestFrame.velocities campaign observed.Wavelengths) model
    }

/// The share of some draws at which rounding makes a continuum fall back on a rougher guide.
let fallbackShare (samples: Samples<Fit>) (joint: Joint) : float =
    let evaluator, draws = JointEvaluator(joint, false), spreadDraws 50 samples

    for draw in draws do
        evaluator.LogWeight(valuesIn joint.Coordinates samples.Columns draw, Array.zeroCreate evaluator.Latents)
        |> ignore<float>

    float evaluator.Fallbacks / float (max 1 draws.Length)

/// The model error and the change in the log posterior at each draw, under a rule twice as fine and the same continua.
let quadratureErrors (seed: int64) (columns: string[]) (draws: float[][]) (joint: Joint) : float[] * float[] =
    let random = SeededRandom(uint64 seed)

    let own, fine =
        JointEvaluator(joint, true), JointEvaluator(LineTerm.refined 2.0 joint, true)

    let whitenedModel (evaluator: JointEvaluator) =
        Array.zip evaluator.Terms own.Curves
        |> Array.collect (function
            | :? LineEvaluator as line, curve ->
                (line :> ITermEvaluator).Evaluate curve |> ignore<float>
                line.Likelihood.Noise.Whiten line.Likelihood.Model.Spectra
                table line.Setup.Data line.Likelihood.Model.Spectra |> Array.concat
            | _ -> [||])

    let compare draw =
        let values, latents =
            valuesIn joint.Coordinates columns draw, Array.init own.Latents (fun _ -> random.Normal())

        let change = fine.LogWeight(values, latents) - own.LogWeight(values, latents)
        let rough, exact = whitenedModel own, whitenedModel fine
        Algebra.addScaled exact (-(Algebra.dot rough exact) / Algebra.dot rough rough) rough
        Algebra.dot exact exact / joint.Temperature, change

    draws
    |> Array.map compare
    |> Array.filter (snd >> Double.IsFinite)
    |> Array.unzip

/// Compares a fit's quadrature with one twice as fine.
let checkQuadrature (samples: Samples<Fit>) (joint: Joint) : QuadratureCheck =
    let errors, changes =
        quadratureErrors samples.Options.Seed samples.Columns (spreadDraws 32 samples) joint

    {
        ModelError = MathNet.Numerics.Statistics.Statistics.Median errors
        LogPosteriorScatter = MathNet.Numerics.Statistics.Statistics.StandardDeviation changes
    }
