/// The five families of misspecified mocks on which a method may be designed.
module Families.Design

#load "observe.fsx"

open Brains.Model
open Brains.Pipeline
open Families.Gas
open Families.Source

/// A disk, and a hollow cone of gas that accelerates away from it and keeps its angular momentum.
let private polarWind (random: SeededRandom) (setting: Setting) : Source =
    let disk = Disk.draw random setting.Opening setting.Observer
    let continuum = walkingContinuum random setting setting.Rms
    let brightness, share = following random continuum, random.Between(0.2, 0.35)

    let inner, outer =
        radians (random.Between(10.0, 30.0)), radians (random.Between(45.0, 65.0))

    let reach, terminal = random.Between(2.0, 4.0), random.Between(0.25, 0.6)
    let acceleration, farSide = random.Between(0.5, 1.5), random.Between(0.0, 0.3)

    let wind () =
        let launch = 0.5 * Disk.radius random disk
        let stretch = 1.0 - 0.5 * reach * log (random.Uniform() * random.Uniform())
        let polar, side = acos (random.Between(cos outer, cos inner)), random.Sign()
        let turn = random.Azimuth()
        let outward = aboutZ turn (vector (sin polar) 0.0 (side * cos polar))
        // The terminal speed is a share of the circular speed at the launch radius.
        let radial = terminal * (1.0 - 1.0 / stretch) ** acceleration * sqrt stretch
        let rotation = aboutZ turn (vector 0.0 (sin polar / sqrt stretch) 0.0)

        {
            Position = (launch * stretch) * outward
            Velocity = radial * outward + rotation + scatter random 0.1
            Weight = if side > 0.0 then 1.0 else farSide
        }

    Source.create
        continuum
        [
            Population.create (1.0 - share) brightness (fun () -> Disk.cloud random disk)
            Population.create share brightness wind
        ]

/// One or two trailing logarithmic arms, in which the gas is brighter and streams inward.
let private spiralArms (random: SeededRandom) (setting: Setting) : Source =
    let disk = Disk.draw random setting.Opening setting.Observer
    let continuum = walkingContinuum random setting setting.Rms
    let arms = if random.Uniform() < 0.5 then 1.0 else 2.0

    let winding, start =
        1.0 / tan (radians (random.Between(15.0, 40.0))), random.Azimuth()

    let contrast, streaming = random.Between(3.0, 8.0), random.Between(0.05, 0.2)

    let cloud () =
        let plain = Disk.cloud random disk

        let phase =
            arms * (azimuth plain.Position + winding * log (length plain.Position)) - start

        { plain with
            Velocity =
                (1.0 + 0.5 * streaming * sin phase) * plain.Velocity
                + (-streaming * cos phase) * unit plain.Position
            Weight = plain.Weight * (1.0 + (contrast - 1.0) * exp (2.0 * (cos phase - 1.0)))
        }

    Source.create continuum [ Population.create 1.0 (following random continuum) cloud ]

/// Gas that saturates where the ionising flux is high, so that the region grows as the source brightens. The inner
/// responsivity may be negative. The continuum includes the host galaxy.
let private breathing (random: SeededRandom) (setting: Setting) : Source =
    let disk = Disk.draw random setting.Opening setting.Observer
    let host = random.Between(0.2, 0.45)
    let nucleus = walkingContinuum random setting (setting.Rms / (1.0 - host))
    let inner, outer = random.Between(-0.2, 0.3), random.Between(1.0, 1.5)
    let saturation = random.Between(0.5, 1.0)

    let emitted (flux: float) =
        flux ** outer * (1.0 + flux) ** (inner - outer)

    let brightness (radius: float) (time: float) =
        let dilution = pown (saturation / radius) 2
        emitted (dilution * nucleus time) / emitted dilution

    Source.create
        (fun time -> host + (1.0 - host) * nucleus time)
        [ Population.create 1.0 brightness (fun () -> Disk.cloud random disk) ]

/// A continuum whose power spectrum bends to a slope steeper than a random walk's, with a slow trend of which the
/// line follows only a part.
let private steepContinuum (random: SeededRandom) (setting: Setting) : Source =
    let disk = Disk.draw random setting.Opening setting.Observer
    let bend, slope = 1.0 / random.LogBetween(15.0, 60.0), random.Between(2.6, 3.6)

    let varying =
        Variability.ofPowerSpectrum random (fun f -> 1.0 / (f / bend + (f / bend) ** slope))
        |> Variability.flux setting.ContinuumTimes (0.9 * setting.Rms)

    let middle = Array.average setting.ContinuumTimes
    let rise, followed = random.Sign() * random.Between(0.1, 0.25), random.Uniform()

    let withTrend (share: float) (time: float) =
        varying time * exp (share * rise * 0.8 * tanh ((time - middle) / 80.0))

    Source.create
        (withTrend 1.0)
        [
            Population.create 1.0 (following random (withTrend followed)) (fun () -> Disk.cloud random disk)
        ]

/// Two lines like Fe II under the red wing, from farther out and less variable, and one like He II beyond the blue
/// wing, from farther in and more variable. They are placed by the window, so that lines of every width are blended.
let private blends (random: SeededRandom) (setting: Setting) : Source =
    let disk = Disk.draw random setting.Opening setting.Observer
    let continuum = walkingContinuum random setting setting.Rms

    let blend (flux: float) (size: float) (varying: float) (power: float) =
        Population.create flux (fun _ time -> 1.0 - varying + varying * continuum time ** power) (fun () ->
            let cloud = Disk.cloud random disk

            { cloud with
                Position = size * cloud.Position
            })

    let iron =
        blend (random.Between(0.06, 0.14)) (random.Between(1.5, 2.5)) (random.Between(0.3, 0.7)) 1.0

    let helium =
        blend (random.Between(0.2, 0.4)) (random.Between(0.2, 0.35)) 1.0 (random.Between(1.4, 2.0))

    let line =
        Population.create 1.0 (following random continuum) (fun () -> Disk.cloud random disk)

    { Source.create continuum [ line ] with
        Blends =
            [
                random.Between(0.45, 0.7), iron
                random.Between(1.1, 1.4), iron
                random.Between(-1.5, -1.1), helium
            ]
    }

let private makers: Observe.Family list =
    [
        "polar-wind", polarWind
        "spiral-arms", spiralArms
        "breathing", breathing
        "steep-continuum", steepContinuum
        "blends", blends
    ]

let families: string list = List.map fst makers

/// The campaign of a family and a seed, with its truths.
let mock (family: string) (seed: int) : Config =
    Observe.mock Observe.Systematics.realistic makers family seed
