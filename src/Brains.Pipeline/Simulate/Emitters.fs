/// Turns a model's emitter and parameter values into a transfer map, or into clouds.
module internal Brains.Pipeline.Emitters

open System
open Brains.Model

/// The zones' shapes at some values. The buffer is reused.
let zoneShapes (slotOf: string -> int) (main: Zone) (others: (Zone * Part<float>) list) : float[] -> ZoneShape[] =
    let zones = main :: List.map fst others |> Array.ofList
    let radial = zones |> Array.map _.Radial.Bind(slotOf)
    let geometry = zones |> Array.map _.Geometry.Bind(slotOf)
    let orbits = zones |> Array.map _.Orbits.Bind(slotOf)
    let emissivity = zones |> Array.map _.Emissivity.Bind(slotOf)
    let shares = [| for _, share in others -> share.Bind slotOf |]
    let shapes = Array.zeroCreate zones.Length

    fun values ->
        let mutable rest = 1.0

        for z = zones.Length - 1 downto 0 do
            let share = if z = 0 then rest else shares[z - 1] values
            shapes[z] <- ZoneShape(share, radial[z] values, geometry[z] values, orbits[z] values, emissivity[z] values)
            rest <- rest - share

        shapes

let private isCounted (maxRadius: float) (cloud: Cloud) =
    cloud.Radius <= maxRadius * (1.0 + 1e-9)
    && cloud.Weight > 0.0
    && Double.IsFinite cloud.Weight

// Runs a fill only when one of the part's own parameters has changed.
let private whenChanged (slotOf: string -> int) (part: Part<'T>) (fill: 'T -> unit) : float[] -> unit =
    let slots = [| for parameter in part.Parameters -> slotOf parameter.Name |]
    let seen = Array.create (slots.Length + 1) nan
    let read = part.Bind slotOf

    fun values ->
        let mutable changed = Double.IsNaN seen[slots.Length]

        for k in 0 .. slots.Length - 1 do
            changed <- changed || seen[k] <> values[slots[k]]
            seen[k] <- values[slots[k]]

        if changed then
            seen[slots.Length] <- 0.0
            fill (read values)

// Three Gauss nodes in each interval of lag, at every velocity cell. The integrated line sums ±10,000 km/s.
let private fillAnalytic (map: TransferMap) (density: float -> float -> float) =
    let grid =
        if map.Velocities.IsIntegrated then
            VelocityGrid(-10000.0, 200.0, 101)
        else
            map.Velocities

    let lags = map.Lags.Lags
    map.Clear()

    for cell in 0 .. grid.Count - 1 do
        let atLag = density (grid.Centre cell)

        for k in 0 .. lags.Length - 2 do
            for node in -1 .. 1 do
                let gap = lags[k + 1] - lags[k]
                let lag = lags[k] + gap * (0.5 + float node * sqrt 0.15)
                let weight = atLag lag * gap * (if node = 0 then 8.0 else 5.0)
                map.Add(lag, grid.Centre cell, (if weight >= 0.0 then weight else nan))

/// A function that brings some maps up to date with some values: the light's, and then any of its moments.
let filler
    (kernels: Kernels)
    (refinement: float)
    (maxRadius: float)
    (slotOf: string -> int)
    (emitter: Emitter)
    (maps: TransferMap[])
    : float[] -> unit =
    match emitter with
    | Emitter.Zones(main, others) ->
        let shapes, mass = zoneShapes slotOf main others, slotOf Parameter.logMass.Name

        // Phases are far less precise than spectra, so fewer nodes serve for a moment.
        let region (map: TransferMap) =
            let rule =
                QuadratureRule.Of(
                    if map.Moment = Moment.None then
                        refinement
                    else
                        0.75 * refinement
                )

            RegionQuadrature(map, others.Length + 1, maxRadius, rule, kernels)

        let regions = Array.map region maps

        fun values ->
            let zones, schwarzschild = shapes values, Gravity.SchwarzschildRadius values[mass]

            for own in regions do
                own.Update(zones, schwarzschild)
    | Emitter.Clouds(count, generator) ->
        // The quadrature has three axes to refine, and the clouds keep pace with it.
        let count = int (float count * refinement ** 3.0)
        let draws = CloudDraws(count, 0UL)

        whenChanged slotOf generator (fun generate ->
            let next = generate maxRadius

            for map in maps do
                map.Clear()

            for n in 0 .. count - 1 do
                draws.MoveTo n
                let cloud = next draws

                if isCounted maxRadius cloud then
                    for map in maps do
                        let sky =
                            match map.Moment with
                            | Moment.X -> cloud.X
                            | Moment.Y -> cloud.Y
                            | _ -> 1.0

                        map.Add(cloud.Lag, cloud.Velocity, sky * cloud.Weight))
    | Emitter.Analytic density -> whenChanged slotOf density (fillAnalytic maps[0])

/// Explicit clouds. A generator's clouds beyond the largest radius are left out, so fewer may come back.
let clouds
    (count: int)
    (seed: uint64)
    (maxRadius: float)
    (slotOf: string -> int)
    (values: float[])
    (emitter: Emitter)
    : Result<Cloud[], Fault> =
    match emitter with
    | Emitter.Zones(main, others) ->
        let shapes = zoneShapes slotOf main others values

        let schwarzschild =
            Gravity.SchwarzschildRadius values[slotOf Parameter.logMass.Name]

        let sources =
            shapes
            |> Array.mapi (fun z shape -> ExplicitClouds(shape, z, schwarzschild, maxRadius))

        let limits = shapes |> Array.scan (fun sum shape -> sum + shape.Share) 0.0
        let random = SeededRandom seed

        let draw _ =
            let pick = random.Uniform()
            sources[Array.FindLastIndex(limits, sources.Length - 1, fun limit -> limit <= pick)].Draw random

        if
            Array.forall2
                (fun (s: ZoneShape) (c: ExplicitClouds) -> s.Share = 0.0 || s.Share > 0.0 && c.IsValid)
                shapes
                sources
        then
            Ok(Array.init count draw)
        else
            Error(Fault.create $"A zone has no cloud inside the largest radius, %g{maxRadius} light-days.")
    | Emitter.Clouds(_, generator) ->
        let draws, next = CloudDraws(count, seed), generator.Bind slotOf values maxRadius

        Array.init count (fun n ->
            draws.MoveTo n
            next draws)
        |> Array.filter (isCounted maxRadius)
        |> Ok
    | Emitter.Analytic _ -> Error(Fault.create "A model given by its transfer function has no clouds.")
