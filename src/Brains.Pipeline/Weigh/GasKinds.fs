/// The built-in kinds of gas, as the ranges of their zones. docs/population.md gives the reason for each range.
module internal Brains.Pipeline.GasKinds

open System
open Brains.Model

type SeededRandom with
    member private this.Between(lower: float, upper: float) : float =
        lower + (upper - lower) * this.Uniform()

    member private this.Scale(lower: float, upper: float) : float =
        lower * (upper / lower) ** this.Uniform()

    member private this.Turns(lower: float, upper: float) : float = this.Between(lower, upper) / 360.0
    member private this.Chance(share: float) : bool = this.Uniform() < share

/// ln r at even steps of probability, for a radius and a log density that are functions of x between two ends.
let private quantiles (lower: float, upper: float) (radius: float -> float) (logDensity: float -> float) : float32[] =
    let count, steps = 64, CloudKernel.RadialSteps

    let nodes =
        Array.init (count + 1) (fun k -> lower + (upper - lower) * float k / float count)

    let below =
        Array.init count (fun k -> exp (logDensity ((nodes[k] + nodes[k + 1]) / 2.0)))
        |> Array.scan (+) 0.0

    let at (share: float) : float =
        log (radius (Arrays.interpolate below nodes (below[count] * Math.Clamp(share, 0.002, 0.998))))

    let median = at 0.5
    Array.init (steps + 1) (fun k -> float32 (at (float k / float steps) - median))

/// The paper's gamma law: an inner edge F, and a deviation β of what lies beyond it, which has a mean of 1 − F.
let private gamma (random: SeededRandom) : float32[] =
    let shape, edge = pown (random.Between(0.3, 1.5)) -2, random.Between(0.05, 0.6)
    let reach = 1.0 / sqrt shape

    quantiles (-3.0 * reach - 4.0 * reach * reach, 2.7) (fun x -> edge + (1.0 - edge) * exp x) (fun x ->
        shape * (x - exp x + 1.0))

let private powerLaw (random: SeededRandom) : float32[] =
    let slope = random.Between(-1.0, 1.0)
    quantiles (0.0, log (random.Scale(2.0, 30.0))) exp ((*) slope)

/// The paper's M2: a density that rises as r^α to a peak, and falls as r^−α.
let private doublePowerLaw (random: SeededRandom) : float32[] =
    let slope = random.Between(1.0, 3.0)
    quantiles (log (random.Scale(0.1, 1.0)), log (random.Scale(1.5, 10.0))) exp (fun x -> x - slope * abs x)

/// What every kind has: a thick disk on circular orbits, whose light is beamed, partly hidden, and responds unevenly.
let private disk (radii: SeededRandom -> float32[]) (random: SeededRandom) : GasZone =
    GasZone(
        LogRadii = radii random,
        UpperTilt = random.Turns(8.0, 45.0),
        TiltPower = (if random.Chance 0.5 then 1.0 else random.Scale(1.0, 3.0)),
        Anisotropy = -0.5 + pown (random.Uniform()) 2,
        Midplane = (if random.Chance 0.5 then 1.0 else random.Uniform()),
        Scatter = random.Scale(0.01, 0.15),
        Turbulence = random.Scale(0.01, 0.2),
        ResponseSlope = (if random.Chance 0.3 then 0.0 else random.Between(-0.3, 0.6))
    )

let private anyDisk (random: SeededRandom) : GasZone =
    disk (if random.Chance 0.6 then gamma else powerLaw) random

let private changed (change: SeededRandom -> GasZone -> unit) (random: SeededRandom) : GasZone[] =
    let zone = anyDisk random
    change random zone
    [| zone |]

/// The paper's flows: some clouds move in or out, on orbits that lie between circular and parabolic.
let private flowing (random: SeededRandom) (zone: GasZone) : GasZone =
    let angle = random.Between(0.0, Math.PI / 2.0)
    zone.FlowShare <- random.Uniform()
    zone.FlowOutward <- (if random.Chance 0.5 then 1.0 else -1.0) * sqrt 2.0 * cos angle
    zone.FlowAround <- sin angle
    zone

/// A second zone above a disk, with a share of the light and a size of its own.
let private above (random: SeededRandom) (main: GasZone) (second: GasZone) : GasZone[] =
    let share, size = random.Between(0.1, 0.5), float32 (log (random.Scale(0.3, 2.0)))
    second.Light <- share / (1.0 - share)

    second.LogRadii
    |> Array.iteri (fun k value -> second.LogRadii[k] <- value + size)

    [| main; second |]

let private twoZones (random: SeededRandom) : GasZone[] =
    let main, second =
        flowing random (disk gamma random), flowing random (disk gamma random)

    second.LowerTilt <- main.UpperTilt
    second.UpperTilt <- min 0.25 (main.UpperTilt + random.Turns(0.0, 60.0))
    above random main second

let private polarWind (random: SeededRandom) : GasZone[] =
    let wind = anyDisk random
    wind.IsCone <- true
    wind.LowerTilt <- random.Turns(20.0, 65.0)
    wind.UpperTilt <- min 0.25 (wind.LowerTilt + random.Turns(5.0, 30.0))
    wind.Wind <- random.Scale(0.2, 1.5)
    wind.SpinDown <- 1.0
    above random (anyDisk random) wind

let private equatorialWind (random: SeededRandom) (zone: GasZone) : unit =
    zone.IsCone <- true
    zone.UpperTilt <- random.Turns(3.0, 35.0)
    zone.Wind <- random.Scale(0.05, 1.2)
    zone.SpinDown <- random.Uniform()
    zone.Sobolev <- random.Between(0.6, 1.0)
    zone.RadialGradient <- random.Scale(0.3, 10.0)

let private arms (random: SeededRandom) (zone: GasZone) : unit =
    zone.Arms <- 1 + random.Next 2
    zone.Twist <- 1.0 / (Math.Tau * tan (Math.Tau * random.Turns(10.0, 45.0)))
    zone.ArmContrast <- random.Between(0.3, 1.5)
    zone.ArmStreaming <- random.Between(0.0, 0.3)

/// The name, the share and the zones of each kind.
let all: (string * float * (SeededRandom -> GasZone[])) list =
    [
        "keplerian disk", 0.16, changed (fun _ _ -> ())
        "M1", 0.10, (fun random -> [| flowing random (disk gamma random) |])
        "M2", 0.05, (fun random -> [| flowing random (disk doublePowerLaw random) |])
        "M3", 0.05, twoZones
        "polar wind", 0.08, polarWind
        "equatorial wind", 0.08, changed equatorialWind
        "spiral arms", 0.07, changed arms
        "bowl",
        0.06,
        changed (fun random zone ->
            zone.Flaring <- random.Between(0.2, 1.0)
            zone.Turbulence <- random.Between(0.3, 1.0) * sin (Math.Tau * zone.UpperTilt) / 2.0)
        "warp",
        0.06,
        changed (fun random zone ->
            zone.Warp <- random.Turns(3.0, 20.0)
            zone.Twist <- random.Turns(-60.0, 60.0))
        "eccentric disk",
        0.06,
        changed (fun random zone ->
            zone.Eccentricity <- random.Between(0.1, 0.6)
            zone.Twist <- random.Turns(-60.0, 60.0))
        "clumps",
        0.06,
        changed (fun random zone ->
            zone.Clumps <- random.Between(0.1, 0.6)
            zone.Screen <- random.Between(0.2, 1.0))
        "saturated gas",
        0.07,
        changed (fun random zone ->
            zone.ResponseSlope <- random.Between(0.2, 1.0)
            zone.Saturation <- random.Between(0.0, 0.9))
        "shear escape",
        0.04,
        changed (fun random zone ->
            zone.Sobolev <- random.Between(0.3, 1.0)
            zone.RadialGradient <- random.Between(0.0, 1.0))
        "radiation pressure", 0.04, changed (fun random zone -> zone.Gravity <- random.Between(0.5, 1.0))
        "sphere", 0.02, changed (fun random zone -> zone.UpperTilt <- random.Turns(45.0, 90.0))
    ]
