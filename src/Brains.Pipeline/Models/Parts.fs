namespace Brains.Pipeline

open System
open Brains.Model

[<RequireQualifiedAccess>]
module Radial =
    let gamma =
        Part.create
            [
                Parameter.radius "mu"
                Ranged.uniform "beta" 0.001 2.0 (0.0, 4.0)
                Parameter.fraction "F"
            ]
            (fun p -> RadialLaw.Gamma(p["mu"], p["beta"], p["F"]))

    let doublePowerLaw =
        Part.create
            [
                Parameter.radius "r0"
                Ranged.uniform "alpha" 1.0 3.0 (0.0, 10.0)
                Parameter.fraction "f_in"
                Ranged.logUniform "f_out" 1.0 10.0 (1.0, infinity)
            ]
            (fun p -> RadialLaw.DoublePowerLaw(p["r0"], p["alpha"], p["f_in"], p["f_out"]))

    let ofDensity parameters (edges: Values -> float * float) (density: Values -> float -> float) =
        Part.create parameters (fun p ->
            let inner, outer = edges p
            let atRadius = density p
            RadialLaw.FromDensity(inner, outer, Func<_, _> atRadius))

[<RequireQualifiedAccess>]
module Geometry =
    let private shared =
        [
            Parameter.inclination
            Parameter.angle "opening"
            Ranged.uniform "gamma" 1.0 5.0 (0.1, 20.0)
            Parameter.fraction "xi"
        ]

    let private between lowest highest (p: Values) =
        DiskShape(p["inclination"], lowest, highest, p["gamma"], p["xi"], TiltLaw.TowardFace)

    let disk = Part.create shared (fun p -> between 0.0 p["opening"] p)

    let aboveDisk =
        Part.create (shared @ [ Parameter.angle "opening_I" ]) (fun p ->
            between p["opening"] (min 90.0 (p["opening"] + p["opening_I"])) p)

    // Tilts uniform in cos θ spread the planes' normals evenly, so any inclination gives the same sphere.
    let sphere = Part.constant DiskShape.Sphere

    let withTilts law (geometry: Part<DiskShape>) = geometry |> Part.map _.WithLaw(law)

    let cone =
        Part.create
            [
                Parameter.inclination
                Ranged.uniform "wind_opening" 10.0 80.0 (0.0, 90.0)
                |> Parameter.withUnit "degrees"
                Parameter.fraction "wind_hollow"
                Parameter.fraction "wind_xi"
            ]
            (fun p ->
                let outer = p["wind_opening"]
                DiskShape.Cone(p["inclination"], p["wind_hollow"] * outer, outer, p["wind_xi"]))

[<RequireQualifiedAccess>]
module Orbits =
    let mixed =
        let speedScatter name =
            Ranged.logUniform name 0.001 0.1 (0.0, 0.3)

        let angleScatter name =
            Ranged.logUniform name 0.001 1.0 (0.0, 10.0)

        let parameters =
            [
                Parameter.fraction "f_ellip"
                Parameter.fraction "f_flow" |> Parameter.withRole Role.Switch
                Parameter.angle "theta_e"
                speedScatter "sigma_rho_circ"
                angleScatter "sigma_theta_circ"
                speedScatter "sigma_rho_rad"
                angleScatter "sigma_theta_rad"
                speedScatter "sigma_turb" |> Parameter.withLimits 0.0 2.0
            ]

        Part.create (List.map Parameter.kinematic parameters) (fun p ->
            let start = if p["f_flow"] <= 0.5 then 180.0 else 0.0

            OrbitMix(
                p["f_ellip"],
                OrbitFamily(90.0, p["sigma_theta_circ"], p["sigma_rho_circ"]),
                OrbitFamily(start + p["theta_e"], p["sigma_theta_rad"], p["sigma_rho_rad"]),
                p["sigma_turb"]
            ))

    let circular =
        let family = OrbitFamily(90.0, 0.0, 0.0)
        Part.constant (OrbitMix(1.0, family, family, 0.0))

    let wind =
        let parameters =
            [
                Ranged.uniform "wind_outflow" 0.0 2.0 (-10.0, 10.0)
                Ranged.uniform "wind_rotation" 0.0 1.0 (0.0, 10.0)
                Ranged.logUniform "wind_scatter" 0.05 0.5 (0.0, 2.0)
            ]

        Part.create (List.map Parameter.kinematic parameters) (fun p ->
            OrbitMix.Wind(p["wind_outflow"], p["wind_rotation"], p["wind_scatter"]))

[<RequireQualifiedAccess>]
module Emissivity =
    let anisotropic =
        Part.create [ Ranged.uniform "kappa" -0.5 0.5 (-0.5, 0.5) ] (fun p -> EmissionLaw(p["kappa"], 0.0))

    let isotropic = Part.constant (EmissionLaw(0.0, 0.0))

    let withRadialPower (emissivity: Part<EmissionLaw>) =
        Part.create [ Ranged.uniform "responsivity_index" -1.0 2.0 (-4.0, 4.0) ] (fun p -> p["responsivity_index"])
        |> Part.map2 (fun (law: EmissionLaw) index -> law.WithRadialIndex index) emissivity

    let withResponsivity (emissivity: Part<EmissionLaw>) =
        let parameters =
            [
                Ranged.uniform "eta0" -0.5 1.5 (-100.0, 100.0)
                Ranged.uniform "eta1" -0.5 1.5 (-100.0, 100.0)
                Ranged.uniform "eta_alpha" 0.0 2.0 (-5.0, 5.0)
                Parameter.create "eta_min" (Prior.Fixed -0.5)
                Parameter.create "eta_max" (Prior.Fixed 3.0)
            ]

        Part.create parameters (fun p -> struct (p["eta0"], p["eta1"], p["eta_alpha"], p["eta_min"], p["eta_max"]))
        |> Part.map2
            (fun (law: EmissionLaw) struct (constant, coefficient, power, least, greatest) ->
                law.WithResponsivity(constant, coefficient, power, least, greatest))
            emissivity
