/// Tables set for reading, in LaTeX, AASTeX or HTML: a few rows of names and units, then rows of data.
module internal Brains.Pipeline.Typeset

open System
open System.Text.RegularExpressions
open AngleSharp
open AngleSharp.Html.Dom
open Brains.Pipeline.Table

let private columnNumber = Regex(@"^\(?[0-9]{1,2}\)$")

let private isValueless (row: Row) =
    not (Array.exists Cell.isValue row.Cells)

/// The names are in the row that has most known ones, and all that lies below them is their unit.
let private headingsOf (width: int) (header: Row[]) =
    let score (row: Row) =
        (row.Cells
         |> Array.filter (fun cell -> not (cell.StartsWith '(') && Heading.isKnown (Heading.ofText cell)))
            .Length
            >
            1,
        (row.Cells |> Array.filter ((<>) "")).Length

    if header.Length = 0 then
        Array.create width (Heading.ofText "")
    else
        let named = header |> Array.indexed |> Array.maxBy (snd >> score) |> fst

        Array.init width (fun column ->
            let below =
                header[named + 1 ..]
                |> Array.map (fun row -> cellAt column row.Cells)
                |> Array.filter (fun cell -> cell <> "" && not (columnNumber.IsMatch cell))

            let heading = Heading.ofText (cellAt column header[named].Cells)
            let withUnit = heading |> Heading.withUnit (String.concat " " below)

            // A second row may only finish the name.
            { withUnit with
                Declared = withUnit.Declared && Units.isKnown (Units.ofText withUnit.Unit)
            })

/// A row with one cell of text heads a section, which is often another object or band.
let private ofRows (decimalComma: bool option) (path: string) (all: Row[]) =
    let rows = all |> Array.filter (fun row -> row.Cells |> Array.exists ((<>) ""))

    let typical =
        match sample rows |> Array.filter (isValueless >> not) with
        | [||] -> noRows path
        | some -> some[some.Length / 3 ..] |> Array.map _.Cells

    let width = typical |> Array.countBy _.Length |> Array.maxBy snd |> fst
    let numeric = numericColumns width typical

    let isData (row: Row) =
        let contents =
            [|
                for column in 0 .. width - 1 do
                    if numeric[column] then
                        Cell.guess (cellAt column row.Cells)
            |]

        let words = (contents |> Array.filter _.IsWord).Length

        let values =
            (contents
             |> Array.filter (fun content -> not (content.IsWord || content.IsMissing)))
                .Length

        values > words && (words = 0 || row.At > rows[0].At)

    let isTitle (row: Row) =
        width > 1
        && isValueless row
        && row.Cells[0] <> ""
        && Array.forall ((=) "") row.Cells[1..]

    let start =
        rows |> Array.tryFindIndex isData |> Option.defaultWith (fun () -> noRows path)

    let titles, header = rows[.. start - 1] |> Array.partition isTitle

    // A long table repeats its header on each page.
    let isRepeat (row: Row) =
        isValueless row && header |> Array.exists (fun above -> above.Cells = row.Cells)

    let body, sections = ResizeArray<Row>(), ResizeArray<string>()

    let mutable section =
        titles |> Array.tryLast |> Option.fold (fun _ row -> row.Cells[0]) ""

    for row in rows[start..] do
        if isTitle row then
            section <- row.Cells[0]
        elif not (isRepeat row) then
            body.Add row
            sections.Add(if section = "" then "first" else section)

    let table = create decimalComma path (headingsOf width header) (body.ToArray())

    if Seq.length (Seq.distinct sections) > 1 then
        withColumn (Heading.part "section") false (sections.ToArray()) table
    else
        table

/// Counts lines as it is asked for ever later places in a text.
let private lineCounter (text: string) : int -> int =
    let place, line = ref 0, ref 1

    fun at ->
        line.Value <- line.Value + text.AsSpan(place.Value, at - place.Value).Count '\n'
        place.Value <- at
        line.Value

let private group = @"\{(?>[^{}]+|(?<depth>\{)|(?<-depth>\}))*(?(depth)(?!))\}"

let private opening =
    Regex(@"\\begin\{(tabular[x*]?|longtable|supertabular|(split)?deluxetable\*?)\}")

/// What sets a table out but is none of its cells.
let private furniture =
    Regex(
        @"\\(begin|end|(table)?(caption|comments|refs|notetext|num|width|columns|typesize)|tabletypesize|label|cline|noalign|setlength|renewcommand|cmidrule)"
        + $@"(?![a-z])\*?(\[[^\]\n]*\]|\([lr]+\)|{group})*"
        + @"|\\(hline|tableline|[a-z]+rule|centering|rotate|colnumbers|decimals|end(first)?head|end(last)?foot|addlinespace)(?![a-z])"
    )

let private rowEnd =
    Regex(
        @"\\\\\*?(\[[^\]\n]*\])?|\\(tabularnewline|cr|nl|startdata|tablehead)(?![a-z])|(?<=\\(cutinhead|sidehead)\{[^\n]{0,200}\})[ \t]*(?=\n)"
    )

let private spanning =
    Regex(@"\\multicolumn\s*\{([0-9]{1,2})\}\s*\{(?:[^{}]|\{[^{}]*\})*\}|\\(two)colhead")

let private numerals =
    [
        @"(?<=[0-9])\s*\^\(?[a-z*,]+\)?$", ""
        @"^([-+0-9.]+)\s*\^\+([0-9.]+)\s*_-([0-9.]+)$", "$1±$2/$3"
        @"^([-+0-9.]+)\s*_-([0-9.]+)\s*\^\+([0-9.]+)$", "$1±$3/$2"
        @"^\(?([-+0-9.]+)\s*±\s*([0-9.]+)\)?\s*×\s*10\^([-+]?[0-9]+)$", "$1e$3±$2e$3"
        @"(?<=^[-+0-9.]+|±\s*[0-9.]+)\s*×\s*10\^([-+]?[0-9]+)(?=$|\s*±)", "e$1"
    ]
    |> List.map (fun (pattern, replacement) -> Regex pattern, replacement)

let private texCells (row: string) =
    [|
        for cell in Regex.Split(row, @"(?<!\\)&") do
            let found = spanning.Match cell

            let text =
                Tex.plain (Regex.Replace(spanning.Replace(cell, ""), @"\\(cutinhead|sidehead)|\n", " "))

            (if text.Contains '^' && text.Length < 100 then
                 numerals
                 |> List.fold (fun (text: string) (pattern, by: string) -> pattern.Replace(text, by)) text
             else
                 text)
            |> PlusMinus.joined

            if found.Success then
                yield!
                    Array.create
                        (if found.Groups[2].Success then
                             1
                         else
                             max 0 (int found.Groups[1].Value - 1))
                        ""
    |]

let isLatex (lines: string[]) : bool =
    let marked =
        sample lines
        |> Array.filter (fun line -> line.Contains '&' && line.Contains @"\\")

    lines
    |> Seq.truncate 5000
    |> Seq.exists (fun line -> line.Contains '\\' && (opening.IsMatch line || line.Contains @"\startdata"))
    || marked.Length > 0
       && 2 * marked.Length >= (sample lines |> Array.filter ((<>) "")).Length

let latex (decimalComma: bool option) (wanted: string option) (path: string) (lines: string[]) : Table =
    let whole =
        lines
        |> Array.map (fun line ->
            if line.Contains '%' then
                Regex.Replace(line, @"(?<!\\)%.*", "")
            else
                line)
        |> String.concat "\n"

    let start =
        match [ for found in opening.Matches whole -> "", found.Index ] with
        | [] -> 0
        | starts -> choose path wanted starts

    let closing =
        Regex(@"\\enddata|\\end\{(tabular|longtable|supertabular|(split)?deluxetable)").Match(whole, start)

    if not closing.Success && opening.IsMatch whole then
        Refuse.atLine path lines.Length "The table has no end: the file may be cut short."

    // Line breaks stay, so that rows know their lines.
    let text =
        furniture.Replace(
            whole[start .. (if closing.Success then closing.Index else whole.Length) - 1],
            fun (found: Match) -> String.filter ((=) '\n') found.Value
        )

    let lineAt, above = lineCounter text, lineCounter whole start - 1

    let bounds =
        [|
            0, 0
            for found in rowEnd.Matches text do
                found.Index, found.Index + found.Length
            text.Length, text.Length
        |]

    let table =
        [|
            for (_, first), (last, _) in Array.pairwise bounds do
                let row = text[first .. last - 1].TrimStart()

                {
                    At = above + lineAt (last - row.Length)
                    Cells = texCells row
                }
        |]
        |> ofRows decimalComma path

    // A caption may be all that says that the values are magnitudes.
    { table with
        Remarks =
            lines
            |> Array.indexed
            |> Array.filter (fun (_, line) -> line.Contains "caption")
    }

let html (decimalComma: bool option) (wanted: string option) (path: string) (text: string) : Table =
    let parser =
        Html.Parser.HtmlParser(Html.Parser.HtmlParserOptions(IsKeepingSourceReferences = true))

    let page = parser.ParseDocument(text.Replace("<sup>", "^<sup>"))

    let table =
        choose
            path
            wanted
            [
                for found in page.QuerySelectorAll "table" -> "", found :?> IHtmlTableElement
            ]

    let cells (cell: IHtmlTableCellElement) : string list =
        PlusMinus.joined (cell.TextContent.Trim())
        :: List.replicate (Math.Clamp(cell.ColumnSpan - 1, 0, 99)) ""

    [|
        for row in table.Rows ->
            {
                At =
                    Option.ofObj row.SourceReference
                    |> Option.fold (fun _ source -> source.Position.Line) 1
                Cells = row.Cells |> Seq.collect cells |> Array.ofSeq
            }
    |]
    |> ofRows decimalComma path
