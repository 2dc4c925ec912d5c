namespace Brains.Pipeline

open System.Collections.Generic

[<Sealed>]
type Part<'T>(parameters: Parameter list, bind: (string -> int) -> (float[] -> 'T)) =
    member _.Parameters = parameters
    member _.Bind(slotOf: string -> int) = bind slotOf

[<RequireQualifiedAccess>]
module Part =
    let create (parameters: Parameter list) (read: Values -> 'T) =
        let distinct = parameters |> List.distinctBy _.Name

        let bind slotOf =
            let slots = Dictionary [ for p in distinct -> KeyValuePair(p.Name, slotOf p.Name) ]
            fun data -> read (Values(slots, data))

        Part(distinct, bind)

    let constant (value: 'T) = create [] (fun _ -> value)

    let map (change: 'T -> 'U) (part: Part<'T>) =
        Part(part.Parameters, fun slotOf -> part.Bind slotOf >> change)

    let map2 (join: 'T -> 'U -> 'V) (first: Part<'T>) (second: Part<'U>) =
        let bind slotOf =
            let readFirst, readSecond = first.Bind slotOf, second.Bind slotOf
            fun data -> join (readFirst data) (readSecond data)

        Part(first.Parameters @ second.Parameters |> List.distinctBy _.Name, bind)

    let withSuffix (suffix: string) names (part: Part<'T>) =
        let rename name =
            if List.contains name names then name + suffix else name

        let renamed = [ for p in part.Parameters -> { p with Name = rename p.Name } ]
        Part(renamed, fun slotOf -> part.Bind(rename >> slotOf))

    let read (values: Values) (part: Part<'T>) =
        let names = part.Parameters |> List.map _.Name
        part.Bind (fun name -> List.findIndex ((=) name) names) [| for name in names -> values[name] |]
