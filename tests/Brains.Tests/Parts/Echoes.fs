/// A model's spectra for a sinusoidal continuum: from the quadrature, and summed cloud by cloud.
module internal Brains.Tests.Echoes

open System
open MathNet.Numerics.Distributions
open Brains.Model
open Brains.Pipeline

let private resolution = 300.0

let options = Likelihood.paper |> Likelihood.withResolution resolution

let template =
    Survey.template
        1L
        { Survey.defaults with
            Epochs = 8
            Lead = 45.0
            Bins = 36
        }
    |> ok

let continuum (time: float) = 1.0 + 0.4 * sin (time / 2.5)

/// A draw from the prior, with a mass that gives the line a width of about 1,500 km/s.
let valuesOf (seed: uint64) (model: Model) =
    let values = Simulate.fromPrior (int64 seed) (Model.withMaxRadius 20.0 model) |> ok
    let radius = [ "mu"; "r0" ] |> List.pick values.TryFind
    values.Add("log_mass", 6.1 + log10 radius).Add("response", 1.3).Add("delta", 0.0)

let setupOf (options: LikelihoodOptions) (values: Map<string, float>) (model: Model) =
    let pinned = Map.foldBack Model.fix values (Model.withMaxRadius 20.0 model)
    LineSetups.create Observable.Spectra options pinned (Some 300) [] template |> ok

let refined (refinement: float) (setup: LineSetup) =
    { setup with
        Options =
            { setup.Options with
                Refinement = refinement
            }
    }

let prepared (setup: LineSetup) : SpectraModel =
    let forward = Forward setup
    Xunit.Assert.True(forward.Update(setup.Coordinates.NewValues()))
    forward.Model

let rowOf (row: int) (matrix: AlignedMatrix<float32>) : float[] =
    matrix.Row(row).ToArray() |> Array.map float

let spectraFor (curve: float -> float) (setup: LineSetup) : float[][] =
    let model = prepared setup
    model.Synthesise(ReadOnlySpan(Array.map curve setup.Nodes))
    Array.init setup.Data.Epochs (fun epoch -> rowOf epoch model.Spectra)

let byQuadrature = spectraFor continuum

/// Each cloud gives A w [1 + η (f(t − τ) − 1)], and the weights w sum to 1 in the window.
let byClouds (count: int) (setup: LineSetup) : float[][] =
    let values, slots = setup.Coordinates.NewValues(), setup.Coordinates.Slots
    let times, edges, random = setup.Data.Times, setup.Data.Edges, SeededRandom 7UL

    let horizon, step, cells =
        Gravity.SchwarzschildRadius values[slots["log_mass"]], 25.0, 480

    let light = Array.init (times.Length + 1) (fun _ -> Array.zeroCreate cells)

    let shapes =
        match setup.Model.Emitter with
        | Emitter.Zones(main, others) -> Emitters.zoneShapes (fun name -> slots[name]) main others values
        | _ -> failwith "The model is not made of zones."

    for shape in shapes do
        let source = ExplicitClouds(shape, 0, horizon, setup.MaxRadius)

        for _ in 1 .. int (shape.Share * float count) do
            let cloud = source.Draw random

            let cell, eta, lag =
                int (floor (cloud.Velocity / step)) + cells / 2, source.Responsivity(cloud, shapes[0].Radial), cloud.Lag

            if cell >= 0 && cell < cells then
                light[0][cell] <- light[0][cell] + cloud.Weight

                for epoch in 1 .. times.Length do
                    let echo = 1.0 + eta * (continuum (times[epoch - 1] - lag) - 1.0)
                    light[epoch][cell] <- light[epoch][cell] + cloud.Weight * echo

    let shares =
        [|
            for lower, upper in Array.pairwise edges ->
                Array.init cells (fun cell ->
                    let velocity = step * (float (cell - cells / 2) + 0.5)

                    Normal.CDF(velocity, resolution, upper)
                    - Normal.CDF(velocity, resolution, lower))
        |]

    let binned =
        light
        |> Array.map (fun row -> shares |> Array.map (Array.map2 (*) row >> Array.sum))

    let scale = values[slots["response"]] / Array.sum binned[0]
    binned[1..] |> Array.map (Array.map ((*) scale))

/// The largest difference, over the peak of the first.
let difference (expected: float[][]) (actual: float[][]) : float =
    let first, second = Array.concat expected, Array.concat actual
    Array.max (Array.map2 (fun a b -> abs (a - b)) first second) / Array.max first
