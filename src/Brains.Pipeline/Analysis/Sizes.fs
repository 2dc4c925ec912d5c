/// The mean and median radius and lag of a broad-line region, weighted by the clouds' response.
module internal Brains.Pipeline.Sizes

open System
open Brains.Model

/// Sizes at parameter values, for one thread.
[<NoComparison; NoEquality>]
type Gauge =
    {
        /// Name and unit.
        Names: (string * string) list
        /// In the order of the names; NaN where there is none.
        Measure: float[] -> float list
        /// The draws that about a second of CPU allows. A count, not a clock, so that results repeat.
        Draws: int
    }

/// Weights at points.
type private Weighted = float[] * float[]

let private mean ((points, weights): Weighted) : float =
    Algebra.dot points weights / Array.sum weights

// Each weight is spread between the midpoints to its neighbours.
let private median ((points, weights): Weighted) : float =
    let points, weights = Array.copy points, Array.copy weights
    Array.Sort(points, weights)
    let half = 0.5 * Array.sum weights

    let rec search i below =
        if below + weights[i] >= half || i = points.Length - 1 then
            let lower = 0.5 * (points[max 0 (i - 1)] + points[i])
            let upper = 0.5 * (points[i] + points[min (points.Length - 1) (i + 1)])
            Double.Lerp(lower, upper, (half - below) / weights[i])
        else
            search (i + 1) (below + weights[i])

    if half > 0.0 then search 0 0.0 else nan

let private overLag (map: TransferMap) : Weighted =
    let total row =
        Seq.init map.Velocities.Count (fun cell -> float map.Weights[row, cell])
        |> Seq.sum

    map.Lags.Lags, Array.init map.Lags.Count total

let private wholeNames =
    [
        "median_lag", "days"
        "mean_radius", "light-days"
        "median_radius", "light-days"
    ]

/// The suffix of each zone's quantities, the main zone's first. Zones that share a name are numbered.
let zoneSuffixes (main: Zone) (others: (Zone * Part<float>) list) : string list =
    let names = main.Name :: [ for zone, _ in others -> zone.Name ]

    if List.distinct names = names then
        [ for name in names -> $"_{name}" ]
    else
        List.init names.Length (fun index -> $"_{index + 1}")

// A zone's radii and directions are independent, so the quadrature gives its sizes with no sampling noise.
let private ofZones (setup: LineSetup) (main: Zone) (others: (Zone * Part<float>) list) : Gauge =
    let slots, rule = setup.Coordinates.Slots, QuadratureRule.Of 2.0
    let shapesAt = Emitters.zoneShapes (fun name -> slots[name]) main others
    let lags = LagGrid(setup.MaxRadius / 20000.0, 0.03, 2.0 * setup.MaxRadius)
    let suffixes = zoneSuffixes main others

    let zones =
        [|
            for _ in suffixes do
                let map = TransferMap(lags, VelocityGrid.Integrated)
                map, RegionQuadrature(map, 1, setup.MaxRadius, rule, setup.Kernels), RadialMeasure 512
        |]

    let measureZone horizon (shape: ZoneShape) (map: TransferMap, region: RegionQuadrature, table: RadialMeasure) =
        let law = shape.Radial
        region.Update([| ZoneShape(1.0, law, shape.Disk, shape.Orbits, shape.Emission) |], horizon)

        if table.Fill(&law, horizon, setup.MaxRadius) && map.TotalWeight > 0.0 then
            let radial =
                Array.map2 (fun r w -> w * r ** shape.Emission.RadialIndex) table.Radii table.Weights

            let delayed = snd (overLag map)

            let scaled (weights: float[]) =
                Array.map ((*) (shape.Share * map.TotalWeight / Array.sum weights)) weights

            [
                map.MeanLag
                median (lags.Lags, delayed)
                mean (table.Radii, radial)
                median (table.Radii, radial)
            ],
            scaled delayed,
            (table.Radii, scaled radial)
        else
            [ nan; nan; nan; nan ], Array.zeroCreate lags.Count, ([||], [||])

    let measure (values: float[]) =
        let horizon = Gravity.SchwarzschildRadius values[slots[Parameter.logMass.Name]]

        let own, delayed, radial =
            Array.map2 (measureZone horizon) (shapesAt values) zones |> Array.unzip3

        let radii = Array.collect fst radial, Array.collect snd radial

        [
            median (lags.Lags, Array.reduce (Array.map2 (+)) delayed)
            mean radii
            median radii
            if not others.IsEmpty then
                yield! List.concat own
        ]

    {
        Names =
            [
                yield! wholeNames
                if not others.IsEmpty then
                    for suffix in suffixes do
                        for name, unit in (LineSetups.MeanLag, "days") :: wholeNames -> name + suffix, unit
            ]
        Measure = measure
        Draws = 2000 / suffixes.Length
    }

// The very clouds that the likelihood used.
let private ofClouds (setup: LineSetup) (count: int) (generator: Part<float -> CloudDraws -> Cloud>) : Gauge =
    let count = int (float count * setup.Options.Refinement ** 3.0)
    let draws = CloudDraws(count, 0UL)
    let read = generator.Bind(fun name -> setup.Coordinates.Slots[name])

    let measure values =
        let next = read values setup.MaxRadius

        let clouds =
            Array.init count (fun n ->
                draws.MoveTo n
                next draws)
            |> Array.filter (fun c -> c.Radius <= setup.MaxRadius && c.Weight > 0.0 && Double.IsFinite c.Weight)

        let weights = clouds |> Array.map _.Weight
        let radii = clouds |> Array.map _.Radius, weights
        [ median (clouds |> Array.map _.Lag, weights); mean radii; median radii ]

    {
        Names = wholeNames
        Measure = measure
        Draws = Math.Clamp(2_000_000 / max 1 count, 32, 2000)
    }

let private ofDensity (setup: LineSetup) : Gauge =
    let forward = Forward setup

    {
        Names = [ List.head wholeNames ]
        Measure =
            fun values ->
                [
                    if forward.Update values then
                        median (overLag forward.Model.Map)
                    else
                        nan
                ]
        Draws = 600
    }

/// The sizes that a setup's model defines, beside the mean lag, which a run records itself.
let gauge (setup: LineSetup) : Gauge =
    match setup.Model.Emitter with
    | Emitter.Zones(main, others) -> ofZones setup main others
    | Emitter.Clouds(count, generator) -> ofClouds setup count generator
    | Emitter.Analytic _ -> ofDensity setup
