/// Cuts lines into cells, and finds the separator that does so.
module internal Brains.Pipeline.Fields

open System
open System.Text

/// Stands for any run of white space.
let spaces: char = ' '

/// The cells of a line with quotes, and whether it ends inside a pair.
let private quoted (separator: char) (written: string) =
    // Some archives escape quotes with backslashes. One alone is more likely the end of a Windows path.
    let line =
        if written.AsSpan().Count "\\\"" % 2 = 0 then
            written.Replace("\\\"", "\"\"")
        else
            written

    let cells, cell = ResizeArray<string>(), StringBuilder()
    let mutable inside = false
    let mutable started = false

    for index in 0 .. line.Length - 1 do
        let c = line[index]

        if c = '"' && (inside || not started || line[index - 1] = '"') then
            if not inside && started then
                cell.Append c |> ignore

            inside <- not inside
            started <- true
        elif not inside && (c = separator || separator = spaces && Char.IsWhiteSpace c) then
            if started || separator <> spaces then
                cells.Add(cell.ToString().Trim())

            cell.Clear() |> ignore
            started <- false
        else
            cell.Append c |> ignore
            started <- started || not (Char.IsWhiteSpace c)

    if started || separator <> spaces then
        cells.Add(cell.ToString().Trim())

    cells.ToArray(), inside

let endsInQuotes (separator: char) (line: string) : bool =
    line.Contains '"' && snd (quoted separator line)

let split (separator: char) (line: string) : string[] =
    let line = if separator = '&' then line.TrimEnd('\\', ' ') else line

    let cells =
        if line.Contains '"' then
            fst (quoted separator line)
        elif separator = spaces then
            line.Split(Array.empty<char>, StringSplitOptions.RemoveEmptyEntries)
        else
            line.Split(separator, StringSplitOptions.TrimEntries)

    if not (line.Contains '#') then
        cells
    elif separator = spaces then
        cells
        |> Array.takeWhile (fun cell -> not (cell.StartsWith '#') || (Cell.guess cell).IsMissing)
    elif line.Contains " # " && not (line.Contains '"') then
        line.Remove(line.IndexOf " # ").Split(separator, StringSplitOptions.TrimEntries)
    else
        cells

let private values (cells: string[]) =
    cells |> Array.filter Cell.isValue |> Array.length

/// The separator of some lines from the body of a table.
let separatorOf (decimalComma: bool) (lines: string[]) : char =
    let parts separator line =
        let cells = split separator line

        // "1,5 2,5" cut at its commas leaves "5 2".
        let runsOn cell =
            let words = split spaces cell
            words.Length > 1 && Cell.isValue words[0] && values words > 1

        cells.Length > 1
        && values cells > 0
        && not (Array.exists runsOn cells && values (split spaces line) >= values cells)

    let fits (separator: char) =
        let parted =
            lines
            |> Array.filter (fun line -> line.Contains separator && parts separator line)

        let byOthers = lines |> Array.filter (fun line -> values (split spaces line) > 1)

        // Tabs that only align the columns come in varying numbers.
        let aligning () =
            (parted |> Array.distinctBy (fun line -> (split separator line).Length)).Length > 1
            && (parted |> Array.distinctBy (fun line -> (split spaces line).Length)).Length = 1

        parted.Length > 0
        && 2 * parted.Length >= byOthers.Length
        && not (separator = '\t' && aligning ())

    [
        ';'
        '\t'
        '|'
        '&'
        if not decimalComma then
            ','
    ]
    |> List.filter (fun separator -> 3 * (lines |> Array.filter _.Contains(separator)).Length >= lines.Length)
    |> List.tryFind fits
    |> Option.defaultValue spaces

/// The ways to read a line as names. Units in brackets stay with the name before them.
let names (separator: char) (line: string) : string[] list =
    let words =
        RegularExpressions.Regex.Matches(line, @"[^\s\[(]+(\s*(\[[^\]]*\]|\([^)]*\)))?")

    [
        if separator <> spaces || line.Contains '"' then
            split separator line
        for other in [ ','; '\t'; '|' ] do
            if line.Contains other then
                split other (line.Trim('|', ' '))
        if not (line.Contains '"') then
            [| for word in words -> word.Value |]
            line.Split("  ", StringSplitOptions.RemoveEmptyEntries ||| StringSplitOptions.TrimEntries)
    ]
