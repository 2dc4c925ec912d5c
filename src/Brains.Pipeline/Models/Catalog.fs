namespace Brains.Pipeline

open System
open Brains.Model

[<RequireQualifiedAccess>]
module Catalog =
    let elliptical = OpaqueDisk.elliptical TiltLaw.TowardFace
    let nearCircular = OpaqueDisk.nearCircular TiltLaw.TowardFace
    let powerLawFlow = OpaqueDisk.powerLawFlow TiltLaw.TowardFace
    let powerLawBound = OpaqueDisk.powerLawBound TiltLaw.TowardFace
    let diskWind = DiskWind.model

    let circular =
        Model.ofZone
            "circular"
            { Zone.standard with
                Geometry =
                    Part.create [ Parameter.angle "inclination"; Parameter.angle "opening" ] (fun p ->
                        DiskShape(p["inclination"], 0.0, p["opening"], 1.0, 1.0, TiltLaw.TowardFace))
                Orbits = Orbits.circular
                Emissivity = Emissivity.isotropic
            }

    let private models tilts =
        let tilted =
            Model.mapZones (fun zone ->
                { zone with
                    Geometry = Geometry.withTilts tilts zone.Geometry
                })

        List.map tilted [ Model.m1; Model.m2; Model.m3; circular ]
        @ [
            OpaqueDisk.elliptical tilts
            OpaqueDisk.nearCircular tilts
            OpaqueDisk.powerLawFlow tilts
            OpaqueDisk.powerLawBound tilts
            diskWind
        ]

    let kinds = models TiltLaw.TowardFace |> List.map _.Name

    let defaults =
        {
            Kind = "M1"
            MaxRadius = None
            NarrowLine = false
            TrendOrder = 0
            RadialResponsivity = false
            Tilts = TiltLaw.TowardFace
        }

    let model (options: ModelOptions) =
        match
            models options.Tilts
            |> List.tryFind (fun m -> m.Name.Equals(options.Kind, StringComparison.OrdinalIgnoreCase))
        with
        | None -> Error(Fault.create $"No model is named '{options.Kind}'.{Fault.suggest kinds options.Kind}")
        | Some found when found.Name = diskWind.Name && options.Tilts <> defaults.Tilts ->
            Error(Fault.create $"The model '{found.Name}' has no orbit planes, so it takes no law for their tilts.")
        | Some found ->
            { found with
                MaxRadius = options.MaxRadius
                NarrowLine = options.NarrowLine
                TrendOrder = options.TrendOrder
            }
            |> (if options.RadialResponsivity then
                    Model.withRadialResponsivity
                else
                    id)
            |> Ok
