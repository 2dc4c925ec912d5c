namespace Brains.Pipeline

open Brains.Model

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Zone =
    let standard: Zone =
        {
            Name = "II"
            Radial = Radial.gamma
            Geometry = Geometry.disk
            Orbits = Orbits.mixed
            Emissivity = Emissivity.anisotropic
        }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Model =
    let private create name emitter =
        {
            Name = name
            Emitter = emitter
            MaxRadius = None
            NarrowLine = false
            TrendOrder = 0
            Priors = Map.empty
            Terms = []
        }

    let ofZone name zone = create name (Emitter.Zones(zone, []))

    let ofClouds name count parameters (generator: Values -> float -> CloudDraws -> Cloud) =
        create name (Emitter.Clouds(count, Part.create parameters generator))

    let ofTransfer name parameters (density: Values -> float -> float -> float) =
        create name (Emitter.Analytic(Part.create parameters density))

    let addZone (share: string) zone model =
        match model.Emitter with
        | Emitter.Zones(main, others) ->
            let part = Part.create [ Parameter.fraction share ] (fun p -> p[share])

            { model with
                Emitter = Emitter.Zones(main, others @ [ zone, part ])
            }
        | _ -> invalidArg (nameof model) "Only a model made of zones can take another."

    let mapZones change model =
        match model.Emitter with
        | Emitter.Zones(main, others) ->
            { model with
                Emitter = Emitter.Zones(change main, [ for zone, share in others -> change zone, share ])
            }
        | _ -> model

    let named name (model: Model) = { model with Name = name }

    let withPrior name prior (model: Model) =
        { model with
            Priors = model.Priors.Add(name, prior)
        }

    let fix name value model =
        withPrior name (Prior.Fixed value) model

    let tie name rule model = withPrior name (Prior.Tied rule) model

    let withTerm logLikelihood model =
        { model with
            Terms = model.Terms @ [ logLikelihood ]
        }

    let withMaxRadius radius (model: Model) = { model with MaxRadius = Some radius }

    let withNarrowLine (model: Model) = { model with NarrowLine = true }

    let withTrendSlope (model: Model) = { model with TrendOrder = 1 }

    let withRadialResponsivity (model: Model) =
        let weigh (generator: float -> CloudDraws -> Cloud) (law: EmissionLaw) =
            Staged.hold (fun largest ->
                let draw = generator largest

                Staged.hold (fun draws ->
                    let c = draw draws
                    Cloud(c.X, c.Y, c.Z, c.Velocity, c.Weight * c.Radius ** law.RadialIndex, c.Zone)))

        match model.Emitter with
        | Emitter.Zones _ ->
            model
            |> mapZones (fun zone ->
                { zone with
                    Emissivity = Emissivity.withRadialPower zone.Emissivity
                })
        | Emitter.Clouds(count, generator) ->
            let power = Emissivity.withRadialPower Emissivity.isotropic

            { model with
                Emitter = Emitter.Clouds(count, Part.map2 weigh generator power)
            }
        | Emitter.Analytic _ ->
            invalidArg (nameof model) "A model given by its transfer function has no radii to weigh."

    let parameters model =
        let ofParts zone =
            zone.Geometry.Parameters
            @ zone.Radial.Parameters
            @ zone.Emissivity.Parameters
            @ zone.Orbits.Parameters

        match model.Emitter with
        | Emitter.Zones(main, others) ->
            Parameter.logMass :: ofParts main
            @ (others |> List.collect (fun (zone, share) -> share.Parameters @ ofParts zone))
            |> List.distinctBy _.Name
        | Emitter.Clouds(_, generator) -> generator.Parameters
        | Emitter.Analytic density -> density.Parameters

    let m1 = ofZone "M1" Zone.standard

    let m2 =
        ofZone
            "M2"
            { Zone.standard with
                Radial = Radial.doublePowerLaw
            }

    let m3 =
        let upper =
            { Zone.standard with
                Name = "I"
                Radial = Radial.gamma |> Part.withSuffix "_I" [ "mu"; "beta"; "F" ]
                Geometry = Geometry.aboveDisk
                Orbits = Orbits.mixed |> Part.withSuffix "_I" [ "f_ellip"; "f_flow" ]
            }

        m1 |> addZone "rho_I" upper |> named "M3"
