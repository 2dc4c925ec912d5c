/// A wind that leaves the disk along straight streamlines, accelerates to the escape speed of its footpoint and keeps
/// its angular momentum. Velocities have no relativistic shift.
module internal Brains.Pipeline.DiskWind

open System
open Brains.Model

/// The speed at the base of a streamline, in km/s.
[<Literal>]
let private LaunchSpeed = 6.0

let private parameters: Parameter list =
    [
        // The density falls as the wind's speed rises, so here the mass shapes the lags too.
        { Parameter.logMass with
            Kinematic = false
        }
        Parameter.inclination
        { Parameter.angle "wind_angle" with
            PriorFor = fun _ -> Prior.Uniform(20.0, 90.0)
        }
        Parameter.angle "wind_spread"
        OpaqueDisk.uniform "wind_angle_index" (0.0, 3.0) (0.0, 10.0)
        Parameter.radius "r_in"
        OpaqueDisk.outerFactor 1.0
        Parameter.radius "wind_radius"
        { Parameter.radius "wind_length" with
            PriorFor = fun _ -> Prior.LogUniform(10.0, 50.0)
        }
        OpaqueDisk.uniform "wind_speed_index" (0.0, 3.0) (0.0, 10.0)
        OpaqueDisk.uniform "wind_density_index" (-3.0, 0.0) (-10.0, 10.0)
        Parameter.fraction "f_below"
        yield! Emissivity.anisotropic.Parameters
    ]

let private generator (p: Values) : float -> CloudDraws -> Cloud =
    let horizon = Gravity.SchwarzschildRadius p["log_mass"]
    let struct (sinView, cosView) = Double.SinCosPi(p["inclination"] / 180.0)
    let steepest = p["wind_angle"] / 180.0
    let spread = min (p["wind_spread"] / 180.0) (0.5 - steepest)
    let inner, factor, extent = p["r_in"], p["f_out"], p["wind_radius"]
    let angleIndex, densityIndex = p["wind_angle_index"], p["wind_density_index"]
    let length, speedIndex = p["wind_length"], p["wind_speed_index"]
    let hidden, kappa = p["f_below"], p["kappa"]

    Staged.hold (fun largest ->
        let outer = max inner (min (inner * factor) (0.5 * largest))
        let edge = max extent outer
        let footpoints = PowerLawRadius(inner, outer, densityIndex)
        let isRing = outer - inner < 1e-9 * inner

        Staged.hold (fun (draws: CloudDraws) ->
            let struct (sinPhase, cosPhase) = Double.SinCosPi(2.0 * draws.Uniform())
            let progress = draws.Uniform()
            let share = draws.Uniform()
            let isBelow = draws.Uniform() < 0.5
            let foot = footpoints.At share

            let place =
                if isRing then
                    share
                else
                    max 0.0 ((foot - inner) / (outer - inner))

            let struct (sinAngle, cosAngle) =
                Double.SinCosPi(steepest + spread * Math.Pow(place, angleIndex))

            let lift = if isBelow then -cosAngle else cosAngle
            let lean = foot * sinAngle
            let longest = sqrt (lean * lean + max 0.0 (edge * edge - foot * foot)) - lean

            // The slow base holds most of the weight, so clouds crowd it as progress³ and weigh progress² less.
            let travelled = longest * progress * progress * progress
            let axial, height = foot + travelled * sinAngle, travelled * lift
            let circular = Gravity.CircularSpeed(horizon, foot)
            let ramp = Math.Pow(travelled / length, speedIndex)
            let speed = LaunchSpeed + (sqrt 2.0 * circular - LaunchSpeed) * ramp / (1.0 + ramp)
            let forward = axial * cosPhase
            let toward = forward * sinView + height * cosView

            let approach =
                (speed * sinAngle * cosPhase - circular * foot / axial * sinPhase) * sinView
                + speed * lift * cosView

            // Half of the clouds lie on each side and `f_below` weighs them, so that no cloud jumps as it changes.
            let side = if isBelow then hidden else 1.0 - hidden
            let shine = 0.5 + kappa * toward / sqrt (axial * axial + height * height)

            Cloud(
                axial * sinPhase,
                height * sinView - forward * cosView,
                toward,
                -approach,
                shine * side * progress * progress * LaunchSpeed / speed,
                0
            )))

let model: Model =
    Model.ofClouds "disk-wind" OpaqueDisk.cloudCount parameters (fun p -> generator p)
