namespace Brains.Pipeline

open System.Collections.Generic

[<Struct; NoComparison; NoEquality>]
type Values internal (slots: Dictionary<string, int>, data: float[]) =
    member internal _.Renamed(names: Dictionary<string, int>) = Values(names, data)

    member _.Item
        with get (name: string): float =
            let mutable slot = 0

            if slots.TryGetValue(name, &slot) then
                data[slot]
            else
                raise (FaultException(Fault.create $"No parameter is named '{name}'.{Fault.suggest slots.Keys name}"))

[<RequireQualifiedAccess>]
module Values =
    let ofSeq (pairs: (string * float) seq) =
        let names, data = pairs |> Map.ofSeq |> Map.toArray |> Array.unzip
        Values(Dictionary(names |> Array.mapi (fun slot name -> KeyValuePair(name, slot))), data)
