/// Thick disks with an opaque midplane, whose orbits lie off the ellipse of `OrbitFamily` and whose velocities have
/// no relativistic shift. The quadrature assumes both, so these are made of explicit clouds.
module internal Brains.Pipeline.OpaqueDisk

open System
open Brains.Model

/// How many clouds the built-in generators draw.
let cloudCount: int = 16384

/// A cloud's outward and azimuthal speeds in units of the circular speed, and a factor on its weight.
[<Struct>]
type private Motion =
    {
        Outward: float
        Along: float
        Weight: float
    }

/// A parameter with a uniform prior, and the limits that any other prior must keep.
let uniform (name: string) (lower: float, upper: float) (least: float, greatest: float) : Parameter =
    Parameter.create name (Prior.Uniform(lower, upper))
    |> Parameter.withLimits least greatest

/// The second edge of a profile over its first, `r_in`.
let outerFactor (least: float) : Parameter =
    Parameter.create "f_out" (Prior.LogUniform(1.0, 100.0))
    |> Parameter.withLimits least infinity

// A profile reads its values. Then, given the room beyond the Schwarzschild radius, it maps a share to a radius.
let private gammaProfile (p: Values) : float -> float -> float =
    let mean, width, innerFraction = p["mu"], p["beta"], p["F"]

    Staged.hold (fun room ->
        let radii = GammaRadius(mean, width, innerFraction, room)
        Staged.hold (fun share -> radii.At share))

let private powerLawProfile (p: Values) : float -> float -> float =
    let edge, slope = p["r_in"], p["alpha"]
    let other = edge * max 1e-12 p["f_out"]
    let inner = min edge other

    Staged.hold (fun room ->
        let radii = PowerLawRadius(inner, max inner (min room (max edge other)), -slope)
        Staged.hold (fun share -> radii.At share))

let private powerLawParameters: Parameter list =
    [
        Parameter.radius "r_in"
        outerFactor 0.0
        uniform "alpha" (-3.0, 3.0) (-10.0, 10.0)
    ]

let private generator
    (tilts: TiltLaw)
    (profile: Values -> float -> float -> float)
    (orbits: Values -> CloudDraws -> Motion)
    (p: Values)
    : float -> CloudDraws -> Cloud =
    let radial = profile p
    let motionOf = orbits p
    let horizon = Gravity.SchwarzschildRadius p["log_mass"]
    let struct (sinView, cosView) = Double.SinCosPi(p["inclination"] / 180.0)
    let opening = p["opening"] / 180.0
    let cosOpening = Double.CosPi opening
    let kappa = p["kappa"]

    let within largest =
        let radiusAt = radial (largest - horizon)

        Staged.hold (fun (draws: CloudDraws) ->
            let radius = horizon + radiusAt (draws.Uniform())
            let struct (sinPhase, cosPhase) = Double.SinCosPi(2.0 * draws.Uniform())
            let struct (sinNode, cosNode) = Double.SinCosPi(2.0 * draws.Uniform())
            let level = draws.Uniform()

            let cosTilt =
                if tilts = TiltLaw.TowardFace then
                    cosOpening + (1.0 - cosOpening) * level
                else
                    Double.CosPi(opening * (1.0 - level))

            // Every cloud below the midplane is mirrored above it, position and velocity both.
            let rise = Math.CopySign(sqrt (1.0 - cosTilt * cosTilt), cosPhase)
            let forward = cosPhase * cosTilt * cosNode - sinPhase * sinNode
            let across = cosPhase * cosTilt * sinNode + sinPhase * cosNode
            let height = cosPhase * rise
            let toward = forward * sinView + height * cosView

            let turning =
                -(sinPhase * cosTilt * cosNode + cosPhase * sinNode) * sinView
                - sinPhase * rise * cosView

            let motion = motionOf draws

            Cloud(
                radius * across,
                radius * (height * sinView - forward * cosView),
                radius * toward,
                -Gravity.CircularSpeed(horizon, radius)
                * (motion.Outward * toward + motion.Along * turning),
                (0.5 + kappa * toward) * motion.Weight,
                0
            ))

    Staged.hold within

let private model
    (name: string)
    (tilts: TiltLaw)
    (radial: Parameter list, profile)
    (kinematic: Parameter list)
    orbits
    : Model =
    let parameters =
        [ Parameter.logMass; Parameter.inclination; Parameter.angle "opening" ]
        @ radial
        @ Emissivity.anisotropic.Parameters
        @ List.map Parameter.kinematic kinematic

    Model.ofClouds name cloudCount parameters (fun p -> generator tilts profile orbits p)

let private gamma = Radial.gamma.Parameters, gammaProfile

/// Brewer et al. (2011): energies and angular momenta spread about those of a circular orbit.
let elliptical (tilts: TiltLaw) : Model =
    let orbits (p: Values) =
        let spread, inflowing = p["orbit_spread"], p["f_inflow"]
        let floor = exp (-1.0 / spread)

        Staged.hold (fun (draws: CloudDraws) ->
            // Half of the clouds go each way and `f_inflow` weighs them, so that no cloud jumps as it changes.
            let inward = draws.Uniform() < 0.5
            let speed = sqrt (2.0 / (1.0 + exp (spread * draws.Normal())))
            let level = draws.Uniform()
            let circularity = 1.0 + spread * log (level + (1.0 - level) * floor)
            let radial = speed * sqrt (max 0.0 (1.0 - circularity * circularity))

            {
                Outward = if inward then -radial else radial
                Along = speed * circularity
                Weight = 2.0 * (if inward then inflowing else 1.0 - inflowing)
            })

    model
        "elliptical"
        tilts
        gamma
        [ uniform "orbit_spread" (0.0, 1.5) (0.0, 10.0); Parameter.fraction "f_inflow" ]
        orbits

/// Speeds and directions with Gaussian scatter about those of a circular orbit.
let nearCircular (tilts: TiltLaw) : Model =
    let orbits (p: Values) =
        let speedScatter, angleScatter = p["sigma_rho_circ"], p["sigma_theta_circ"]

        Staged.hold (fun (draws: CloudDraws) ->
            let struct (sine, cosine) = Double.SinCosPi(0.5 + angleScatter * draws.Normal())
            let speed = 1.0 + speedScatter * draws.Normal()

            {
                Outward = speed * cosine
                Along = speed * abs sine
                Weight = 1.0
            })

    let scatter name = uniform name (0.0, 1.0) (0.0, 10.0)
    model "near-circular" tilts gamma [ scatter "sigma_rho_circ"; scatter "sigma_theta_circ" ] orbits

let private flowing (name: string) (speed: Parameter) (along: float -> float) (tilts: TiltLaw) : Model =
    let orbits (p: Values) =
        let radial = sqrt 2.0 * p["flow_speed"]

        let motion =
            {
                Outward = if p["f_flow"] <= 0.5 then -radial else radial
                Along = along radial
                Weight = 1.0
            }

        Staged.hold (fun _ -> motion)

    let direction = Parameter.fraction "f_flow" |> Parameter.withRole Role.Switch
    model name tilts (powerLawParameters, powerLawProfile) [ speed; direction ] orbits

/// Circular rotation, plus a radial flow at `flow_speed` times the escape speed.
let powerLawFlow (tilts: TiltLaw) : Model =
    flowing "power-law-flow" (uniform "flow_speed" (0.0, 1.0) (0.0, 10.0)) (fun _ -> 1.0) tilts

/// The same flow, with the rotation slowed so that every cloud keeps the energy of a circular orbit.
let powerLawBound (tilts: TiltLaw) : Model =
    // The limit leaves room for 1/√2 rounded up.
    let speed = uniform "flow_speed" (0.0, sqrt 0.5) (0.0, 0.71)
    flowing "power-law-bound" speed (fun radial -> sqrt (max 0.0 (1.0 - radial * radial))) tilts
