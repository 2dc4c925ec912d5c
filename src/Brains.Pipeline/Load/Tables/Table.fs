/// A file as columns of cells, and what its readers share.
module internal Brains.Pipeline.Table

/// `At` is the line, or in a binary table the row, counted from 1.
[<Struct>]
type Row = { At: int; Cells: string[] }

type Table =
    {
        Source: string
        /// One a column; their names are empty if the file has none.
        Headings: Heading.Heading[]
        /// For each column, whether it holds mostly numbers or dates.
        Numeric: bool[]
        /// Each has a cell for every column.
        Rows: Row[]
        /// The comments and titles, without their marks, by line.
        Remarks: (int * string)[]
        Style: Cell.Style
        /// What was skipped, for the user.
        Skipped: string list
    }

/// Up to 200 items, evenly spread.
let sample (items: 'T[]) : 'T[] =
    let count = min 200 items.Length
    Array.init count (fun index -> items[int (int64 index * int64 items.Length / int64 count)])

let cellAt (column: int) (cells: string[]) : string =
    if column < cells.Length then cells[column] else ""

let numericColumns (width: int) (rows: string[][]) : bool[] =
    Array.init width (fun column ->
        let contents = rows |> Array.map (cellAt column >> Cell.guess)
        let words = contents |> Array.filter _.IsWord |> Array.length

        let values =
            contents
            |> Array.filter (fun content -> not content.IsWord && not content.IsMissing)
            |> Array.length

        values > 0 && values >= words)

let styleOf (decimalComma: bool option) (path: string) (rows: Row[]) : Cell.Style =
    let some = sample rows

    match decimalComma, lazy (Cell.styleOf (Array.collect _.Cells some)) with
    | Some comma, _ -> { Comma = comma; Certain = true }
    | None, Lazy(Ok style) -> style
    | None, Lazy(Error cell) ->
        Refuse.atLine
            path
            (some |> Array.find (fun row -> Array.contains cell row.Cells)).At
            $"The comma in {Refuse.quote cell} may mark decimals or thousands. Set decimal = \",\" or decimal = \".\"."

let noRows (path: string) : 'T =
    Refuse.inFile path "The file has no rows of numbers."

/// A table whose format leaves no doubt about its names and cells.
let create (decimalComma: bool option) (path: string) (headings: Heading.Heading[]) (rows: Row[]) : Table =
    if rows.Length = 0 || headings.Length = 0 then
        noRows path

    for row in rows do
        if row.Cells.Length <> headings.Length then
            Refuse.atLine
                path
                row.At
                $"""This row has {Refuse.counted row.Cells.Length "cell"}, but the table has {headings.Length} columns."""

    {
        Source = path
        Headings = headings
        Numeric = numericColumns headings.Length (sample rows |> Array.map _.Cells)
        Rows = rows
        Remarks = [||]
        Style = styleOf decimalComma path rows
        Skipped = []
    }

/// Adds a last column, so that the file's own keep their numbers.
let withColumn (heading: Heading.Heading) (isNumeric: bool) (cells: string[]) (table: Table) : Table =
    { table with
        Headings = Array.append table.Headings [| heading |]
        Numeric = Array.append table.Numeric [| isNumeric |]
        Rows =
            Array.map2
                (fun (row: Row) cell ->
                    { row with
                        Cells = Array.append row.Cells [| cell |]
                    })
                table.Rows
                cells
    }

let withHeading (column: int) (change: Heading.Heading -> Heading.Heading) (table: Table) : Table =
    { table with
        Headings = Array.updateAt column (change table.Headings[column]) table.Headings
    }

/// The cell, or nothing if it is its column's declared null, however the number is written.
let unlessNull (declared: string option) : string -> string =
    match declared, declared |> Option.map (Cell.read Cell.point) with
    | _, Some(Cell.Number _ as number) -> fun cell -> if Cell.read Cell.point cell = number then "" else cell
    | Some text, _ -> fun cell -> if cell = text then "" else cell
    | None, _ -> id

/// The table that the user chose by name or number, or else the only one.
let choose (path: string) (wanted: string option) (tables: (string * 'T) list) : 'T =
    let labels =
        tables
        |> List.mapi (fun index (name, _) -> if name = "" then string (index + 1) else name)

    match wanted, tables with
    | _, [] -> noRows path
    | None, [ _, only ] -> only
    | None, _ -> Refuse.inFile path $"The file has several tables: {Refuse.listed labels}. Choose one, as in table = 1."
    | Some wanted, _ ->
        tables
        |> List.indexed
        |> List.tryFind (fun (index, (name, _)) -> name = wanted || string (index + 1) = wanted)
        |> Option.map (snd >> snd)
        |> Option.defaultWith (fun () ->
            Refuse.inFile path $"There is no table {Refuse.quote wanted}. The tables are {Refuse.listed labels}.")
