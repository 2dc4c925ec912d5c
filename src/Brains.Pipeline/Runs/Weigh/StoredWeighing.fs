/// Reads the result files of a weighing, of either format.
module internal Brains.Pipeline.StoredWeighing

open System
open System.IO
open System.Text.Json
open Brains.Pipeline.Json

let private tryField (name: string) (element: JsonElement) : JsonElement option =
    match element.TryGetProperty name with
    | true, found -> present found
    | _ -> None

let private numbers: JsonElement -> float[] = items number >> Array.ofList

let private measurement (element: JsonElement) : Measurement =
    let at (name: string) : float =
        tryField name element |> Option.fold (fun _ -> number) nan

    {
        Value = at "median"
        Lower = at "lower"
        Upper = at "upper"
    }

let private draws (folder: string) : (string * float[]) list =
    let path = Path.Combine(folder, "posterior.csv")

    let cell (line: int) (text: string) : float =
        match Double.TryParse(text, Globalization.CultureInfo.InvariantCulture) with
        | true, value -> value
        | _ -> Refuse.inFile path $"Line {line + 2} is damaged."

    match
        Disk.reading path (fun () -> File.ReadAllLines path)
        |> Array.map _.Split(',')
        |> List.ofArray
    with
    | names :: (_ :: _ as rows) when rows |> List.forall (fun row -> row.Length = names.Length) ->
        rows
        |> List.mapi (cell >> Array.map)
        |> Array.transpose
        |> Array.zip names
        |> List.ofArray
    | _ -> Refuse.inFile path "This file is damaged."

let private described (element: JsonElement) : (string * string) list =
    [
        for pair in element.EnumerateObject() -> pair.Name, Series.describe (measurement pair.Value)
    ]

/// Format 1 stacked the draws of several choices of model, and had no checks.
let private ofChoices (folder: string) (root: JsonElement) (common: WeighSummary) : WeighSummary =
    let choice (element: JsonElement) : string * WeighSummary =
        let name = field "name" element |> text

        name,
        { common with
            Headline = None
            Verdict = field "description" element |> text
            Rows = field "parameters" element |> described
            Warnings = field "reasons" element |> items (text >> Warning.create "not-converged")
            Notes = []
            Draws = draws (Path.Combine(folder, "choices", name))
        }

    { common with
        Headline =
            if common.Outcome = "no echo" then
                None
            else
                Some $"""log M = {field "parameters" root |> field "log_mass" |> measurement |> Series.describe}"""
        Warnings =
            Warning.create
                "earlier-method"
                "This mass is from an earlier method, which could find an echo that was not there. `brains resume` weighs the data anew."
            :: common.Warnings
        Rows =
            [
                yield! List.collect (fun name -> field name root |> described) [ "parameters"; "derived" ]
                "interval_95",
                field "interval_95" root
                |> items (number >> sprintf "%.2f")
                |> String.concat " to "
                for name in [ "statistical_error"; "model_error"; "log_echo_evidence" ] do
                    for value in Option.toList (tryField name root) do
                        name, $"%.2f{number value}"
                for product in Option.toList (tryField "log_virial_product" root) do
                    "log_virial_product", Series.describe (measurement product)
                for lines in Option.toList (tryField "lines" root) do
                    for line in lines.EnumerateObject() do
                        for name, value in described line.Value do
                            $"{name} of {line.Name}", value
            ]
        Parts = field "choices" root |> items choice
    }

let private withChecks (folder: string) (summary: WeighSummary) : WeighSummary =
    let path = Path.Combine(folder, Folder.checksName)

    let view (element: JsonElement) : Resemblance =
        let at (name: string) : float[] = field name element |> numbers

        {
            Name = field "name" element |> text
            Places = at "places"
            Data = at "data"
            Errors = at "errors"
            Median = at "median"
            Lower = at "lower"
            Upper = at "upper"
            Probability = field "probability" element |> number
        }

    Disk.read path
    |> parse path (fun root ->
        let continuum = field "continuum" root

        { summary with
            Rows = field "rows" root |> items (fun row -> text row[0], text row[1])
            Continuum =
                {
                    Times = numbers continuum[0]
                    Fluxes = numbers continuum[1]
                    Errors = numbers continuum[2]
                }
            Resemblances = field "views" root |> items view
            Coverage =
                field "coverage" root
                |> items (fun row -> number row[0], number row[1], number row[2])
                |> Array.ofList
        })

let rec read (folder: string) : WeighSummary =
    let path = Path.Combine(folder, SummaryFile.name)

    if not (File.Exists path) then
        Refuse.inFile folder "This weighing has no results yet. Resume it."

    Disk.read path
    |> parse path (fun root ->
        let format = (field "format" root).GetInt32()
        Disk.requireFormat path WeighFiles.format format

        let common: WeighSummary =
            {
                Name = field "name" root |> text
                Version = field "version" root |> text
                Seed = (field "seed" root).GetInt64()
                Outcome = field "outcome" root |> text
                Headline = tryField "headline" root |> Option.map text
                Verdict = field "verdict" root |> text
                Rows = []
                Warnings =
                    field "warnings" root
                    |> items text
                    |> List.mapi (fun index ->
                        tryField "warning_codes" root
                        |> Option.fold (fun _ codes -> text codes[index]) "earlier-method"
                        |> Warning.create)
                Notes = field "notes" root |> items text
                Truth = field "truth" root |> numbersByName
                Draws =
                    if (tryField "interval_95" root).IsSome then
                        draws folder
                    else
                        []
                LogVirialMass = field "derived" root |> tryField "log_virial_mass" |> Option.map measurement
                Continuum = LightCurve.empty
                Resemblances = []
                Coverage = [||]
                Parts = []
            }

        if format = 1 then
            ofChoices folder root common
        else
            { withChecks folder common with
                Parts =
                    [
                        for lines in Option.toList (tryField "lines" root) do
                            for line in lines.EnumerateObject() ->
                                line.Name, read (Path.Combine(folder, Folder.lines, line.Name))
                    ]
            })
