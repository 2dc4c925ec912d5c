/// The five families of misspecified mocks that test a method once it is frozen. Design nothing on them.
module Families.HeldOut

#load "observe.fsx"

open System
open Brains.Model
open Brains.Pipeline
open Families.Gas
open Families.Source

/// Rings whose tilt and line of nodes change with radius. The true inclination is that of the ring at the unit radius.
let private warp (random: SeededRandom) (setting: Setting) : Source =
    let disk = Disk.draw random setting.Opening setting.Observer
    let continuum = walkingContinuum random setting setting.Rms

    let greatest, twist =
        radians (random.Between(12.0, 28.0)), random.Between(-1.0, 1.0)

    let start, lighting = random.Azimuth(), random.Between(0.3, 0.8)

    let cloud () =
        let flat = Disk.cloud random disk
        let logRadius = log (length flat.Position)
        let node = start + twist * logRadius
        let tip = aboutZ -node >> aboutY (greatest * tanh logRadius) >> aboutZ node

        {
            Position = tip flat.Position
            Velocity = tip flat.Velocity
            // Where the surface curves up toward the observer's side, the centre lights the face that is seen.
            Weight = flat.Weight * (1.0 - lighting * cos (azimuth flat.Position - node))
        }

    Source.create continuum [ Population.create 1.0 (following random continuum) cloud ]

/// Nested Keplerian ellipses, whose apses are twisted with radius and advance during the campaign.
let private eccentric (random: SeededRandom) (setting: Setting) : Source =
    let disk = Disk.draw random setting.Opening setting.Observer
    let continuum = walkingContinuum random setting setting.Rms
    let e, twist = random.Between(0.2, 0.55), random.Between(-0.8, 0.8)
    let start, advance = random.Azimuth(), radians (random.Between(3.0, 15.0))
    let brightness, last = following random continuum, Array.last setting.SpectrumTimes

    let cloud (apse: float) () =
        let axis, anomaly, node =
            Disk.radius random disk, random.Azimuth(), random.Azimuth()

        let struct (pericentre, across) =
            orbit (Disk.tilt random disk) node (apse - twist * log axis - node)

        let minor, distance = sqrt (1.0 - e * e), 1.0 - e * cos anomaly

        let position =
            axis * ((cos anomaly - e) * pericentre + (minor * sin anomaly) * across)

        let velocity = -(sin anomaly) * pericentre + (minor * cos anomaly) * across

        {
            Position = position
            Velocity = (1.0 / sqrt distance) * velocity + scatter random disk.Turbulence
            // The time spent at an eccentric anomaly is in proportion to the distance.
            Weight = distance * Disk.weight disk position
        }

    // The disk of the first night fades into that of the last.
    let fading (share: float -> float) (radius: float) (time: float) =
        2.0 * share (Math.Clamp(time / last, 0.0, 1.0)) * brightness radius time

    Source.create
        continuum
        [
            Population.create 0.5 (fading (fun elapsed -> 1.0 - elapsed)) (cloud start)
            Population.create 0.5 (fading id) (cloud (start + advance))
        ]

/// The line follows the ultraviolet. The optical is a smoothed, delayed copy of that, plus slow changes of its own.
let private hiddenDriver (random: SeededRandom) (setting: Setting) : Source =
    let disk = Disk.draw random setting.Opening setting.Observer
    let standard = Variability.standardize setting.ContinuumTimes
    let ultraviolet = Variability.walk random (random.LogBetween(15.0, 60.0))
    let delay, tracking = random.Between(0.3, 1.0), random.Between(0.8, 0.93)

    let reprocessed =
        standard (fun time ->
            [ 0.5 .. 15.5 ]
            |> List.averageBy (fun k -> ultraviolet (time + delay * log (k / 16.0))))

    let own =
        standard (Variability.ofPowerSpectrum random (fun f -> 1.0 / (1.0 + (60.0 * f) ** 3.0)))

    let optical =
        (fun time -> tracking * reprocessed time + sqrt (1.0 - tracking * tracking) * own time)
        |> Variability.flux setting.ContinuumTimes setting.Rms

    let driver =
        Variability.flux setting.ContinuumTimes (random.Between(1.4, 2.0) * setting.Rms) ultraviolet

    let power = random.Between(0.5, 0.8)

    Source.create
        optical
        [
            Population.create 1.0 (fun _ time -> driver time ** power) (fun () -> Disk.cloud random disk)
        ]

/// A rotating outflow along the disk, so thick in the line that light escapes along the velocity's gradient.
let private equatorialWind (random: SeededRandom) (setting: Setting) : Source =
    let disk = Disk.draw random setting.Opening setting.Observer
    let continuum = walkingContinuum random setting setting.Rms
    let outflow, gradient = random.Between(0.1, 0.4), random.LogBetween(1.0, 5.0)
    let depth, rotation = random.LogBetween(3.0, 30.0), random.Between(0.85, 1.0)

    let cloud () =
        let latitude, turn =
            asin (random.Between(-1.0, 1.0) * sin disk.Opening), random.Azimuth()

        let outward = aboutZ turn (vector (cos latitude) 0.0 (sin latitude))
        let forward = aboutZ turn (vector 0.0 1.0 0.0)
        let radius = Disk.radius random disk
        let radial = outflow * 2.0 * radius / (1.0 + radius)
        let along, across = dot outward disk.Observer, dot forward disk.Observer

        // The gradient along the line of sight: acceleration, Keplerian shear and divergence.
        let strain =
            gradient * along * along - 1.5 * rotation * along * across
            + radial * (1.0 - along * along)

        let sobolev = depth / (abs strain + 1e-9)

        {
            Position = radius * outward
            Velocity =
                radial * outward
                + (rotation * cos latitude) * forward
                + scatter random disk.Turbulence
            Weight =
                (1.0 - exp -sobolev) / sobolev
                * (if latitude < 0.0 then disk.Transparency else 1.0)
        }

    Source.create continuum [ Population.create 1.0 (following random continuum) cloud ]

/// Much of the light comes from a few dozen clumps, and a dusty screen covers one side of the region on the sky.
let private clumps (random: SeededRandom) (setting: Setting) : Source =
    let disk = Disk.draw random setting.Opening setting.Observer
    let continuum = walkingContinuum random setting setting.Rms
    let brightness, share = following random continuum, random.Between(0.35, 0.65)

    let centres =
        Array.init (int (random.LogBetween(30.0, 120.0))) (fun _ -> Disk.cloud random disk, exp (0.6 * random.Normal()))

    let side = random.Azimuth()
    let normal = aboutY setting.Inclination (vector (cos side) (sin side) 0.0)
    let edge, depth = random.Between(0.1, 0.6), random.Between(0.7, 2.0)

    let screened (cloud: Cloud) =
        let cover = 0.5 + 0.5 * tanh ((dot cloud.Position normal - edge) / 0.2)

        { cloud with
            Weight = cloud.Weight * exp (-depth * cover)
        }

    let inClump () =
        let centre, luminosity = centres[int (random.Uniform() * float centres.Length)]

        {
            Position = centre.Position + scatter random (0.08 * length centre.Position)
            Velocity = centre.Velocity + scatter random 0.06
            Weight = luminosity * centre.Weight
        }

    Source.create
        continuum
        [
            Population.create (1.0 - share) brightness (fun () -> screened (Disk.cloud random disk))
            Population.create share brightness (inClump >> screened)
        ]

let private makers: Observe.Family list =
    [
        "warp", warp
        "eccentric", eccentric
        "hidden-driver", hiddenDriver
        "equatorial-wind", equatorialWind
        "clumps", clumps
    ]

let families: string list = List.map fst makers

/// The campaign of a family and a seed, with its truths.
let mock (family: string) (seed: int) : Config =
    Observe.mock Observe.Systematics.realistic makers family seed
