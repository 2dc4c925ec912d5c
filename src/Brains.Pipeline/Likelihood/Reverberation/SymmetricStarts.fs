/// Starts for the mode search in which two parts of a line's model have traded their work. No small step leads there.
module internal Brains.Pipeline.SymmetricStarts

open System

// Two zones can trade places: each takes the other's own parameters, and the other's share.
let private swappedZones (setup: LineSetup) (free: string[]) (values: Values) : Map<string, Change> list =
    let swap (zone: Zone, share: Part<float>) =
        let suffix = "_" + zone.Name

        let trade (name: string) =
            let partner =
                if name.EndsWith(suffix, StringComparison.Ordinal) then
                    name[.. name.Length - suffix.Length - 1]
                else
                    name + suffix

            if share.Parameters |> List.exists (fun p -> p.Name = name) then
                Some(name, Change.Value(1.0 - values[name]))
            elif
                setup.Coordinates.Slots.ContainsKey partner
                && not (zone.Geometry.Parameters |> List.exists (fun p -> p.Name = name))
            then
                Some(name, Change.Value values[partner])
            else
                None

        Map(Array.choose trade free)

    match setup.Model.Emitter with
    | Emitter.Zones(_, others) -> others |> List.filter (fun (zone, _) -> zone.Name <> "wind") |> List.map swap
    | _ -> []

// A mismatch that outlasts the campaign is a static profile, so either can hold the flux that the model lacks.
let private swappedNoise (free: string[]) (values: Values) : Map<string, Change> list =
    [
        if Array.contains "static_profile" free && Array.contains "mismatch" free then
            let lasting, drifting = values["static_profile"], values["mismatch"]

            Map
                [
                    "static_profile", Change.Value drifting
                    "mismatch", Change.Value lasting
                    // Near its prior's slow end if it takes the larger amplitude, and else near the fast end.
                    "mismatch_time", Change.Coordinate(if lasting > drifting then 2.0 else -1.5)
                ]
    ]

let find (setup: LineSetup) (values: Values) : Map<string, Change> list =
    let free =
        setup.Coordinates.Free
        |> Array.map (fun slot -> (fst setup.Coordinates.Parameters[slot]).Name)

    swappedZones setup free values @ swappedNoise free values
