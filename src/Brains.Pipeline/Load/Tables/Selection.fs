/// Which rows of a table are meant.
module internal Brains.Pipeline.Selection

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table
open Brains.Pipeline.Columns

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

        withColumn (Heading.ofText "block") false names table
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
        || (pattern = "true" || pattern = "false") && Cell.truth cell = Cell.truth pattern
        || (Cell.read table.Style cell).IsNumber
           && Cell.read table.Style cell = Cell.read Cell.point pattern

    let present = distinct table column

    for pattern in patterns do
        if
            pattern <> ""
            && not (present |> Array.exists (fun cell -> matches cell pattern))
        then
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
    Regex(
        @"^((?i:ztf|ps1?|sdss|lsst|des|atlas|gaia|uvot|lco)[-_. ]?)?"
        + @"([ugrizyUBVRIJHKYGoc][cps']?|z[gri]|(UV|uv)?[WMwm][1-4]|[NF]UV|[BR]P|F[0-9]{3}[WMN]"
        + @"|(?i:H[-_ ]?(alpha|beta|gamma|[abgαβγ])|(He|Mg|Fe) ?II|C ?IV|cont(inuum)?|line))([-_ ]?band)?$"
    )

let private objectName =
    Regex(
        @"^(Mrk|Mkn|NGC|IC|UGC|MCG|PG|PKS|3C|Arp|Ark|Akn|ESO|IRAS|Fairall|(SDSS ?)?J|ZTF|RM(ID)?|Ton)[-_+ ]?[0-9]",
        RegexOptions.IgnoreCase
    )

let private example (table: Table) (column: int) (value: string) =
    let name = handle table column

    let key =
        if Seq.forall Char.IsAsciiLetterOrDigit name then
            name
        else
            $"\"{name}\""

    $"where = {{ {key} = \"{Refuse.printable value}\" }}"

let private holds (table: Table) (column: int) =
    $"column {Refuse.quote (label table column)} holds {Refuse.listed (distinct table column)}"

/// Stops, saying how to choose among the values of a column.
let refuseKinds (finding: string) (table: Table) (column: int) : 'T =
    let choice =
        example table column (distinct table column |> Array.tryHead |> Option.defaultValue "")

    Refuse.inFile table.Source $"{finding}: {holds table column}. Choose one, as in {choice}, or all with \"*\"."

/// The rows that the options keep, and notes. Several bands or objects are refused unless the options choose.
let select (options: TableOptions) (whole: Table) : Table * string list =
    let table = List.fold keep whole options.Where
    let chosen = options.Where |> List.map (fst >> find table)

    let notesOn (column: int) =
        let heading, isText = table.Headings[column], not table.Numeric[column]

        let present =
            if isText || Heading.isSelector heading then
                distinct table column
            else
                [||]

        let allLike (pattern: Regex) =
            present |> Array.forall (fun value -> pattern.IsMatch value)

        if Heading.isFlag heading || present.Length <= 1 then
            []
        elif
            Heading.isSelector heading && (isText || isCode table column)
            || not (Heading.isProvenance heading)
               && (allLike bandName
                   || allLike objectName && 2 * present.Length <= table.Rows.Length)
        then
            refuseKinds "The rows are of several kinds" table column
        elif heading.Key = "" && present.Length <= 20 then
            [
                $"{holds table column}, all taken to be on one flux scale; {example table column present[0]} would choose"
            ]
        else
            []

    table,
    [
        if table.Rows.Length < whole.Rows.Length then
            $"'where' keeps {table.Rows.Length} of {whole.Rows.Length} rows"
        yield! List.except chosen (all table) |> List.collect notesOn
    ]
