/// Spectra with one file an epoch, and the lists that give their names and times.
module internal Brains.Pipeline.EpochFiles

open System
open Brains.Pipeline.Table
open Brains.Pipeline.Readings
open Brains.Pipeline.Exposures
open Brains.Pipeline.PixelTable

/// The factors that bring each file's fluxes to the first unit that any declares.
let private commonUnit (files: (string * Units.Measure option)[]) =
    let first =
        files
        |> Array.tryPick (fun (path, unit) -> unit |> Option.map (fun unit -> path, unit))

    files
    |> Array.map (fun (path, unit) ->
        match first, unit with
        | Some(other, target), Some unit ->
            Units.ratio target unit
            |> Option.defaultWith (fun () ->
                Refuse.inFile
                    path
                    $"The unit of these fluxes cannot be converted to that of {other}. If they are one unit, set 'flux_unit' and 'error_unit'.")
        | _ -> 1.0)

let private flagDoubts (table: Table) =
    [
        for column, heading in Array.indexed table.Headings do
            if
                Heading.isFlag heading
                && table.Rows
                   |> Array.exists (fun row -> row.Cells[column] <> table.Rows[0].Cells[column])
            then
                $"column {Refuse.quote heading.Written} flags some pixels, which were kept; a column named as the flux and '_mask' would mask them"
    ]

/// One file an epoch. A file whose time is not given has it in its header.
let read (options: SpectraOptions) (files: Reading<(string * float option)[]>) : Reading<Exposure[]> =
    Valid.size files.Data.Length 1
    let total = ref 0

    let exposure (path: string, given: float option) =
        // 'where' chooses among the files, and not within them.
        let contents =
            FitsExposure.read
                { options with
                    Table = { options.Table with Where = [] }
                }
                path

        let table = contents.Pixels

        let axis =
            namedAxis options table
            |> Option.defaultWith (fun () -> firstUnnamed table "wavelength" [])

        let time, timeNotes =
            match given, contents.Time with
            | Some time, _ -> time, []
            | None, Some(time, notes) -> time + options.Table.TimeOffset, "the time is the header's, as an MJD" :: notes
            | None, None ->
                Refuse.inFile
                    path
                    "No header gives the time of this spectrum. Give the 'times', or a 'list' that has them."

        let pixels = pixelsOf options table axis [ "wavelength", axis ]
        let kept = Array.filter placeable pixels.Each
        total.Value <- total.Value + kept.Length

        if total.Value > 4 * Valid.mostPixels then
            Refuse.inFile path $"With this file the spectra pass the limit of {4 * Valid.mostPixels} rows."

        {
            Source = path
            Time = time
            Pixels = kept
        },
        pixels.Notes
        @ timeNotes
        @ flagDoubts table
        @ unplaced (pixels.Each.Length - kept.Length),
        ((path, pixels.FluxUnit), contents.Vacuum)

    let unscaled, notes, declared = files.Data |> Array.map exposure |> Array.unzip3
    let factors = commonUnit (Array.map fst declared)

    let scaled (factor: float) (exposure: Exposure) =
        { exposure with
            Pixels =
                exposure.Pixels
                |> Array.map (fun pixel ->
                    { pixel with
                        Flux = factor * pixel.Flux
                        Sigma = factor * pixel.Sigma
                    })
        }

    let exposures = Array.map2 scaled factors unscaled

    let told =
        [
            for note, count in notes |> List.concat |> List.countBy id do
                $"""in {Refuse.counted count "file"}, {note}"""
            if factors |> Array.exists ((<>) 1.0) then
                "the files have different flux units, and were brought to the first one's"
            yield! mediumNotes (Array.map snd declared)
        ]

    {
        Data = exposures
        Told = files.Told @ told
        Clock =
            if
                files.Data |> Array.forall (snd >> Option.isNone)
                && options.Table.TimeOffset = 0.0
            then
                Some Modified
            else
                files.Clock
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
