/// Each law as a function that lists how a model breaks it at some values.
module internal Brains.Laws.Rules

open System
open Brains.Pipeline
open Brains.Laws.Light

type Rule = Model -> Map<string, float> -> string list

let private window: float[] = [| -7500.0 .. 1000.0..7500.0 |]

let private transfer (velocities: float[]) (model: Model) (values: Map<string, float>) =
    Simulate.transfer Likelihood.paper velocities values model

let determinism: Rule =
    fun model values ->
        // As bits, so that a NaN equals itself and is left to the law of finiteness.
        let observe () =
            transfer window model values
            |> Result.map (fun psi ->
                Array.append [| psi.MeanLag |] (Array.concat psi.Shares)
                |> Array.map BitConverter.DoubleToInt64Bits)

        let first = observe ()
        transfer window model Map.empty |> ignore

        [
            if observe () <> first then
                "The same values gave two transfer functions. Take random numbers only from CloudDraws, and keep no state."
        ]

let normalisation: Rule =
    fun model values ->
        let light = rays model values |> Array.filter (fun ray -> ray.Lag >= 0.0)

        [
            match light |> Array.tryFind (fun ray -> ray.Weight < 0.0) with
            | Some ray -> $"The weight at %.4g{ray.Velocity} km/s and %.4g{ray.Lag} days is negative."
            | None -> ()

            match transfer [||] model values with
            | Error fault -> fault.Cause
            | Ok psi ->
                // A negative responsivity gives negative shares.
                let total = psi.Shares |> Array.sumBy (Array.sumBy abs)

                if not (abs (total - 1.0) < 1e-4) then
                    $"The shares of the light sum to %g{total}."
        ]

let causality: Rule =
    fun model values ->
        [
            match
                rays model values
                |> Array.tryFind (fun ray -> ray.Lag < 0.0 && ray.Weight > 0.0)
            with
            | Some ray -> $"There is light at a lag of %.4g{ray.Lag} days, before the flash. A fit would leave it out."
            | None -> ()

            match transfer [||] model values with
            | Ok psi when psi.MeanLag < 0.0 || psi.MeanLag > Array.last psi.Lags ->
                $"The mean lag, %.4g{psi.MeanLag} days, lies outside the region's light-travel times."
            | _ -> ()
        ]

let massScaling: Rule =
    fun model values ->
        let mass = Parameter.logMass.Name

        // Clouds count equally, since a weight may rightly depend on a speed.
        let counted (ray: Ray) =
            if model.Emitter.IsAnalytic then
                ray
            else
                { ray with Weight = 1.0 }

        let measure logMass =
            let light = rays model (values.Add(mass, logMass)) |> Array.map counted
            median (fun ray -> abs ray.Velocity) light, median _.Lag light

        let breaches logMass =
            let (slow, early), (fast, late) = measure logMass, measure (logMass + log10 4.0)

            [
                if not (abs (fast - 2.0 * slow) <= 0.02 * fast) then
                    $"Four times the mass makes the median speed %.3g{fast / slow} times as great, not twice."

                if not (abs (late - early) <= 0.01 * late) then
                    $"Four times the mass moves the median lag from %.4g{early} to %.4g{late} days."
            ]

        // Relativity vanishes for a light hole, and a fixed speed, such as a wind's at launch, for a heavy one.
        let holdsWhenHeavy () =
            try
                List.isEmpty (breaches 10.0)
            with FaultException _ ->
                false

        if Model.parameters model |> List.exists (fun p -> p.Name = mass) then
            match breaches 3.0 with
            | _ :: _ as found when not (holdsWhenHeavy ()) -> found
            | _ -> []
        else
            []

let finiteness: Rule =
    fun model values ->
        let isBad (ray: Ray) =
            not (ray.Lag < 0.0 || Double.IsFinite(ray.Lag + ray.Velocity + ray.Weight))

        [
            match rays model values |> Array.tryFind isBad with
            | Some ray -> $"Some light has lag %g{ray.Lag}, velocity %g{ray.Velocity} and weight %g{ray.Weight}."
            | None -> ()

            match transfer [||] model values with
            | Error fault -> fault.Cause
            | Ok psi ->
                if not (Double.IsFinite(psi.MeanLag + Array.sumBy Array.sum psi.Shares)) then
                    "The transfer function is not finite."
        ]

// A line at 2 µm on two baselines of 100 m, one east and one north.
let private interferometer =
    let config =
        Config.create
            { Campaign.create "" 0.0 LightCurve.empty with
                LineCenter = 2e4
            }

    Interferometry.template 2.0 1.0 [ 100.0, 0.0; 0.0, 100.0 ]
    |> Result.bind (
        Config.ofPhases
            "line"
            { config with
                Likelihood = Likelihood.withResolution 300.0 config.Likelihood
            }
    )
    |> Fault.orFail

let skyPositions: Rule =
    fun model values ->
        let largest = defaultArg model.MaxRadius 100.0

        // At this distance in Mpc, a light-day subtends a microarcsecond.
        let offsets (angle: float) =
            Phases.simulate
                (values.Add("position_angle", angle).Add("distance", 173.14))
                (Model.withMaxRadius largest model)
                interferometer
            |> Result.map (fun p -> p.East[0], p.North[0])

        [
            // A model with no light in this window, or with no positions, has no photocentres.
            match offsets 0.0, offsets 90.0 with
            | Ok(east, north), Ok(turnedEast, turnedNorth) ->
                let reach =
                    Array.map2 (fun a b -> Double.Hypot(a, b)) east north
                    |> Array.fold (fun most value -> Math.Max(most, value)) 0.0

                if not (reach <= largest) then
                    $"A photocentre lies %.4g{reach} light-days out, beyond the region."
                elif
                    Array.zip (Array.zip east north) (Array.zip turnedEast turnedNorth)
                    |> Array.exists (fun ((e, n), (te, tn)) -> abs (te - n) + abs (tn + e) > 1e-4 * reach)
                then
                    "Turning the position angle by 90° does not turn the photocentres with it. Keep no state."
            | _ -> ()
        ]

let all: (string * Rule) list =
    [
        "determinism", determinism
        "normalisation", normalisation
        "causality", causality
        "mass scaling", massScaling
        "finiteness", finiteness
        "sky positions", skyPositions
    ]

/// How a model breaks a rule. An exception from the model's own code breaks any.
let reasons (rule: Rule) (model: Model) (values: Map<string, float>) : string list =
    try
        rule model values
    with error ->
        [ error.Message ]
