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
                    Part.create [ Parameter.inclination; Parameter.angle "opening" ] (fun p ->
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

    // In the order in which they are applied and named.
    let private changes: (string * (Model -> Model)) list =
        [
            "wind", Model.withWind
            "responsivity", Model.withResponsivity
            "turbulence", Model.withWideTurbulence
            "zero-point", Model.withZeroPoint
            // This one changes only the data.
            "difference", (fun model -> Model.named $"{model.Name}+difference" model)
        ]

    let parts = List.map fst changes

    let private sameWord (first: string) (second: string) =
        first.Equals(second, StringComparison.OrdinalIgnoreCase)

    let private split (kind: string) =
        let words = kind.Split('+', StringSplitOptions.TrimEntries) |> List.ofArray
        words.Head, words.Tail

    // Without its constant part, the line's fractional variation is arbitrary, and the zero point takes that up.
    let hasPart (part: string) (kind: string) =
        snd (split kind)
        |> List.exists (fun word -> sameWord part word || part = "zero-point" && sameWord "difference" word)

    let private withParts (kind: string) (plain: Model) =
        let add (state: Result<Model, Fault>) (part: string, change: Model -> Model) =
            try
                Result.map change state
            with :? ArgumentException ->
                let need =
                    if part = "turbulence" then
                        "has no turbulence"
                    else
                        "is not made of zones"

                Error(Fault.create $"The model '{plain.Name}' {need}, so it cannot take '+{part}'.")

        match
            snd (split kind)
            |> List.tryFind (fun word -> not (List.exists (sameWord word) parts))
        with
        | Some word ->
            let listed = String.Join(", ", parts)

            Error(
                Fault.create $"No part of a model is named '{word}'. The parts are {listed}.{Fault.suggest parts word}"
            )
        | None ->
            changes
            |> List.filter (fun (part, _) -> hasPart part kind)
            |> List.fold add (Ok plain)

    let model (options: ModelOptions) =
        let name = fst (split options.Kind)

        match models options.Tilts |> List.tryFind (fun m -> sameWord m.Name name) with
        | None -> Error(Fault.create $"No model is named '{name}'.{Fault.suggest kinds name}")
        | Some found when found.Name = diskWind.Name && options.Tilts <> defaults.Tilts ->
            Error(Fault.create $"The model '{found.Name}' has no orbit planes, so it takes no law for their tilts.")
        | Some _ when options.NarrowLine && hasPart "difference" options.Kind ->
            Error(Fault.create "'+difference' takes every constant line out of the data, so it takes no narrow line.")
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
            |> withParts options.Kind
