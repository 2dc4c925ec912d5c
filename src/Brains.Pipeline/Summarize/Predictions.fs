/// Recomputes the model at posterior draws. Runs store no continua, so each is drawn anew given its parameters.
module internal Brains.Pipeline.Predictions

open System
open Brains.Model

/// Evenly spread over all replicas.
let spreadDraws (count: int) (samples: Samples<Fit>) : float[][] =
    let draws = Array.concat samples.Chains
    let count = min count draws.Length
    Array.init count (fun i -> draws[int ((float i + 0.5) * float draws.Length / float count)])

/// A draw's columns in a scene's slots.
let valuesOf (scene: Scene) (columns: string[]) (draw: float[]) : float[] =
    let values = scene.Coordinates.NewValues()

    for name, value in Array.zip columns draw do
        match scene.Coordinates.Slots.TryGetValue name with
        | true, slot -> values[slot] <- value
        | false, _ -> ()

    values

/// Latents from their posterior given the values. They start close to it, so a short chain is enough.
let drawLatents (engine: Engine) (random: SeededRandom) (values: float[]) : float[] =
    let step (latents: float[], weight) _ =
        let next = latents |> Array.map (fun z -> 0.9 * z + sqrt 0.19 * random.Normal())
        let other = engine.LogWeight(values, next)

        if log (random.Uniform()) < other - weight then
            next, other
        else
            latents, weight

    let start = Array.init engine.Latents (fun _ -> random.Normal())

    Seq.fold step (start, engine.LogWeight(values, start)) (seq { 1 .. min 40 engine.Latents })
    |> fst

let table (data: LineData) (sheet: Sheet<float32>) : float[][] =
    Array.init data.Epochs (fun epoch -> Array.init data.Bins (fun bin -> float sheet[epoch, bin]))

let predict
    (fit: Fit)
    (scene: Scene)
    (engine: Engine)
    (observed: Spectra)
    (values: float[])
    (latents: float[])
    : Prediction =
    engine.LogWeight(values, latents) |> ignore<float>
    let model = engine.Likelihood.Model

    {
        Values =
            Map
                [
                    for parameter, _ in fit.Parameters do
                        parameter.Name, values[scene.Coordinates.Slots[parameter.Name]]
                    Staging.MeanLag, model.Map.MeanLag
                ]
        Continuum =
            if fit.Reconstruction.IsNone then
                LightCurve.empty
            else
                {
                    Times = RestFrame.observed fit.Campaign scene.Nodes
                    Fluxes = engine.Curve |> Array.map ((*) (RestFrame.continuumScale fit.Campaign))
                    Errors = Array.zeroCreate scene.Nodes.Length
                }
        Spectra =
            { observed with
                Fluxes = table scene.Data model.Spectra |> Array.map (Array.map ((*) scene.FluxScale))
            }
        Unmodelled =
            engine.Likelihood.Noise.Lasting engine.Likelihood.Whitened
            |> Array.map (Array.map ((*) scene.FluxScale))
        Whitened =
            table scene.Data engine.Likelihood.Whitened
            |> Array.map2 (Array.map2 (fun error value -> if error > 0.0 then value else nan)) observed.Errors
        Transfer = Simulate.transferOf (RestFrame.velocities fit.Campaign observed.Wavelengths) model
    }

/// Compares a fit's quadrature with one twice as fine, at the same draws and continua.
let checkQuadrature (samples: Samples<Fit>) (scene: Scene) : QuadratureCheck =
    let reconstruction, random =
        samples.Problem.Reconstruction, SeededRandom(uint64 samples.Options.Seed)

    let finer =
        { scene with
            Options =
                { scene.Options with
                    Refinement = 2.0 * scene.Options.Refinement
                }
        }

    let own, fine =
        Engine(scene, reconstruction, true), Engine(finer, reconstruction, true)

    let whitenedModel (engine: Engine) (curve: float[]) =
        engine.Likelihood.Model.Synthesise(ReadOnlySpan curve)
        engine.Likelihood.Noise.Whiten engine.Likelihood.Model.Spectra
        table scene.Data engine.Likelihood.Model.Spectra |> Array.concat

    let compare draw =
        let values, latents =
            valuesOf scene samples.Columns draw, Array.init own.Latents (fun _ -> random.Normal())

        let change = fine.LogWeight(values, latents) - own.LogWeight(values, latents)
        let rough, exact = whitenedModel own own.Curve, whitenedModel fine own.Curve
        Algebra.addScaled exact (-(Algebra.dot rough exact) / Algebra.dot rough rough) rough
        Algebra.dot exact exact / scene.Options.Temperature, change

    let errors, changes =
        spreadDraws 32 samples
        |> Array.map compare
        |> Array.filter (snd >> Double.IsFinite)
        |> Array.unzip

    {
        ModelError = MathNet.Numerics.Statistics.Statistics.Median errors
        LogPosteriorScatter = MathNet.Numerics.Statistics.Statistics.StandardDeviation changes
    }
