/// Plain tables with something more: the counts of MICA and JAVELIN, the commands of QDP, columns placed by a rule.
module internal Brains.Pipeline.Dialects

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table

let private firstLines (count: int) (lines: string[]) =
    lines
    |> Seq.indexed
    |> Seq.filter (snd >> String.IsNullOrWhiteSpace >> not)
    |> Seq.truncate count
    |> List.ofSeq

/// Adds the number of each row's curve within its dataset, and of the dataset if there are several.
let private numbered (datasets: int list list) (table: Table) =
    let labels (label: int -> int -> int) =
        [|
            for dataset, counts in List.indexed datasets do
                for curve, count in List.indexed counts do
                    yield! Array.create count (string (label dataset curve + 1))
        |]

    table
    |> withColumn (Heading.part "curve") false (labels (fun _ curve -> curve))
    |> if datasets.Length > 1 then
           withColumn (Heading.part "dataset") false (labels (fun dataset _ -> dataset))
       else
           id

let private blanked (indices: int seq) (lines: string[]) =
    let copy = Array.copy lines

    for index in indices do
        copy[index] <- ""

    copy

let private micaCounts = Regex(@"^\W*#\s*([0-9]{1,7}(?:\s*:\s*[0-9]{1,7})+)\W*$")

/// MICA: "# datasets", and for each a line such as "# 171:269" with the lengths of its continuum and its lines.
let private mica (read: string[] -> Table) (path: string) (lines: string[]) =
    match
        firstLines 200 lines
        |> List.skipWhile (fun (_, line) -> not (Regex.IsMatch(line, @"^\W*#\s*[0-9]+\W*$")))
    with
    | _ :: ((first, line) :: _ as rest) when micaCounts.IsMatch line ->
        let datasets =
            [
                for _, line in rest |> List.takeWhile (fun (_, line) -> micaCounts.IsMatch line) ->
                    [
                        for count in micaCounts.Match(line).Groups[1].Value.Split ':' -> int (count.Trim())
                    ]
            ]

        let table, promised = read lines, datasets |> List.concat |> List.sumBy int64

        if int64 table.Rows.Length <> promised then
            Refuse.atLine
                path
                (first + 1)
                $"These counts promise {promised} rows, but the file has {table.Rows.Length}."

        Some(numbered datasets table)
    | _ -> None

let private loneCount = Regex(@"^\s*([0-9]{1,7})[\s,;]*$")

/// JAVELIN: the number of curves, and before each its length.
let private javelin (read: string[] -> Table) (path: string) (lines: string[]) =
    let isCount (index: int) =
        lines[index].Length < 40 && loneCount.IsMatch lines[index]

    let countAt (index: int) =
        int (loneCount.Match(lines[index]).Groups[1].Value)

    match firstLines 200 lines |> List.filter (fun (_, line) -> not (line.StartsWith '#')) with
    | (top, _) :: (next, _) :: (_, row) :: _ when isCount top && isCount next && Regex.Count(row, @"[^\s,;]+") >= 3 ->
        let marks = [ next .. lines.Length - 1 ] |> List.filter isCount
        let table = read (blanked (top :: marks) lines)

        if marks.Length <> countAt top then
            Refuse.atLine path (top + 1) $"This line promises {countAt top} curves, but the file has {marks.Length}."

        let places = table.Rows |> Array.map _.At

        let before (mark: int) =
            ~~~(Array.BinarySearch(places, mark + 1))

        for mark, following in List.pairwise (marks @ [ lines.Length ]) do
            let count = before following - before mark

            if count <> countAt mark then
                Refuse.atLine path (mark + 1) $"This line promises {countAt mark} rows, but the curve has {count}."

        if before next > 0 then
            None
        else
            Some(numbered [ List.map countAt marks ] table)
    | _ -> None

/// QDP: "NO" is a missing value, and a row of them parts two datasets.
let private qdp (read: string[] -> Table) (_: string) (lines: string[]) =
    let isCommand (line: string) =
        Regex.IsMatch(line, @"^\s*READ\s+[ST]ERR\b", RegexOptions.IgnoreCase)

    let isBreak (line: string) =
        Regex.IsMatch(line, @"^\s*(NO\b[\s,]*)+$")

    match firstLines 50 lines |> List.filter (snd >> isCommand) with
    | [] -> None
    | commands ->
        let breaks =
            [| 0 .. lines.Length - 1 |] |> Array.filter (fun index -> isBreak lines[index])

        let table =
            blanked (Seq.append (List.map fst commands) breaks) lines
            |> Array.map (fun line -> Regex.Replace(line, @"\bNO\b", "nan"))
            |> read

        let datasets =
            table.Rows
            |> Array.map (fun row -> string (1 + ~~~(Array.BinarySearch(breaks, row.At - 1))))

        Some(withColumn (Heading.part "dataset") false datasets table)

let private rule = Regex(@"^ *[-=]+( +[-=]+)+ *$")

/// Under a rule such as "---- --- ---" a cell may be empty or hold spaces, so cells are cut by their places.
let private ruled (read: string[] -> Table) (_: string) (lines: string[]) =
    firstLines 50 lines
    |> List.tryFind (fun (_, line) -> rule.IsMatch line)
    |> Option.bind (fun (_, line) ->
        let spans =
            [|
                for found in Regex.Matches(line, "[-=]+") -> found.Index, found.Index + found.Length
            |]

        let isRow (line: string) =
            not (String.IsNullOrWhiteSpace line || line.StartsWith '#')

        let fits (line: string) =
            not (line.Contains '\t')
            && line.TrimEnd().Length <= snd (Array.last spans)
            && String.IsNullOrWhiteSpace line[.. fst spans[0] - 1]
            && spans
               |> Array.pairwise
               |> Array.forall (fun ((_, last), (next, _)) -> String.IsNullOrWhiteSpace line[last .. next - 1])

        let cut (line: string) =
            String.Join('\t', spans |> Array.map (fun (first, next) -> line[first .. next - 1].Trim()))

        let rows = Array.filter isRow lines

        if
            Array.forall fits rows
            && rows
               |> Array.exists (fun row -> (Fields.split Fields.spaces row).Length <> spans.Length)
        then
            Some(read (lines |> Array.map (fun line -> if isRow line then cut line else line)))
        else
            None)

let read (decimalComma: bool option) (path: string) (lines: string[]) : Table =
    let delimited (lines: string[]) =
        let plainly = Delimited.read decimalComma path

        if sample lines |> Array.exists PlusMinus.mentions then
            let table = plainly (Array.map PlusMinus.joined lines)

            // Without names, a sign between spaces is a column, and counts in the columns' numbers.
            let apart (row: Row) =
                (Fields.split Fields.spaces lines[row.At - 1]).Length =
                    row.Cells.Length + 2 * (Array.filter PlusMinus.isPair row.Cells).Length

            if
                table.Headings |> Array.forall (fun heading -> heading.Written = "")
                && Array.forall apart table.Rows
            then
                plainly lines
            else
                table
        else
            plainly lines

    [ mica; javelin; qdp; ruled ]
    |> List.tryPick (fun dialect -> dialect delimited path lines)
    |> Option.defaultWith (fun () -> delimited lines)
