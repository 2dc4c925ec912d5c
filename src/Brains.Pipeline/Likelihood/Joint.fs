namespace Brains.Pipeline

open System.Collections.Generic
open Brains.Model

/// One continuum of a joint fit.
[<NoComparison; NoEquality>]
type internal Continuum =
    {
        Reconstruction: Reconstruction
        /// The indices of the terms that it drives.
        Driven: int[]
        /// Their epochs together, and the curve's nodes, in rest-frame days.
        Epochs: float[]
        Nodes: float[]
        /// The slots of the walk's parameters.
        WalkSlots: int[]
        /// The share of the walk's own log-likelihood that counts: 1, unless other parts of a fit have the rest.
        Share: float
    }

/// Data terms that share parameters and continua. The first term's parameters keep their names.
[<NoComparison; NoEquality>]
type internal Joint =
    {
        Terms: Term[]
        Placements: Placement[]
        Continua: Continuum[]
        Coordinates: Coordinates
        /// The terms' derived quantities, in the fit's names.
        Derived: string list
        /// The leading coordinates that are costly to change.
        Slow: int
        Temperature: float
        Kernels: Kernels
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Joint =
    /// The fit's name for a name of the term at an index.
    let nameIn (index: int) (term: Term) (name: string) : string =
        if index = 0 || List.contains name term.Shared then
            name
        else
            $"{name}_{term.Name}"

    /// How a term that shares its size names a parameter of the first term, which its own of that name hides.
    let ofFirst (name: string) : string = $"{name} of the first line"

    /// A draw's columns in the slots of some coordinates.
    let valuesIn (coordinates: Coordinates) (columns: string[]) (draw: float[]) : float[] =
        let values = coordinates.NewValues()

        for name, value in Array.zip columns draw do
            match coordinates.Slots.TryGetValue name with
            | true, slot -> values[slot] <- value
            | false, _ -> ()

        values

    // The terms of each continuum. Two are one if their data are.
    let private byContinuum (terms: Term[]) : (int * Driving)[][] =
        terms
        |> Array.indexed
        |> Array.choose (fun (index, term) -> term.Driving |> Option.map (fun driving -> index, driving))
        |> Array.groupBy (fun (_, driving) -> driving.Reconstruction.Campaign.Continuum)
        |> Array.map snd

    let private checkContinuum (terms: Term[]) (driven: (int * Driving)[]) =
        let settings (driving: Driving) =
            driving.Reconstruction.Options, driving.Reconstruction.Campaign.Redshift

        match
            driven
            |> Array.tryFind (fun (_, own) -> settings own <> settings (snd driven[0]))
        with
        | Some(index, _) ->
            Error(
                Fault.create
                    $"The term '{terms[index].Name}' has the continuum of an earlier one, but another redshift or other options for it."
            )
        | None -> Ok()

    // Each name must be one parameter's, unless it is shared, and a shared one needs one prior.
    let private checkNames (terms: Term[]) (declared: (int * string * Prior option) list) =
        let check (name, uses: (int * string * Prior option) list) =
            let _, _, first = uses.Head

            match
                uses.Tail
                |> List.tryFind (fun (index, _, _) -> not (List.contains name terms[index].Shared))
            with
            | Some _ -> Error(Fault.create $"The name '{name}' is taken. Give the terms different names.")
            | None ->
                match uses |> List.tryFind (fun (_, _, prior) -> prior <> first) with
                | Some(index, _, _) ->
                    Error(
                        Fault.create
                            $"The term '{terms[index].Name}' shares '{name}', but gives it another prior. Give both the same one."
                    )
                | None -> Ok()

        declared
        |> List.groupBy (fun (_, name, _) -> name)
        |> Seq.map check
        |> Fault.all

    let create (temperature: float) (kernels: Kernels) (given: Term list) : Result<Joint, Fault> =
        let terms = Array.ofList given
        let groups = byContinuum terms

        let walkName group (name: string) =
            if group = 0 then
                name
            else
                $"{name}_{terms[fst groups[group].[0]].Name}"

        // Slow parameters lead, then the rest of the noise.
        let own =
            [
                for index, term in Array.indexed terms do
                    for parameter, prior in term.Parameters do
                        let rank =
                            if List.contains parameter.Name term.Slow then 0
                            elif List.contains parameter.Name term.Noise then 1
                            else 2

                        rank, index, nameIn index term parameter.Name, parameter, prior
                for group, driven in Array.indexed groups do
                    for parameter, prior in ContinuumPrior.parameters (snd driven[0]).Reconstruction do
                        3, fst driven[0], walkName group parameter.Name, parameter, prior
            ]

        let derived =
            [
                for index, term in Array.indexed terms do
                    for name in term.Derived -> index, nameIn index term name, None
            ]

        let distinct =
            own
            |> List.distinctBy (fun (_, _, name, _, _) -> name)
            |> List.sortBy (fun (rank, _, _, _, _) -> rank)

        let extras = [ for _, name, _ in derived -> name ]
        let names = [ for _, _, name, _, _ in distinct -> name ] @ extras

        let slotOf name = List.findIndex ((=) name) names

        let continuum group (driven: (int * Driving)[]) : Continuum =
            let reconstruction = (snd driven[0]).Reconstruction
            let epochs = driven |> Array.collect (snd >> _.Epochs) |> Array.sort

            {
                Reconstruction = reconstruction
                Driven = Array.map fst driven
                Epochs = epochs
                Share = 1.0
                Nodes =
                    Grids.nodes
                        reconstruction.Options.Nodes
                        (driven |> Array.map (snd >> _.MaxRadius) |> Array.max)
                        (RestFrame.days reconstruction.Campaign reconstruction.Campaign.Continuum.Times)
                        epochs
                WalkSlots = [| for parameter in Inventory.walk -> slotOf (walkName group parameter.Name) |]
            }

        let place (continua: Continuum[]) index (term: Term) : Placement =
            let slots =
                Dictionary(names |> List.mapi (fun slot name -> KeyValuePair(name, slot)))

            let driver = continua |> Array.tryFind (_.Driven >> Array.contains index)

            for name in (term.Parameters |> List.map (fst >> _.Name)) @ term.Derived do
                slots[name] <- slotOf (nameIn index term name)

            if List.contains "size" term.Shared then
                for parameter, _ in terms[0].Parameters do
                    slots[ofFirst parameter.Name] <- slotOf parameter.Name

            for found in Option.toList driver do
                Seq.iter2 (fun (p: Parameter) slot -> slots[p.Name] <- slot) Inventory.walk found.WalkSlots

            {
                Slots = slots
                Nodes = driver |> Option.map _.Nodes |> Option.defaultValue [||]
                Host = None
            }

        result {
            let! _ = groups |> Seq.map (checkContinuum terms) |> Fault.all

            let! _ =
                checkNames terms ([ for _, index, name, _, prior in own -> index, name, Some prior ] @ derived)

            let continua = Array.mapi continuum groups
            let placements = Array.mapi (place continua) terms

            // A tie speaks in its own term's names.
            let inFit (_, index, name, parameter: Parameter, prior) =
                { parameter with Name = name },
                match prior with
                | Prior.Tied rule when index > 0 ->
                    Prior.Tied(fun values -> rule (values.Renamed placements[index].Slots))
                | _ -> prior

            return
                {
                    Terms = terms
                    Placements = placements
                    Continua = continua
                    Coordinates = Coordinates(distinct |> List.map inFit |> Array.ofList, extras)
                    Derived = extras
                    Slow =
                        distinct
                        |> List.filter (fun (rank, _, _, _, prior) -> rank = 0 && Prior.isFree prior)
                        |> List.length
                    Temperature = temperature
                    Kernels = kernels
                }
        }

    /// The nodes of a continuum that its data guide, at first or `finely`. Noise that couples the epochs makes the guide's
    /// matrix dense, so it starts with fewer.
    let anchors (finely: bool) (joint: Joint) (continuum: Continuum) : int[] =
        let at guidance =
            Grids.anchors guidance continuum.Epochs continuum.Nodes

        let isDense =
            continuum.Driven
            |> Array.exists (fun index -> not joint.Terms[index].Slow.IsEmpty)

        match isDense, finely with
        | true, false -> at Grids.Guidance.Sparse
        | true, true when (at Grids.Guidance.Nightly).Length > 2 * (at Grids.Guidance.Sparse).Length ->
            at Grids.Guidance.Nightly
        | false, false -> at Grids.Guidance.Nightly
        | _, true -> at Grids.Guidance.Fine
