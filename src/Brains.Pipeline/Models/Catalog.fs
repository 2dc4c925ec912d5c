namespace Brains.Pipeline

open System
open Brains.Model

[<RequireQualifiedAccess>]
module Catalog =
    let private models = [ Model.m1; Model.m2; Model.m3 ]

    let kinds = models |> List.map _.Name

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
            models
            |> List.tryFind (fun m -> m.Name.Equals(options.Kind, StringComparison.OrdinalIgnoreCase))
        with
        | None -> Error(Fault.create $"No model is named '{options.Kind}'.{Fault.suggest kinds options.Kind}")
        | Some found ->
            { found with
                MaxRadius = options.MaxRadius
                NarrowLine = options.NarrowLine
                TrendOrder = options.TrendOrder
            }
            |> Model.mapZones (fun zone ->
                { zone with
                    Geometry = Geometry.withTilts options.Tilts zone.Geometry
                })
            |> (if options.RadialResponsivity then
                    Model.withRadialResponsivity
                else
                    id)
            |> Ok
