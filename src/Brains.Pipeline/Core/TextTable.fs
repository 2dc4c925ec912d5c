/// Tables for a terminal.
module internal Brains.Pipeline.TextTable

/// One line a row. The columns for which `isWords` holds stand to the left, and numbers to the right.
let lines (isWords: int -> bool) (rows: string list list) : string list =
    let widths = List.transpose rows |> List.map (List.map String.length >> List.max)

    let pad (column: int) (cell: string) : string =
        if isWords column then
            cell.PadRight widths[column]
        else
            cell.PadLeft widths[column]

    [ for row in rows -> (List.mapi pad row |> String.concat "  ").TrimEnd() ]
