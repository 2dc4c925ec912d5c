/// record.json, which says that an object is done, from which input, and with what result.
module internal Brains.Pipeline.SurveyRecord

open System.IO
open Brains.Pipeline.Json

let name: string = "record.json"
let private format: int = 1

let toBytes (fingerprint: string) (rows: CatalogueRow list) : byte[] =
    let numbers (values: float seq) : Node =
        Items [ for value in values -> exact value ]

    let row (own: CatalogueRow) : Node =
        Fields
            [
                "name", Text own.Name
                "line", Text own.Line
                "outcome", Text own.Outcome
                "reason", Text own.Reason
                "values", named exact own.Values
                "lag_bound", Text own.LagBound
                "warning_codes", texts own.WarningCodes
                "folder", Text own.Folder
                "prepared", Flag own.IsPrepared
                "curves", Items [ for times, fluxes in own.Curves -> Items [ packed times; packed fluxes ] ]
                "response",
                own.Response
                |> optional (fun r -> numbers [ r.Found; r.PriorMean; r.PriorVariance; r.Measured ])
            ]

    toBytes (
        Fields
            [
                "format", Whole format
                "fingerprint", Text fingerprint
                "rows", Items(List.map row rows)
            ]
    )

/// The fingerprint and the rows in an object's folder. A record that is damaged counts as none.
let read (folder: string) : (string * CatalogueRow list) option =
    let path = Path.Combine(folder, name)

    let row (element: System.Text.Json.JsonElement) : CatalogueRow =
        let word (key: string) : string = text (field key element)

        {
            Name = word "name"
            Line = word "line"
            Outcome = word "outcome"
            Reason = word "reason"
            Values = numbersByName (field "values" element)
            LagBound = word "lag_bound"
            WarningCodes = items text (field "warning_codes" element)
            Folder = word "folder"
            IsPrepared = (field "prepared" element).GetBoolean()
            Curves = field "curves" element |> items (fun pair -> unpacked pair[0], unpacked pair[1])
            Response =
                present (field "response" element)
                |> Option.map (fun own ->
                    {
                        Found = number own[0]
                        PriorMean = number own[1]
                        PriorVariance = number own[2]
                        Measured = number own[3]
                    })
        }

    let stored (take: System.Text.Json.JsonElement -> 'T) : 'T option =
        if File.Exists path then
            Refuse.catch (fun () -> parse path take (Disk.read path)) |> Result.toOption
        else
            None

    stored (fun root -> (field "format" root).GetInt32())
    |> Option.iter (Disk.requireFormat path format)

    stored (fun root -> text (field "fingerprint" root), items row (field "rows" root))
