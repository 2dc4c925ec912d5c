/// Splits a fit of several lines into fits of one. They meet only in a few parameters and in the continuum, so their log
/// weights sum to nearly the whole's. The parts only guide the sampler, and change no posterior.
module internal Brains.Pipeline.JointParts

/// A fit with no more coordinates than this is sampled sooner as a whole.
[<Literal>]
let private MostWhole = 40

// The fit of some terms, with where its coordinates lie in the whole's. None if its parameters are not just theirs.
let private part (joint: Joint) (members: int[]) : (Joint * int[]) option =
    let place (own: Joint) : (Joint * int[]) option =
        let slots =
            [|
                for index, placement in Array.zip members own.Placements do
                    let term = joint.Terms[index]
                    let walk = if term.Driving.IsSome then Inventory.walk else []

                    for parameter in List.map fst term.Parameters @ walk do
                        placement.Slots[parameter.Name], joint.Placements[index].Slots[parameter.Name]
            |]
            |> Array.distinct

        let coordinates =
            own.Coordinates.Free
            |> Array.map (fun slot -> System.Array.IndexOf(joint.Coordinates.Free, Map(slots)[slot]))

        if
            slots.Length = own.Coordinates.Parameters.Length
            && (Array.distinctBy snd slots).Length = slots.Length
            && Array.min coordinates >= 0
        then
            Some(own, coordinates)
        else
            None

    // A tie that reads another part's parameter is refused here.
    Refuse.catch (fun () -> Joint.create joint.Temperature joint.Kernels [ for index in members -> joint.Terms[index] ])
    |> Result.bind id
    |> Result.toOption
    |> Option.filter (fun own -> own.Coordinates.Free.Length > 0)
    |> Option.bind place

/// Each line with the terms that depend on it, and where its coordinates lie. None unless each is mostly its own.
let split (joint: Joint) : (Joint * int[])[] =
    let groups =
        Array.init joint.Terms.Length id
        |> Array.groupBy (fun index -> defaultArg joint.Terms[index].Host joint.Terms[index].Name)
        |> Array.map snd

    let isLine (members: int[]) = joint.Terms[members[0]].Line.IsSome

    let parts =
        if
            groups.Length > 1
            && joint.Coordinates.Free.Length > MostWhole
            && Array.forall isLine groups
        then
            Array.choose (part joint) groups
        else
            [||]

    let uses = parts |> Array.collect snd |> Array.countBy id |> Map

    let sharing (continuum: Continuum) =
        let data (each: Continuum) = each.Reconstruction.Campaign.Continuum

        let users =
            parts
            |> Array.filter (fst >> _.Continua >> Array.exists (fun other -> data other = data continuum))

        { continuum with
            Share = 1.0 / float users.Length
        }

    if
        parts.Length = groups.Length
        && parts
           |> Array.forall (fun (_, own) ->
               own
               |> Array.sumBy (fun k ->
                   if k < joint.Slow then 0
                   elif uses[k] = 1 then 1
                   else -2)
                   >
                   0)
    then
        parts
        |> Array.map (fun (own, coordinates) ->
            { own with
                Continua = Array.map sharing own.Continua
            },
            coordinates)
    else
        [||]
