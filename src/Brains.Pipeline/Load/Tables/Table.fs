/// A text file as columns of cells, and what its readers share.
module internal Brains.Pipeline.Table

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
