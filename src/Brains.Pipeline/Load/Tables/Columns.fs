/// Which columns and rows of a table are meant. Where that is ambiguous, the fault names the option that settles it.
module internal Brains.Pipeline.Columns

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table

/// A column's name, or its number if it has none.
let label (table: Table) (column: int) : string =
    match table.Headings[column].Written with
    | "" -> string (column + 1)
    | name -> name

let private all (table: Table) = [ 0 .. table.Headings.Length - 1 ]

let numeric (table: Table) : int list =
    all table |> List.filter (Array.get table.Numeric)

/// The numeric columns whose headings pass a test.
let named (test: Heading.Heading -> bool) (table: Table) : int list =
    numeric table |> List.filter (fun column -> test table.Headings[column])

let private labels (table: Table) (columns: int list) =
    Refuse.listed (List.map (label table) columns)

/// The column that the user gave by name or number.
let find (table: Table) (wanted: string) : int =
    let matching test =
        all table |> List.filter (fun column -> test table.Headings[column])

    let key = (Heading.ofText wanted).Key

    let found =
        [
            matching (fun heading -> heading.Written = wanted && wanted <> "")
            matching (fun heading -> heading.Key = key && key <> "")
            all table |> List.filter (fun column -> string (column + 1) = wanted)
        ]

    match List.tryFind (List.isEmpty >> not) found with
    | Some [ column ] -> column
    | Some _ -> Refuse.inFile table.Source $"Several columns are named {Refuse.quote wanted}. Give the column's number."
    | None ->
        Refuse.inFile
            table.Source
            $"There is no column {Refuse.quote wanted}. The columns are {labels table (all table)}."

/// The user's column, or else the only candidate. `option` is the key that chooses.
let choose (table: Table) (option: string) (given: string option) (candidates: int list) : int option =
    match given, candidates with
    | Some wanted, _ -> Some(find table wanted)
    | None, [] -> None
    | None, [ only ] -> Some only
    | None, first :: _ ->
        Refuse.inFile
            table.Source
            $"Several columns could be the {option}: {labels table candidates}. Choose one, as in {option} = \"{Refuse.printable (label table first)}\"."

let undecided (table: Table) (option: string) : 'T =
    let count = Refuse.counted (numeric table).Length "column"

    Refuse.inFile
        table.Source
        ($"Cannot tell which column is the {option}. The file has {count} of numbers: {labels table (numeric table)}. "
         + $"If it is among them, set '{option}' to its name or number.")

/// The columns that are named as times. A count of days is preferred to a calendar date or a running number.
let times (table: Table) : int list =
    let first column =
        table.Rows
        |> Seq.map (fun row -> Cell.read table.Style row.Cells[column])
        |> Seq.tryFind (_.IsMissing >> not)

    let isDate column = first column |> Option.exists _.IsDate
    let byName = named Heading.isTime table

    let isCount column =
        not (isDate column) && table.Headings[column].Key <> "epoch"

    [ List.filter isCount byName; List.filter isDate (numeric table); byName ]
    |> List.tryFind (List.isEmpty >> not)
    |> Option.defaultValue []

let private errorsOf (table: Table) (flux: int) =
    match named (Heading.isErrorOf table.Headings[flux]) table |> List.except [ flux ] with
    | [] -> named Heading.isBareError table |> List.filter ((=) (flux + 1))
    | own -> own

let private fluxes (options: TableOptions) (taken: int list) (table: Table) =
    let heading = Array.get table.Headings

    let free =
        numeric table
        |> List.except taken
        |> List.filter (fun c -> not (Heading.isError (heading c) || Heading.isTime (heading c)))

    let errors = free |> List.collect (errorsOf table)

    let isLight column =
        Heading.isFlux (heading column) || Heading.isMagnitude (heading column)

    let measured =
        free
        |> List.except errors
        |> List.filter (fun c -> not (Heading.isAncillary (heading c) || (errorsOf table c).IsEmpty))

    let candidates =
        if measured.IsEmpty then
            List.filter isLight free
        else
            measured

    match candidates |> List.partition (heading >> Heading.isMagnitude) with
    // Surveys give each measurement both ways.
    | [ magnitude ], [ flux ] when Heading.isFlux (heading flux) ->
        [ (if options.Magnitudes = Some true then magnitude else flux) ]
    | _ -> candidates

let private values (table: Table) (column: int) =
    [|
        for row in table.Rows do
            match Cell.read table.Style row.Cells[column] with
            | Cell.Number x -> x
            | _ -> ()
    |]

/// True for a column of a few whole numbers, such as flags or telescope codes.
let private isCode (table: Table) (column: int) =
    let numbers = values table column
    Array.forall Double.IsInteger numbers && (Array.distinct numbers).Length <= 20

/// The flux and error columns, among those that are not `taken`. Unnamed, they are the only two that follow those.
let measurement (options: TableOptions) (taken: int list) (table: Table) : int * int =
    let givenError = options.ErrorColumn |> Option.map (find table)
    let heading = Array.get table.Headings
    let free = numeric table |> List.except taken
    let following = free |> List.filter (fun column -> column > List.fold max -1 taken)

    let flux =
        match
            choose table "flux" options.FluxColumn (fluxes options (taken @ Option.toList givenError) table), following
        with
        | Some flux, _ -> flux
        | None, flux :: error :: rest when
            following = free
            && not (Heading.isError (heading flux))
            && givenError |> Option.forall ((=) error)
            && (rest.IsEmpty || not (isCode table error) && List.forall (isCode table) rest)
            ->
            flux
        | None, [ _ ] -> undecided table "error"
        | None, _ -> undecided table "flux"

    let others = List.except [ flux ] free

    let nameless column =
        (heading column).Key = "" || not (Array.exists Heading.isKnown table.Headings)

    let candidates =
        [
            errorsOf table flux
            if (fluxes options taken table).Length <= 1 then
                others |> List.filter (heading >> Heading.isBareError)
            others
            |> List.filter (fun column ->
                column = flux + 1
                && (nameless column
                    || others.Length = 1
                       && not (
                           Heading.isKnown (heading column)
                           || Heading.isAncillary (heading column)
                           || Heading.isFlag (heading column)
                       )))
        ]
        |> List.tryFind (List.isEmpty >> not)

    let error =
        choose table "error" options.ErrorColumn (defaultArg candidates [])
        |> Option.defaultWith (fun () -> undecided table "error")

    if (List.distinct (flux :: error :: taken)).Length < taken.Length + 2 then
        Refuse.inFile table.Source "One column is chosen for two purposes."

    flux, error

let private blockLabel = Regex(@"^(\S+)\s+([0-9]{1,7})$")

/// Adds a column "block" where comments such as "# Lick 21" give the name and the length of each run of rows.
let withBlocks (table: Table) : Table =
    let blocks =
        [|
            for _, text in table.Remarks do
                let found = blockLabel.Match text

                if found.Success then
                    found.Groups[1].Value, int found.Groups[2].Value
        |]

    if
        blocks.Length > 1
        && blocks |> Array.sumBy (snd >> int64) = int64 table.Rows.Length
    then
        let names = blocks |> Array.collect (fun (name, count) -> Array.create count name)

        { table with
            Headings = Array.append table.Headings [| Heading.ofText "block" |]
            Numeric = Array.append table.Numeric [| false |]
            Rows =
                Array.map2
                    (fun (row: Row) name ->
                        { row with
                            Cells = Array.append row.Cells [| name |]
                        })
                    table.Rows
                    names
        }
    else
        table

let private distinct (table: Table) (column: int) =
    table.Rows
    |> Array.map (fun row -> row.Cells[column])
    |> Array.filter ((<>) "")
    |> Array.distinct

let private keep (table: Table) (wanted: string, patterns: string list) =
    let column = find table wanted

    // Letter case matters: U and u are different bands.
    let matches (cell: string) (pattern: string) =
        cell = pattern
        || pattern = "*"
        || pattern.Contains '*'
           && IO.Enumeration.FileSystemName.MatchesSimpleExpression(pattern.AsSpan(), cell.AsSpan(), false)
        || (Cell.read table.Style cell).IsNumber
           && Cell.read table.Style cell = Cell.read Cell.point pattern

    let present = distinct table column

    for pattern in patterns do
        if not (present |> Array.exists (fun cell -> matches cell pattern)) then
            Refuse.inFile
                table.Source
                $"No row has {Refuse.quote pattern} in column {Refuse.quote wanted}, which holds {Refuse.listed present}."

    match
        table.Rows
        |> Array.filter (fun row -> List.exists (matches row.Cells[column]) patterns)
    with
    | [||] -> Refuse.inFile table.Source $"No value of column {Refuse.quote wanted} is chosen."
    | rows -> { table with Rows = rows }

let private bandName =
    Regex(@"^([ugrizyUBVRIJHK][c']?|z[gri]|(UV|uv)?[WMwm][12]|[NF]UV)$")

/// The rows that the options keep, and notes. Several bands or objects are refused unless the options choose.
let select (options: TableOptions) (whole: Table) : Table * string list =
    let table = List.fold keep whole options.Where
    let chosen = options.Where |> List.map (fst >> find table)

    let notes =
        [
            if table.Rows.Length < whole.Rows.Length then
                $"'where' keeps {table.Rows.Length} of {whole.Rows.Length} rows"
            for column in List.except chosen (all table) do
                let heading, name = table.Headings[column], Refuse.printable (label table column)

                let key =
                    if Seq.forall Char.IsAsciiLetterOrDigit name then
                        name
                    else
                        $"\"{name}\""

                let isText = not table.Numeric[column]

                let present =
                    if isText || Heading.isSelector heading || Heading.isFlag heading then
                        distinct table column
                    else
                        [||]

                if present.Length > 1 then
                    let holds = $"column {Refuse.quote name} holds {Refuse.listed present}"
                    let example = $"where = {{ {key} = \"{Refuse.printable present[0]}\" }}"
                    let isLabel = Heading.isProvenance heading || Heading.isFlag heading

                    if
                        Heading.isSelector heading && (isText || isCode table column)
                        || not isLabel && present |> Array.forall (fun value -> bandName.IsMatch value)
                    then
                        Refuse.inFile
                            table.Source
                            $"The rows are of several kinds: {holds}. Choose one, as in {example}, or all with \"*\"."
                    elif Heading.isFlag heading then
                        $"{holds}, and flagged rows are kept; {example} would choose"
                    elif isLabel || heading.Key = "" && present.Length <= 20 then
                        $"{holds}, all taken to be on one flux scale; {example} would choose"
        ]

    table, notes
