/// What a model emits, seen before the pipeline drops bad clouds and normalises the rest.
module internal Brains.Laws.Light

open Brains.Model
open Brains.Pipeline

/// A cloud, or one cell of an analytic transfer function.
[<Struct>]
type Ray =
    {
        Lag: float
        Velocity: float
        Weight: float
    }

[<Literal>]
let private CloudCount = 2048

let private ofCloud (cloud: Cloud) : Ray =
    {
        Lag = cloud.Lag
        Velocity = cloud.Velocity
        Weight = cloud.Weight
    }

/// Eight steps to a doubling, so that twice a speed is again on the grid.
let private doublings (least: int) (greatest: int) : float list =
    [ for step in 8 * least .. 8 * greatest -> 2.0 ** (float step / 8.0) ]

/// Ψ from 1/8 to 65,536 km/s and from 1/16 to 128 days, on both sides of 0.
let private cells (density: float -> float -> float) : Ray[] =
    let mirrored steps = List.map (~-) steps @ steps
    let lags = mirrored (doublings -4 7)

    [|
        for velocity in mirrored (doublings -3 16) do
            let atLag = density velocity

            for lag in lags ->
                {
                    Lag = lag
                    Velocity = velocity
                    Weight = atLag lag * abs (velocity * lag)
                }
    |]

/// The model's light at some values. Faults are raised.
let rays (model: Model) (values: Map<string, float>) : Ray[] =
    let seen = ResizeArray<Ray>()

    match model.Emitter with
    | Emitter.Zones _ ->
        Simulate.clouds CloudCount 1L values model
        |> Fault.orFail
        |> Seq.map ofCloud
        |> seen.AddRange
    | Emitter.Clouds(count, generator) ->
        let watch (generate: float -> CloudDraws -> Cloud) largest draws =
            let cloud = generate largest draws
            seen.Add(ofCloud cloud)
            cloud

        let watched = Emitter.Clouds(count, Part.map watch generator)

        Simulate.clouds CloudCount 1L values { model with Emitter = watched }
        |> Fault.orFail
        |> ignore<Cloud[]>
    | Emitter.Analytic density ->
        let watch (psi: float -> float -> float) =
            seen.Clear()
            seen.AddRange(cells psi)
            psi

        let watched = Emitter.Analytic(Part.map watch density)

        // The cells are taken as the model is read, even if it then turns out to have no light.
        match Simulate.transfer Likelihood.paper [||] values { model with Emitter = watched } with
        | Error fault when seen.Count = 0 -> raise (FaultException fault)
        | _ -> ()

    seen.ToArray()

/// The weighted median of a quantity, over the light that a fit would count.
let median (quantity: Ray -> float) (light: Ray[]) : float =
    let sorted =
        light
        |> Array.filter (fun ray -> ray.Weight > 0.0 && ray.Lag >= 0.0)
        |> Array.sortBy quantity

    let below = sorted |> Array.scan (fun sum ray -> sum + ray.Weight) 0.0 |> Array.tail

    match below |> Array.tryFindIndex (fun sum -> sum >= 0.5 * Array.last below) with
    | Some index -> quantity sorted[index]
    | None -> nan
