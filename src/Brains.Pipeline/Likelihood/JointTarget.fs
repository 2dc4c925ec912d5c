/// A joint fit as the sampler sees it.
module internal Brains.Pipeline.JointTarget

open Brains.Model

let private newEvaluator (joint: Joint) (finely: bool) (offset: float) () =
    let evaluator, coordinates = JointEvaluator(joint, finely), joint.Coordinates
    let values = coordinates.NewValues()

    let recorded =
        Array.append coordinates.Varying [| for name in joint.Derived -> coordinates.Slots[name] |]

    { new IEvaluator with
        member _.LogWeight(position, latents) =
            if coordinates.Decode(position, values) then
                evaluator.LogWeight(values, latents) - offset
            else
                -infinity

        member _.HeldLogWeight position =
            if coordinates.Decode(position, values) then
                evaluator.HeldLogWeight values - offset
            else
                -infinity

        member _.Report columns =
            for k in 0 .. recorded.Length - 1 do
                columns[k] <- values[recorded[k]]

            columns[recorded.Length] <- evaluator.LogLikelihood

        member _.WhitenedResiduals residuals = evaluator.WhitenedResiduals residuals
    }

// A parameter starts where the first term that has it says.
let private guess (joint: Joint) : SeededRandom -> float[] =
    let centreAndSpread k slot =
        Seq.zip joint.Terms joint.Placements
        |> Seq.tryPick (fun (term, placement) ->
            term.Parameters
            |> List.tryFind (fun (parameter, _) -> placement.Slots[parameter.Name] = slot)
            |> Option.map (fun (parameter, _) -> term.Start parameter.Name))
        |> function
            | Some(Some value, spread) -> joint.Coordinates.Encode(k, value), spread
            | Some(None, spread) -> 0.0, spread
            | None -> 0.0, 0.0

    let starts = Array.mapi centreAndSpread joint.Coordinates.Free
    fun random -> starts |> Array.map (fun (centre, spread) -> centre + spread * random.Normal())

let private symmetricStarts (joint: Joint) (position: float[]) : float[] list =
    let coordinates = joint.Coordinates
    let values = coordinates.NewValues()
    coordinates.Decode(position, values) |> ignore<bool>

    let apply (placement: Placement) (changes: Map<string, Change>) =
        let bySlot = Map [ for pair in changes -> placement.Slots[pair.Key], pair.Value ]

        coordinates.Free
        |> Array.mapi (fun k slot ->
            match bySlot.TryFind slot with
            | Some(Change.Value value) -> coordinates.Encode(k, value)
            | Some(Change.Coordinate x) -> x
            | None -> position[k])

    [
        for term, placement in Seq.zip joint.Terms joint.Placements do
            yield!
                term.SymmetricStarts(Values(placement.Slots, values))
                |> List.map (apply placement)
    ]

let private separable (joint: Joint) : int[] =
    let slots =
        [
            for term, placement in Seq.zip joint.Terms joint.Placements do
                for name in term.Slow do
                    if List.contains name NoiseParameters.separable then
                        placement.Slots[name]
        ]

    let found =
        joint.Coordinates.Free
        |> Arrays.indicesWhere (fun slot -> List.contains slot slots)

    if found.Length < joint.Coordinates.Free.Length then
        found
    else
        [||]

/// The columns that the verdict tests, for each term that has them.
let headline: string list =
    [
        Parameter.logMass.Name
        "inclination"
        LineSetups.MeanLag
        PhaseParameters.positionAngle.Name
        PhaseParameters.distance.Name
    ]

let rec private shapeOf (joint: Joint) : TargetShape =
    let coordinates = joint.Coordinates
    let parameterAt slot = fst coordinates.Parameters[slot]

    let columns =
        [|
            yield! coordinates.Varying |> Array.map (parameterAt >> _.Name)
            yield! joint.Derived
            "log_likelihood"
        |]

    let offset =
        joint.Continua |> Array.sumBy (_.Reconstruction >> ContinuumPrior.logEvidence)

    let parts =
        JointParts.split joint
        |> Array.map (fun (part, coordinates) ->
            {
                Coordinates = coordinates
                Shape = shapeOf part
            })

    let shape finely =
        let probe = JointEvaluator(joint, finely)

        {
            Columns = columns
            Monitored =
                joint.Terms
                |> Array.mapi (fun index term -> [| for name in headline -> Joint.nameIn index term name |])
                |> Array.concat
                |> Array.distinct
                |> Array.choose (fun name -> Array.tryFindIndex ((=) name) columns)
            Roles = coordinates.Free |> Array.map (parameterAt >> _.Role)
            Slow = joint.Slow
            Separable = separable joint
            Latents = probe.Latents
            ResidualCount = probe.ResidualCount
            Temperature = joint.Temperature
            Guess = guess joint
            SymmetricStarts = symmetricStarts joint
            NewEvaluator = newEvaluator joint finely offset
            Finer = None
            Parts = parts
        }

    let usual, finer = shape false, shape true

    { usual with
        Finer = Some finer |> Option.filter (fun _ -> finer.ResidualCount > usual.ResidualCount)
    }

let create (joint: Joint) : Target = Target(shapeOf joint)
