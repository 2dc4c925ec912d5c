/// Starts for the mode search in which two parts of a model have traded their work. No small step leads there.
module internal Brains.Pipeline.SymmetricStarts

open System

// Two zones can trade places: each takes the other's own parameters, and the other's share.
let private swappedZones (setup: LineSetup) (names: string[]) (values: float[]) (position: float[]) : float[] list =
    let coordinates = setup.Coordinates

    let swap (zone: Zone, share: Part<float>) =
        let suffix = "_" + zone.Name

        let trade k (name: string) =
            let partner =
                if name.EndsWith(suffix, StringComparison.Ordinal) then
                    name[.. name.Length - suffix.Length - 1]
                else
                    name + suffix

            if share.Parameters |> List.exists (fun p -> p.Name = name) then
                coordinates.Encode(k, 1.0 - values[coordinates.Free[k]])
            elif
                coordinates.Slots.ContainsKey partner
                && not (zone.Geometry.Parameters |> List.exists (fun p -> p.Name = name))
            then
                coordinates.Encode(k, values[coordinates.Slots[partner]])
            else
                position[k]

        Array.mapi trade names

    match setup.Model.Emitter with
    | Emitter.Zones(_, others) -> List.map swap others
    | _ -> []

// A mismatch that outlasts the campaign is a static profile, so either can hold the flux that the model lacks.
let private swappedNoise (coordinates: Coordinates) (names: string[]) (values: float[]) (position: float[]) =
    if Array.contains "static_profile" names && Array.contains "mismatch" names then
        let lasting, drifting =
            values[coordinates.Slots["static_profile"]], values[coordinates.Slots["mismatch"]]

        let trade k name =
            match name with
            | "static_profile" -> coordinates.Encode(k, drifting)
            | "mismatch" -> coordinates.Encode(k, lasting)
            // Near its prior's slow end if it takes the larger amplitude, and else near the fast end.
            | "mismatch_time" -> if lasting > drifting then 2.0 else -1.5
            | _ -> position[k]

        [ Array.mapi trade names ]
    else
        []

let find (setup: LineSetup) (position: float[]) : float[] list =
    let coordinates = setup.Coordinates

    let names =
        coordinates.Free
        |> Array.map (fun slot -> (fst coordinates.Parameters[slot]).Name)

    let values = coordinates.NewValues()
    coordinates.Decode(position, values) |> ignore<bool>

    swappedZones setup names values position
    @ swappedNoise coordinates names values position
