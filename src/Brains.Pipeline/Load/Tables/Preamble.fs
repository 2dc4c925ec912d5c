/// What the lines above a plain table say of its columns, besides their names.
module internal Brains.Pipeline.Preamble

open System
open System.Text.RegularExpressions

let private spreadsheetError = Regex(@"^#(N/?[AV]\b|[A-Z/0]+[!?])")

let isComment (line: string) : bool =
    let start = line.AsSpan().TrimStart()

    start.Length > 0
    && (start[0] = '%'
        || start[0] = '!'
        || start.StartsWith "//"
        || start.StartsWith "\"#"
        || start[0] = '#')
    && not (spreadsheetError.IsMatch(line.TrimStart(' ', '"')))

let uncommented (line: string) : string =
    line.TrimStart('#', '%', '!', '/', ' ', '\t').Trim()

/// RDB's types, a database's types, and the numbers under a journal's names.
let private notUnit =
    Regex(@"^([0-9]*[NS]|(double|float|real|int|long|char|string|str|text)[0-9]*|\([0-9]+\))$")

let private unitsLabel = Regex(@"^units?\s*[:=]\s*", RegexOptions.IgnoreCase)

let private isUnit (cell: string) =
    let unit = (Heading.ofText "" |> Heading.withUnit cell).Unit

    match Units.ofText unit with
    | _ when unit = "" || unit.Length > 80 -> false
    | Units.Linear measure when measure.Powers.IsEmpty && Cell.isValue unit -> unit.Contains "e-"
    | kind -> TimeFormat.isAbsolute unit || Units.isKnown kind

/// The ways to cut a line into units.
let private cuts (separator: char) (line: string) =
    let text =
        unitsLabel.Replace((if isComment line then uncommented line else line), "")

    [
        // A row may start with the unit "%".
        if line.StartsWith '%' then
            Fields.split separator line
        Fields.split separator text
        if isComment line || separator = Fields.spaces then
            Fields.split ',' text
            text.Split("  ", StringSplitOptions.RemoveEmptyEntries ||| StringSplitOptions.TrimEntries)

            [|
                for found in Regex.Matches(text, @"\[[^\]]*\]|\([^)]*\)|[^\s,;]+") -> found.Value
            |]
    ]

let private numbered =
    Regex(@"^(?:(?i:col(?:umn)?)\.?\s*)?\(?([0-9]{1,3})[:.)]?\s+(\S+)(.*)$")

/// Headings from one comment a column, such as SExtractor's "# 2 MAG_AUTO Kron magnitude [mag]".
/// Prose gives a column only its unit.
let private listed (above: (int * string)[]) (width: int) =
    let found =
        above
        |> Array.filter (fun (_, line) -> line.Length < 300 && isComment line)
        |> Array.map (fun (_, line) -> numbered.Match(uncommented line))
        |> Array.filter (fun found -> found.Success && Char.IsLetter found.Groups[2].Value[0])

    let areNames =
        found
        |> Array.forall (fun each -> Regex.IsMatch(each.Groups[2].Value, "^[A-Z][A-Z0-9_]*$"))

    let heading (each: Match) =
        let unit = (Heading.ofText (each.Groups[2].Value + each.Groups[3].Value)).Unit

        Heading.ofText (if areNames then each.Groups[2].Value else "")
        |> Heading.withUnit (if areNames || isUnit unit then unit else "")

    if
        width > 1
        && found |> Array.map (fun each -> int each.Groups[1].Value) = [| 1..width |]
    then
        Some(Array.map heading found)
    else
        None

/// The headings with their units, the line of those units, and notes. `above` are the lines above the data.
/// Any row below the names is of units, but another line is so only if most of it is known units.
let headings
    (separator: char)
    (above: (int * string)[])
    (headerAt: int option)
    (names: string[])
    : Heading.Heading[] * int option * string list =
    let isBelow (at: int) =
        headerAt |> Option.exists (fun header -> at > header)

    let candidates =
        [
            yield! above |> Seq.filter (fst >> isBelow) |> Seq.truncate 3
            yield!
                above
                |> Seq.filter (fun (_, line) -> unitsLabel.IsMatch(uncommented line))
                |> Seq.truncate 3
            if headerAt.IsNone then
                yield! Option.toList (Array.tryLast above)
        ]

    let mostlyUnits (cells: string[]) =
        2 * (Array.filter isUnit cells).Length > cells.Length

    let units =
        candidates
        |> List.tryPick (fun (at, line) ->
            cuts separator line
            |> List.tryFind (fun cells ->
                cells.Length = names.Length
                && not (cells |> Array.forall (fun cell -> notUnit.IsMatch cell))
                && (isBelow at && not (isComment line) || mostlyUnits cells))
            |> Option.map (fun cells -> at, cells))

    let withUnit =
        if above |> Array.exists (fun (_, line) -> line.Contains "VizieR") then
            Heading.withCdsUnit
        else
            Heading.withUnit

    let isOnlyHeader (at: int) =
        above
        |> Array.exists (fun (own, line) -> own = at && not (numbered.IsMatch(uncommented line)))

    match listed above names.Length, units with
    | Some headings, _ when not (Option.exists isOnlyHeader headerAt) -> headings, None, []
    | _, Some(at, cells) -> Array.map2 withUnit cells (Array.map Heading.ofText names), Some at, []
    | _, None ->
        Array.map Heading.ofText names,
        None,
        [
            for at, line in List.truncate 1 candidates do
                if
                    cuts separator line
                    |> List.exists (fun cells -> cells.Length > 1 && mostlyUnits cells)
                then
                    $"line {at} seems to give units, but not one for each column, and was not used; put each in brackets"
        ]
