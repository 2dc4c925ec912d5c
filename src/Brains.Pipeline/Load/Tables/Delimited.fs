/// Finds the separator, the header and the body of a table. Raises its faults.
module internal Brains.Pipeline.Delimited

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table
open Brains.Pipeline.Preamble

let private rule =
    Regex(@"^([-=+_|:;,&""\s]*|```.*|\\(hline|[a-z]+rule|startdata|enddata))$")

let private summary =
    Regex(@"^((grand |sub)?totals?|sum|mean|average|median)\b", RegexOptions.IgnoreCase)

/// The rows of some lines. A quoted cell may run over a few of them.
let rowsOf (separator: char) (lines: (int * string)[]) : Row[] =
    let rows = ResizeArray<Row>(lines.Length)
    let mutable index = 0

    while index < lines.Length do
        let first = index

        let joined extra =
            lines[first .. first + extra] |> Array.map snd |> String.concat " "

        let extra =
            if Fields.endsInQuotes separator (snd lines[first]) then
                seq { 1..8 }
                |> Seq.tryFind (joined >> Fields.endsInQuotes separator >> not)
                |> Option.defaultValue 0
            else
                0

        rows.Add
            {
                At = fst lines[first]
                Cells = Fields.split separator (if extra = 0 then snd lines[first] else joined extra)
            }

        index <- index + extra + 1

    rows.ToArray()

let private known (names: string[]) =
    names
    |> Array.filter (fun name -> name.Length < 80 && Heading.isKnown (Heading.ofText name))
    |> Array.length

/// The index of the first row of data.
let private bodyStart (numeric: bool[]) (rows: Row[]) =
    let columns =
        [|
            for column, isNumeric in Array.indexed numeric do
                if isNumeric then
                    column
        |]

    let cells (row: Row) =
        columns |> Array.map (fun column -> cellAt column row.Cells)

    let values row =
        cells row |> Array.filter Cell.isValue |> Array.length

    let wordless row =
        cells row |> Array.forall (fun cell -> not (Cell.guess cell).IsWord)

    let filled row =
        wordless row && cells row |> Array.exists ((<>) "")

    let header =
        rows
        |> Seq.truncate 200
        |> Seq.takeWhile (fun row -> values row < columns.Length)
        |> Seq.tryFindIndex (fun row -> values row = 0 && known row.Cells >= min 2 columns.Length)

    match header with
    | Some header ->
        seq { header + 1 .. rows.Length - 1 }
        |> Seq.tryFind (fun index -> values rows[index] > 0 || filled rows[index])
    | None ->
        rows
        |> Array.tryFindIndex (fun row ->
            2 * values row > columns.Length
            || filled row && row.Cells.Length >= numeric.Length)

/// The line and the names of the likeliest header above the body.
let private headerOf (separator: char) (body: string[][]) (width: int) (above: (int * string)[]) =
    let used =
        [|
            for column in 0 .. width - 1 do
                if body |> Array.exists (fun cells -> cellAt column cells <> "") then
                    column
        |]

    // A cell such as "1.5±0.1" may have two names.
    let counts =
        Array.init width (fun column ->
            if body |> Array.exists (fun cells -> PlusMinus.isPair (cellAt column cells)) then
                2
            else
                1)

    let fitted (names: string[]) =
        let given = names |> Array.filter ((<>) "")

        if
            names.Length = width
            || names.Length > width && Array.forall ((=) "") names[width..]
        then
            Some names[.. width - 1]
        elif names.Length = Array.sum counts then
            Array.scan (+) 0 counts
            |> Array.pairwise
            |> Array.map (fun (first, next) -> String.concat "±" names[first .. next - 1])
            |> Some
        elif given.Length = used.Length then
            Some(
                Array.init width (fun column ->
                    Array.tryFindIndex ((=) column) used
                    |> Option.fold (fun _ -> Array.get given) "")
            )
        else
            None

    // Prose can have as many words as the table has columns, and among them one like "flux".
    let plausible line (names: string[]) =
        2 * (names |> Array.filter Cell.isValue).Length < names.Length
        && not (
            isComment line
            && names |> Array.exists (fun name -> name = "=" || name.EndsWith '=')
        )
        && (not (isComment line)
            || known names <> 1
            || width = 1
            || Heading.isTime (Heading.ofText names[0]))

    [
        for at, line in Array.rev above |> Array.truncate 200 do
            for names in
                Fields.names
                    separator
                    (if isComment line then
                         uncommented line
                     else
                         line.TrimEnd ' ')
                |> List.choose fitted do
                if plausible line names then
                    (known names, not (isComment line)), (at, names)
    ]
    |> List.sortByDescending fst
    |> List.tryHead
    |> Option.map snd

/// A row may lack or add only trailing text: anything else could shift numbers into the wrong column.
let private squared (path: string) (separator: char) (numeric: bool[]) (row: Row) =
    let width, count = numeric.Length, row.Cells.Length

    let harmless () =
        if count < width then
            not (Array.contains true numeric[count..])
            && (separator <> Fields.spaces
                || Array.forall2
                    (fun isNumeric cell -> not (isNumeric && (Cell.guess cell).IsWord))
                    numeric[.. count - 1]
                    row.Cells)
        else
            Array.forall ((=) "") row.Cells[width..]
            || separator = Fields.spaces
               && not (numeric[width - 1] && Cell.isValue row.Cells[width])

    if count = width then
        row
    elif harmless () then
        { row with
            Cells = Array.init width (fun column -> cellAt column row.Cells)
        }
    else
        Refuse.atLine path row.At $"""This row has {Refuse.counted count "cell"}, where the others have {width}."""

let read (decimalComma: bool option) (path: string) (lines: string[]) : Table =
    let comments, content =
        lines
        |> Array.mapi (fun index line -> index + 1, line)
        |> Array.filter (fun (_, line) ->
            line.Length > 0 && Char.IsAsciiDigit line[line.Length - 1] && line[0] <> '`'
            || not (rule.IsMatch line))
        |> Array.partition (snd >> isComment)

    let withDigits =
        content |> Array.map snd |> Array.filter (String.exists Char.IsDigit)

    let separator = Fields.separatorOf (decimalComma = Some true) (sample withDigits)
    let rows = rowsOf separator content

    // The later rows show the shape of the body, however long the preamble.
    let typical =
        match sample rows |> Array.map _.Cells |> Array.filter (Array.exists Cell.isValue) with
        | [||] -> noRows path
        | some ->
            some[some.Length / 3 ..]
            |> Array.groupBy _.Length
            |> Array.maxBy (fun (width, all) -> all.Length, width)
            |> snd

    let width = typical[0].Length

    let start =
        bodyStart (numericColumns width typical) rows
        |> Option.defaultWith (fun () -> noRows path)

    let titles = content |> Array.takeWhile (fun (at, _) -> at < rows[start].At)

    let above =
        Array.append (comments |> Array.takeWhile (fun (at, _) -> at < rows[start].At)) titles
        |> Array.sortBy fst

    let header = headerOf separator typical width above
    let headerAt = header |> Option.fold (fun _ -> fst) Int32.MaxValue

    if
        header.IsNone
        && separator <> Fields.spaces
        && start > 0
        && known rows[start - 1].Cells >= 2
    then
        Refuse.atLine
            path
            rows[start - 1].At
            $"The header has {rows[start - 1].Cells.Length} names, but the rows have {width} cells."

    let isTotal =
        let sums (row: Row) =
            row.Cells |> Array.exists (fun cell -> summary.IsMatch cell)

        fun (row: Row) -> row.At >= rows[max 0 (rows.Length - 3)].At && sums row && not (sums rows[start])

    // Files that were joined repeat their header.
    let isHeader (row: Row) =
        header
        |> Option.exists (fun (_, names) -> names[0] = cellAt 0 row.Cells && names = row.Cells)

    let totals, kept =
        rows[start..] |> Array.filter (isHeader >> not) |> Array.partition isTotal

    let numeric = numericColumns width (sample kept |> Array.map _.Cells)
    let body = kept |> Array.map (squared path separator numeric)

    let headings, unitsAt, doubts =
        Preamble.headings
            separator
            above
            (Option.map fst header)
            (header |> Option.fold (fun _ -> snd) (Array.create width ""))

    let skipped =
        titles
        |> Array.map fst
        |> Array.filter (fun at -> at <> headerAt && Some at <> unitsAt)

    if body.Length = 0 then
        noRows path

    {
        Source = path
        Headings = headings
        Numeric = numeric
        Rows = body
        Remarks =
            Array.append comments titles
            |> Array.sortBy fst
            |> Array.map (fun (at, line) -> at, uncommented line)
        Style = styleOf decimalComma path body
        Skipped =
            [
                if skipped.Length > 0 then
                    $"""skipped {Refuse.counted skipped.Length "line"} of text above the data, from line {skipped[0]}"""
                for row in totals do
                    $"skipped the summary on line {row.At}"
                yield! doubts
            ]
    }
