/// Mocks that the default fit describes exactly: M1, driven by a damped random walk, with the quoted Gaussian noise.
module Families.Clean

#load "observe.fsx"

open System
open MathNet.Numerics.Distributions
open Brains.Model
open Brains.Pipeline
open Families.Gas
open Families.Source

/// Outward and forward speeds: near the circular orbit, or else near a point on the way from it to escape.
let private speeds (random: SeededRandom) : unit -> struct (float * float) =
    let elliptical = random.Uniform()

    let flow =
        (if random.Uniform() < 0.5 then Math.PI else 0.0)
        + radians (random.Between(0.0, 90.0))

    let around (centre: float) =
        let inSpeed, inAngle = random.LogBetween(0.001, 0.1), random.LogBetween(0.001, 1.0)

        fun () ->
            let speed, angle =
                1.0 + inSpeed * random.Normal(), centre + Math.PI * inAngle * random.Normal()

            struct (sqrt 2.0 * speed * cos angle, speed * abs (sin angle))

    let circular, flowing = around (Math.PI / 2.0), around flow

    fun () ->
        if random.Uniform() < elliptical then
            circular ()
        else
            flowing ()

let private m1 (random: SeededRandom) (setting: Setting) : Source =
    let beta, inner = random.Between(0.5, 1.4), random.Between(0.1, 0.4)

    let kappa, gamma, xi =
        random.Between(-0.5, 0.5), random.Between(1.0, 5.0), random.Uniform()

    let turbulence, speed = random.LogBetween(0.001, 0.1), speeds random

    let shape, edge, observer =
        1.0 / (beta * beta), cos setting.Opening, setting.Observer

    let cloud () =
        let tilt = acos (edge + (1.0 - edge) * random.Uniform() ** gamma)
        let node, phase = random.Azimuth(), random.Azimuth()
        // The opposite tilt mirrors both the position and the velocity in the midplane.
        let mirrored = cos phase > 0.0 && random.Uniform() > xi
        let struct (outward, forward) = orbit (if mirrored then -tilt else tilt) node phase
        let struct (radial, tangential) = speed ()

        {
            Position = (inner + (1.0 - inner) * Gamma.Sample(random, shape, shape)) * outward
            Velocity =
                radial * outward
                + tangential * forward
                + (turbulence * random.Normal()) * observer
            Weight = 0.5 + kappa * dot outward observer
        }

    let walk =
        Variability.walk random (random.LogBetween(20.0, 100.0))
        |> Variability.standardize setting.ContinuumTimes

    let continuum (time: float) = max 0.0 (1.0 + setting.Rms * walk time)

    // Here the clouds' shot noise would be the only flaw, so there are more of them.
    let gas =
        {
            Clouds = Array.init 2_000_000 (fun _ -> cloud ())
            Flux = 1.0
            Brightness = following random continuum
        }

    { Source.create continuum [ gas ] with
        MaxRadius = 0.5 * (Array.last setting.SpectrumTimes - setting.ContinuumTimes[0])
    }

let families: string list = [ "clean" ]

/// The campaign of a family and a seed, with its truths.
let mock (family: string) (seed: int) : Config =
    Observe.mock Observe.Systematics.none [ ("clean", m1) ] family seed
