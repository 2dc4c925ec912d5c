/// Recomputes the model at posterior draws. Runs store no continua, so each is drawn anew given its parameters.
module internal Brains.Pipeline.Predictions

open System
open Brains.Model

/// Evenly spread over all replicas.
let spreadDraws (count: int) (samples: Samples<Fit>) : float[][] =
    let draws = Array.concat samples.Chains
    let count = min count draws.Length
    Array.init count (fun i -> draws[int ((float i + 0.5) * float draws.Length / float count)])

/// A draw's columns in a setup's slots.
let valuesOf (setup: LineSetup) (columns: string[]) (draw: float[]) : float[] =
    let values = setup.Coordinates.NewValues()

    for name, value in Array.zip columns draw do
        match setup.Coordinates.Slots.TryGetValue name with
        | true, slot -> values[slot] <- value
        | false, _ -> ()

    values

/// Latents from their posterior given the values. They start close to it, so a short chain is enough.
let drawLatents (evaluator: LineEvaluator) (random: SeededRandom) (values: float[]) : float[] =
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

let predict
    (fit: Fit)
    (setup: LineSetup)
    (evaluator: LineEvaluator)
    (observed: Spectra)
    (values: float[])
    (latents: float[])
    : Prediction =
    evaluator.LogWeight(values, latents) |> ignore<float>
    let model = evaluator.Likelihood.Model

    {
        Values =
            Map
                [
                    for parameter, _ in fit.Parameters do
                        parameter.Name, values[setup.Coordinates.Slots[parameter.Name]]
                    LineSetups.MeanLag, model.Map.MeanLag
                ]
        Continuum =
            if fit.Reconstruction.IsNone then
                LightCurve.empty
            else
                {
                    Times = RestFrame.observed fit.Campaign setup.Nodes
                    Fluxes = evaluator.Curve |> Array.map ((*) (RestFrame.continuumScale fit.Campaign))
                    Errors = Array.zeroCreate setup.Nodes.Length
                }
        Spectra =
            { observed with
                Fluxes = table setup.Data model.Spectra |> Array.map (Array.map ((*) setup.FluxScale))
            }
        Unmodelled =
            evaluator.Likelihood.Noise.Lasting evaluator.Likelihood.Whitened
            |> Array.map (Array.map ((*) setup.FluxScale))
        Whitened =
            table setup.Data evaluator.Likelihood.Whitened
            |> Array.map2 (Array.map2 (fun error value -> if error > 0.0 then value else nan)) observed.Errors
        Transfer = Simulate.transferOf (RestFrame.velocities fit.Campaign observed.Wavelengths) model
    }

/// Compares a fit's quadrature with one twice as fine, at the same draws and continua.
let checkQuadrature (samples: Samples<Fit>) (setup: LineSetup) : QuadratureCheck =
    let reconstruction, random =
        samples.Problem.Reconstruction, SeededRandom(uint64 samples.Options.Seed)

    let finer =
        { setup with
            Options =
                { setup.Options with
                    Refinement = 2.0 * setup.Options.Refinement
                }
        }

    let own, fine =
        LineEvaluator(setup, reconstruction, true), LineEvaluator(finer, reconstruction, true)

    let whitenedModel (evaluator: LineEvaluator) (curve: float[]) =
        evaluator.Likelihood.Model.Synthesise(ReadOnlySpan curve)
        evaluator.Likelihood.Noise.Whiten evaluator.Likelihood.Model.Spectra
        table setup.Data evaluator.Likelihood.Model.Spectra |> Array.concat

    let compare draw =
        let values, latents =
            valuesOf setup samples.Columns draw, Array.init own.Latents (fun _ -> random.Normal())

        let change = fine.LogWeight(values, latents) - own.LogWeight(values, latents)
        let rough, exact = whitenedModel own own.Curve, whitenedModel fine own.Curve
        Algebra.addScaled exact (-(Algebra.dot rough exact) / Algebra.dot rough rough) rough
        Algebra.dot exact exact / setup.Options.Temperature, change

    let errors, changes =
        spreadDraws 32 samples
        |> Array.map compare
        |> Array.filter (snd >> Double.IsFinite)
        |> Array.unzip

    {
        ModelError = MathNet.Numerics.Statistics.Statistics.Median errors
        LogPosteriorScatter = MathNet.Numerics.Statistics.Statistics.StandardDeviation changes
    }
