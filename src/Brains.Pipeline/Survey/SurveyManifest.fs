/// Reads a survey's manifest. A fault in one row is kept with that row.
module internal Brains.Pipeline.SurveyManifest

open System
open System.Text.RegularExpressions

let private spellings: (string * string list) list =
    [
        "name", [ "object"; "target"; "id" ]
        "spectra", [ "config"; "configuration"; "folder"; "path" ]
        "redshift", [ "z" ]
        "line", [ "lines" ]
        "photometry", []
        "ebv", [ "reddening" ]
        "inclination", [ "inclinationdeg" ]
        "inclinationerror", [ "inclinationerr"; "einclination" ]
        "logluminosity", []
    ]

let private keyOf (heading: string) : string option =
    let plain = String.filter Char.IsLetterOrDigit (heading.ToLowerInvariant())

    spellings
    |> List.tryFind (fun (key, others) -> List.contains plain (key :: others))
    |> Option.map fst

let private isHeader (cells: string[]) : bool =
    let keys = Array.choose keyOf cells
    Array.contains "name" keys && Array.contains "spectra" keys

/// The headings and the rows. Most cells are text, so the separator is the one that makes a header.
let private table (path: string) : string[] * Table.Row[] =
    let noHeader () : 'T =
        Refuse.inFile path "A manifest needs a header with the columns 'name' and 'spectra'."

    if
        FitsFile.isFits path
        || Regex.IsMatch(path, @"\.(xml|vot|html?)$", RegexOptions.IgnoreCase)
    then
        let own = TableFile.read None path
        let headings = own.Headings |> Array.map _.Written

        if isHeader headings then
            headings, own.Rows
        else
            noHeader ()
    else
        let lines =
            TextFile.lines path
            |> Fault.orFail
            |> Array.mapi (fun index line -> index + 1, line)

        seq {
            for at, line in lines do
                for separator in [ '\t'; ','; ';'; '|'; ' ' ] do
                    let cells = Fields.split separator (line.TrimStart '#')

                    if isHeader cells && not (line.StartsWith "# -") then
                        cells,
                        lines[at..]
                        |> Array.filter (fun (_, own) ->
                            not (own.TrimStart().StartsWith '#')
                            && Seq.exists Char.IsLetterOrDigit own
                            && own <> line)
                        |> Delimited.rowsOf separator
        }
        |> Seq.tryHead
        |> Option.defaultWith noHeader

let private ofRow (path: string) (headings: string[]) (row: Table.Row) : SurveyObject =
    let cell (key: string) : string option =
        Array.init headings.Length id
        |> Array.filter (fun column -> keyOf headings[column] = Some key)
        |> Array.sortBy (fun column -> headings[column].Trim().ToLowerInvariant() <> key)
        |> Array.map (fun column -> (Table.cellAt column row.Cells).Trim())
        |> Array.tryFind (fun text -> text <> "" && (key = "name" || not (Cell.guess text).IsMissing))

    let number (key: string) (range: float * float) : float option =
        cell key
        |> Option.map (fun text ->
            match FitsHeader.parseNumber (text.Replace(',', '.').Replace('−', '-').TrimEnd '°') with
            | Some value when Arrays.inside range value -> value
            | _ ->
                Refuse.atLine
                    path
                    row.At
                    $"The {key} must be a number from {fst range} to {snd range}, and not {Refuse.quote text}.")

    let placed (name: string) : string =
        TextFile.beside
            path
            (if IO.Path.Exists(TextFile.beside path name) then
                 name
             else
                 name.Replace('\\', '/'))

    let words (pattern: string) (key: string) : string list =
        [
            for text in Option.toList (cell key) do
                yield! Regex.Split(text, pattern) |> Seq.map _.Trim() |> Seq.filter ((<>) "")
        ]

    let blank: SurveyObject =
        {
            Name = Refuse.printable (defaultArg (cell "name") $"line {row.At}")
            Spectra = ""
            Redshift = None
            // A space parts two lines, but not the two words of one.
            Lines = words @"[,;+]|\s+(?!(?i:i+|iv|alpha|beta|gamma)\b)" "line"
            Photometry = []
            Reddening = 0.0
            Inclination = None
            LogLuminosity = None
            Fault = None
        }

    Refuse.catch (fun () ->
        if
            row.Cells
            |> Array.indexed
            |> Array.exists (fun (column, text) -> column >= headings.Length && text <> "")
        then
            Refuse.atLine
                path
                row.At
                $"This row has {row.Cells.Length} cells for {headings.Length} columns. Put quotes around a cell that holds the separator."

        { blank with
            Spectra =
                cell "spectra"
                |> Option.map placed
                |> Option.defaultWith (fun () -> Refuse.atLine path row.At "This row names no spectra.")
            Redshift = number "redshift" (0.0, 20.0)
            Photometry = words ";" "photometry" |> List.map placed
            Reddening = defaultArg (number "ebv" (0.0, 5.0)) 0.0
            Inclination =
                number "inclination" (0.0, 90.0)
                |> Option.map (fun angle -> angle, defaultArg (number "inclinationerror" (0.1, 90.0)) 5.0)
            LogLuminosity = number "logluminosity" (35.0, 50.0)
        })
    |> Result.defaultWith (fun fault -> { blank with Fault = Some fault })

/// The objects, and a note on any column that is not used. Raises its fault.
let read (path: string) : SurveyObject list * string list =
    let headings, rows = table path

    if rows.Length = 0 then
        Refuse.inFile path "The manifest lists no object."

    [ for row in rows -> ofRow path headings row ],
    [
        match
            headings
            |> Array.filter (fun heading -> heading <> "" && (keyOf heading).IsNone)
        with
        | [||] -> ()
        | others ->
            $"""The manifest's columns {Refuse.listed others} are not used. Those that are: name, spectra, redshift, line, photometry, ebv, inclination, inclination_error and log_luminosity."""
    ]
