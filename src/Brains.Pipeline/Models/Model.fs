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

    // A part shows in the name, so that results never pass for those of the plain model.
    let private marked (part: string) (model: Model) = named $"{model.Name}+{part}" model

    let private withDefault name prior (model: Model) =
        if model.Priors.ContainsKey name then
            model
        else
            withPrior name prior model

    let private has name model =
        parameters model |> List.exists (fun p -> p.Name = name)

    let withResponsivity (model: Model) =
        if not model.Emitter.IsZones then
            invalidArg (nameof model) "Only a model made of zones can take a responsivity."

        model
        |> mapZones (fun zone ->
            { zone with
                Emissivity = Emissivity.withResponsivity zone.Emissivity
            })
        |> withDefault "delta" (Prior.Fixed 0.0)
        |> marked "responsivity"

    // The profile has no inner edge, so some of the wind always lies inside the largest radius.
    let private windOf (main: Zone) : Zone =
        let scale = Ranged.logUniform "wind_scale" 0.2 5.0 (1e-3, 1e3)

        {
            Name = "wind"
            Radial =
                Part.create [ scale ] (fun p -> p[scale.Name])
                |> Part.map2
                    (fun (law: RadialLaw) factor -> RadialLaw.Gamma(factor * law.Typical infinity, 0.5, 0.0))
                    main.Radial
            Geometry = Geometry.cone
            Orbits = Orbits.wind
            Emissivity = main.Emissivity |> Part.map _.WithAnisotropy(0.0)
        }

    let withWind (model: Model) =
        match model.Emitter with
        | Emitter.Zones _ when has "wind_share" model -> invalidArg (nameof model) "The model has a wind already."
        | Emitter.Zones(main, others) ->
            let share =
                Part.create [ Ranged.uniform "wind_share" 0.0 0.6 (0.0, 1.0) ] (fun p -> p["wind_share"])

            // The other zones divide what the wind leaves, so no share can turn negative.
            let rest =
                [
                    for zone, own in others -> zone, Part.map2 (fun own wind -> own * (1.0 - wind)) own share
                ]

            marked
                "wind"
                { model with
                    Emitter = Emitter.Zones(main, rest @ [ windOf main, share ])
                }
        | _ -> invalidArg (nameof model) "Only a model made of zones can take a wind."

    let withWideTurbulence (model: Model) =
        if not (has "sigma_turb" model) then
            invalidArg (nameof model) "The model has no turbulence, 'sigma_turb', to widen."

        model
        |> withPrior "sigma_turb" (Prior.LogUniform(0.001, 0.5))
        |> marked "turbulence"

    let zeroPoint: Parameter = Ranged.uniform "continuum_zero" -3.0 0.6 (-1e3, 0.999)

    let withZeroPoint (model: Model) =
        model
        |> withDefault zeroPoint.Name (zeroPoint.PriorFor 0.0)
        |> marked "zero-point"

    let hasZeroPoint (model: Model) =
        model.Priors.ContainsKey zeroPoint.Name && not (has zeroPoint.Name model)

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
