/// Spectra with one file an epoch, and the lists that give their names and times.
module internal Brains.Pipeline.EpochFiles

open System
open Brains.Pipeline.Table
open Brains.Pipeline.Readings
open Brains.Pipeline.Exposures

/// Each file's exposures. A file whose time is not given has it in its header.
let read (options: SpectraOptions) (files: Reading<(string * float option)[]>) : Reading<Exposure[]> =
    Valid.size files.Data.Length 1
    let total = ref 0

    let exposures (path: string, given: float option) : Reading<Exposure[]> =
        if Threading.Volatile.Read &total.contents > 4 * Valid.mostPixels then
            Refuse.inFile path $"With this file the spectra pass the limit of {4 * Valid.mostPixels} pixels."

        // The columns of times and 'where' are those of a list, and not of its files.
        let own =
            if given.IsSome then
                { options with
                    Table.Where = []
                    Table.TimeColumn = None
                }
            else
                options

        let reading = ExposureFile.read own given path

        Threading.Interlocked.Add(&total.contents, reading.Data |> Array.sumBy _.Pixels.Length)
        |> ignore<int>

        if reading.Data |> Array.exists (_.Time >> Double.IsNaN) then
            Refuse.inFile
                path
                "No header gives the time of this spectrum. Add MJD-OBS to it, or give a list of the files and their times."

        // As in FITS, a pixel with no error is dead.
        let alive (pixel: Pixel) : Pixel =
            if pixel.Sigma = 0.0 then
                { pixel with Flux = nan }
            else
                pixel

        { reading with
            Data =
                reading.Data
                |> Array.map (fun one ->
                    { one with
                        Pixels = Array.map alive one.Pixels
                    })
        }

    let readings =
        files.Data
        |> Array.Parallel.map (fun file -> Refuse.catch (fun () -> exposures file))
        |> Array.map Fault.orFail

    {
        Data = readings |> Array.collect _.Data
        Told =
            files.Told
            @ [
                for note, count in readings |> Seq.collect _.Told |> Seq.countBy id do
                    $"""in {Refuse.counted count "file"}, {note}"""
            ]
        Clock =
            if files.Data |> Array.exists (snd >> Option.isSome) then
                files.Clock
            else
                readings |> Array.tryPick _.Clock
    }

let private completeTimes (options: TableOptions) (table: Table) =
    // CARAMEL pads its times with columns of zeros.
    let varies column =
        table.Rows
        |> Array.exists (fun row -> row.Cells[column] <> table.Rows[0].Cells[column])

    let candidates =
        match Columns.times table, Columns.numeric table with
        | [], numeric when List.exists varies numeric -> List.filter varies numeric
        | [], numeric -> numeric
        | some, _ -> some

    let column =
        Columns.choose table "time" options.TimeColumn candidates
        |> Option.defaultWith (fun () -> Columns.undecided table "time")

    let times = Readings.times options table column

    times.Data
    |> Array.tryFindIndex Double.IsNaN
    |> Option.iter (fun index -> Refuse.atLine table.Source table.Rows[index].At "The time is missing.")

    { times with
        Told = table.Skipped @ times.Told
    }

/// A table's cells as one column, if they are all in one row.
let upright (table: Table) : Table =
    match table.Rows with
    | [| row |] when not (Array.exists Heading.isKnown table.Headings) ->
        { table with
            Headings =
                [|
                    { Heading.ofText "" with
                        Unit =
                            (if table.Headings[0].Declared then
                                 table.Headings[0].Unit
                             else
                                 "")
                    }
                |]
            Numeric = [| true |]
            Rows =
                [|
                    for cell in row.Cells do
                        if cell <> "" then
                            { row with Cells = [| cell |] }
                |]
        }
    | _ -> table

/// The times that a file lists, down a column or along one row.
let timeList (options: TableOptions) (path: string) : Reading<float[]> =
    TableFile.read options.DecimalComma path |> upright |> completeTimes options

let private timedListing (options: TableOptions) (path: string) =
    let table, selection =
        TableFile.read options.DecimalComma path |> Selection.select options

    let times = completeTimes options table
    let fileIn column (row: Row) = TextFile.beside path row.Cells[column]

    let texts =
        [ 0 .. table.Headings.Length - 1 ] |> List.except (Columns.numeric table)

    let column =
        match
            texts
            |> List.filter (fun column -> table.Rows |> Array.exists (fileIn column >> IO.File.Exists)),
            texts
        with
        | [ column ], _
        | [], column :: _ -> column
        | _ -> Refuse.inFile path "A list of spectra needs one column of file names, and one of times."

    for row in table.Rows do
        if not (IO.File.Exists(fileIn column row)) then
            Refuse.atLine path row.At $"There is no file {Refuse.quote row.Cells[column]}."

    {
        Data = Array.zip (Array.map (fileIn column) table.Rows) (Array.map Some times.Data)
        Told = selection @ times.Told
        Clock = times.Clock
    }

let untimed (paths: string seq) : Reading<(string * float option)[]> =
    {
        Data = [| for path in paths -> path, None |]
        Told = []
        Clock = None
    }

/// A list of nothing but file names leaves the times to their headers.
let listing (options: TableOptions) (path: string) : Reading<(string * float option)[]> =
    let named =
        lazy
            [|
                for index, line in Array.indexed (TextFile.lines path |> Fault.orFail) do
                    if line.Trim() <> "" && not (line.StartsWith '#') then
                        index + 1, line.Trim()
            |]

    let exists (name: string) =
        IO.File.Exists(TextFile.beside path name)

    // A pipe can be read only once.
    if
        IO.File.Exists path
        && IO.FileInfo(path).Length > 0L
        && not (FitsFile.isFits path)
        && named.Value |> Array.truncate 3 |> Array.exists (snd >> exists)
    then
        for at, name in named.Value do
            if not (exists name) then
                Refuse.atLine path at $"There is no file {Refuse.quote name}."

        untimed (named.Value |> Array.map (snd >> TextFile.beside path))
    else
        timedListing options path

/// True for a text file of which one of the first lines names a file.
let isListing (path: string) : bool =
    IO.File.Exists path
    && IO.FileInfo(path).Length > 0L
    && not (FitsFile.isFits path)
    && Fault.orFail (TextFile.lines path)
       |> Seq.filter (fun line -> line.Trim() <> "" && not (Preamble.isComment line))
       |> Seq.truncate 3
       |> Seq.collect (fun line ->
           line.Trim()
           :: List.collect (fun mark -> List.ofArray (Fields.split mark line)) [ ' '; ','; ';'; '\t' ])
       |> Seq.exists (fun word -> not (Cell.isValue word) && IO.File.Exists(TextFile.beside path word))

/// A folder's FITS files, or where it has none its text files.
let inFolder (folder: string) : string[] =
    let all =
        try
            IO.Directory.GetFiles folder
            |> Array.filter (fun path -> not ((string (IO.Path.GetFileName path)).StartsWith '.'))
            |> Array.sort
        with
        | :? IO.IOException
        | :? UnauthorizedAccessException -> Refuse.inFile folder "This folder cannot be read."

    let named (pattern: string) (path: string) : bool =
        Text.RegularExpressions.Regex.IsMatch(path.ToLowerInvariant(), $@"\.({pattern})(\.gz)?$")

    [
        (fun path -> named "fits?" path || FitsFile.isFits path)
        (fun path -> named "txt|dat|csv|ecsv|spec|ascii|flm" path && not (isListing path))
    ]
    |> List.map (fun test -> Array.filter test all)
    |> List.tryFind (Array.isEmpty >> not)
    |> Option.defaultWith (fun () -> Refuse.inFile folder "This folder has no FITS files, and no text spectra.")
