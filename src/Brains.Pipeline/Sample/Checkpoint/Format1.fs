/// Migrates the JSON of checkpoint format 1, of releases 0.1.0 and 0.2.0, to format 2.
module internal Brains.Pipeline.Format1

open System
open System.Text.Json
open System.Text.Json.Nodes

let private renamed: Map<string, string> =
    Map
        [
            "Allowance", "StepBudget"
            "Components", "Projections"
            "Crowd", "Ensemble"
            "Diffusive", "IsDiffusive"
            "Fresh", "ProposalRatios"
            "Height", "LogDensity"
            "Ladder", "Diffusive"
            "LogShareMean", "LogCdfMean"
            "Point", "Position"
            "Pupil", "Network"
            "Reach", "InverseMassRoot"
            "Resting", "Suspended"
            "Sentinel", "Representative"
            "ShareMean", "CdfMean"
            "ShareScale", "CdfScale"
            "Shares", "Cdfs"
            "Sites", "Candidates"
            "Sketched", "HasRandomisedFits"
            "Tails", "DegreesOfFreedom"
        ]

// A phase is stored as its index here. The second ran the pilot chains, which now follow the randomised fits.
let private phases: string[] =
    "Searching RandomisedFitting RandomisedFitting Relaxing Adapting Sampling Diffusing Refining".Split ' '

let private node (value: 'T) : JsonNode | null =
    JsonSerializer.SerializeToNode(value, Serialisation.options)

// What an object gains. It is known by a key that no other kind has. Keys that format 2 lacks are passed over.
let private added (old: JsonElement) (migrated: string -> JsonNode | null) : (string * (JsonNode | null)) list =
    let has (key: string) = fst (old.TryGetProperty key)

    let vector (json: JsonElement) =
        Serialisation.decode<float[]>(Text.Encoding.UTF8.GetBytes(json.GetRawText()))

    let at (key: string) = vector (old.GetProperty key)

    if has "Seed" then
        [ "RefinedBy", (if has "RefinedBy" then migrated "RefinedBy" else node 1.0) ]
    elif has "Phase" then
        [
            "Phase", node (Array.item (old.GetProperty("Phase").GetInt32()) phases)
            "Training", JsonArray([| migrated "Course" |] |> Array.filter (isNull >> not))
            "Parts", JsonArray()
        ]
    elif has "Bumps" then
        [
            "Factors", node [| dict [ "Given", node Array.empty<int>; "Components", migrated "Bumps" ] |]
        ]
    elif has "Metrics" then
        let inputs = node (Array.init (at "Centre").Length id)

        [
            "Terms",
            node
                [|
                    dict [ "Inputs", inputs; "Layers", migrated "Layers"; "Centre", migrated "Centre" ]
                |]
        ]
    elif has "Examples" then
        let size = (vector (old.GetProperty("Examples").[0].GetProperty "Shares")).Length

        [
            "Inputs", node (Array.init size id)
            "Reference", node (Array.zeroCreate<float> size)
        ]
    elif has "Tried" then
        // Every move was counted. The first is the independence move, and the last the surrogate's transitions.
        let long =
            if Array.last (at "Tried") > 0.0 then
                Array.last
            else
                Array.head

        [ for key in [ "Tried"; "Accepted" ] -> key, node (long (at key)) ]
    else
        []

let rec migrate (old: JsonElement) : JsonNode | null =
    match old.ValueKind with
    | JsonValueKind.Array -> JsonArray [| for item in old.EnumerateArray() -> migrate item |]
    | JsonValueKind.Object ->
        let result = JsonObject()

        for field in old.EnumerateObject() do
            result[defaultArg (renamed.TryFind field.Name) field.Name] <- migrate field.Value

        for key, value in added old (old.GetProperty >> migrate) do
            result[key] <- value

        result
    | _ -> JsonValue.Create old
