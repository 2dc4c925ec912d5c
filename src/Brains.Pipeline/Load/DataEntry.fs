/// The files that the [data] table names.
module internal Brains.Pipeline.DataEntry

open System

let private rowsOf path =
    [|
        for index, line in TextFile.lines path |> Fault.orFail |> Array.indexed do
            let cells =
                line.Replace("#", " ").Split([| ' '; '\t' |], StringSplitOptions.RemoveEmptyEntries)

            let numbers =
                cells
                |> Array.map (fun cell ->
                    match Double.TryParse cell with
                    | true, x -> x
                    | _ -> nan)

            let comment = line.TrimStart().StartsWith '#'

            if not comment && Array.exists Double.IsNaN numbers then
                Refuse.atLine path (index + 1) "Expected numbers."

            if cells.Length > 0 then
                comment, numbers
    |]

let private triples path (rows: (bool * float[])[]) =
    let data = rows |> Array.filter (fst >> not) |> Array.map snd

    if data.Length = 0 || data |> Array.exists (fun row -> row.Length <> 3) then
        Refuse.inFile path "Expected three columns."

    data

let readCurve (path: string) : LightCurve * string list =
    let columns =
        rowsOf path |> triples path |> Array.sortBy Array.head |> Array.transpose

    {
        Times = columns[0]
        Fluxes = columns[1]
        Errors = columns[2]
    },
    []

let readSpectra (path: string) : Spectra * int[] * string list =
    let rows = rowsOf path

    let times =
        [|
            for comment, row in rows do
                if comment && row.Length = 1 then
                    row[0]
        |]

    let pixels = triples path rows

    if times.Length = 0 || pixels.Length % times.Length <> 0 then
        Refuse.inFile path "Expected '# time' and the same number of rows for each epoch."

    let blocks = pixels |> Array.splitInto times.Length |> Array.map Array.transpose
    let order = Seq.init times.Length id |> Seq.sortBy (Array.get times) |> Array.ofSeq

    let column index =
        order |> Array.map (fun epoch -> Array.get blocks[epoch] index)

    {
        Times = Array.sort times
        Wavelengths = Array.head blocks[0]
        Fluxes = column 1
        Errors = column 2
    },
    order,
    []

let lightCurve (node: Toml.Node) : LightCurve * string list = readCurve (Toml.file node)

let spectra (_redshift: float) (_center: float) (node: Toml.Node) : Spectra * int[] * string list =
    readSpectra (Toml.file node)

let resolutions (path: string) : (float * float)[] =
    [|
        for comment, row in rowsOf path do
            if not comment then
                row[0], defaultArg (Array.tryItem 1 row) 0.0
    |]
