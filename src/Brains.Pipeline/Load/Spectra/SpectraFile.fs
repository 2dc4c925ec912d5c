/// Reads spectra in each of their layouts.
module internal Brains.Pipeline.SpectraFile

open System
open Brains.Pipeline.Table
open Brains.Pipeline.Readings
open Brains.Pipeline.Exposures
open Brains.Pipeline.PixelTable

let private ofEpochs (options: SpectraOptions) (files: Reading<(string * float)[]>) =
    Valid.size files.Data.Length 1
    let total = ref 0

    let exposures, notes =
        files.Data
        |> Array.map (fun (path, time) ->
            let table = TableFile.read options.Table.DecimalComma path

            let axis =
                namedAxis options table
                |> Option.defaultWith (fun () -> firstUnnamed table "wavelength" [])

            let pixels, notes = pixelsOf options table axis [ "wavelength", axis ]
            let kept = Array.filter placeable pixels
            total.Value <- total.Value + kept.Length

            if total.Value > 4 * Valid.mostPixels then
                Refuse.inFile path $"With this file the spectra pass the limit of {4 * Valid.mostPixels} rows."

            {
                Source = path
                Time = time
                Pixels = kept
            },
            notes @ unplaced (pixels.Length - kept.Length))
        |> Array.unzip

    let told =
        [
            for note, count in notes |> List.concat |> List.countBy id ->
                $"""in {Refuse.counted count "file"}, {note}"""
        ]

    {
        Data = exposures
        Told = files.Told @ told
        Clock = files.Clock
    }

let private completeTimes (options: TableOptions) (table: Table) =
    let candidates =
        match Columns.times table with
        | [] -> Columns.numeric table
        | some -> some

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
let private upright (table: Table) =
    match table.Rows with
    | [| row |] when not (Array.exists Heading.isKnown table.Headings) ->
        { table with
            Headings = [| Heading.ofText "" |]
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

let private listing (options: TableOptions) (path: string) =
    let table, selection =
        TableFile.read options.DecimalComma path |> Columns.select options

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
        Data = Array.zip (Array.map (fileIn column) table.Rows) times.Data
        Told = selection @ times.Told
        Clock = times.Clock
    }

/// A table's numbers with their lines, without the empty columns that trailing separators leave.
let private matrix (table: Table) =
    let columns =
        [| 0 .. table.Headings.Length - 1 |]
        |> Array.filter (fun column -> table.Rows |> Array.exists (fun row -> row.Cells[column] <> ""))

    table.Rows
    |> Array.map (fun row -> columns |> Array.map (fun column -> struct (number table column row, row.At)))

let private ofMatrices
    (options: SpectraOptions)
    (wavelengthPath: string)
    timePath
    (fluxPath: string)
    (errorPath: string)
    =
    let read = TableFile.read options.Table.DecimalComma

    let times, axis, fluxes =
        timeList options.Table timePath, upright (read wavelengthPath), matrix (read fluxPath)

    let epochs, rows, columns = times.Data.Length, fluxes.Length, fluxes[0].Length

    let inRows =
        match options.EpochsInRows with
        | None when rows = columns -> Refuse.inFile fluxPath "The matrix is square. Set epochs_in_rows = true or false."
        | given -> defaultArg given (rows = epochs)

    let bins = if inRows then columns else rows

    if (if inRows then rows else columns) <> epochs then
        Refuse.inFile fluxPath $"The matrix has {rows} rows of {columns} values, but there are {epochs} times."

    let byEpoch (path: string) (cells: struct (float * int)[][]) =
        if cells.Length <> rows || cells[0].Length <> columns then
            Refuse.inFile
                path
                $"This has {cells.Length} rows of {cells[0].Length} values, but the fluxes have {rows} of {columns}, for {epochs} times."

        Array.concat (if inRows then cells else Array.transpose cells)

    let valuesOf = Array.map (fun (struct (value: float, _: int)) -> value)

    let centers, notes =
        match matrix axis with
        | list when list[0].Length = 1 && list.Length = bins -> Array.concat (Array.create epochs (Array.concat list))
        | cells -> byEpoch wavelengthPath cells
        |> valuesOf
        |> wavelengths options wavelengthPath axis.Headings[0]

    let errorCells = byEpoch errorPath (matrix (read errorPath))
    let measured = valuesOf >> withoutPlaceholders options.Table.MissingValues
    let flux, error = measured (byEpoch fluxPath fluxes), measured errorCells

    let pixels =
        errorCells
        |> Array.mapi (fun index (struct (_, at)) ->
            {
                Wavelength = centers[index]
                Flux = flux[index]
                Sigma = error[index]
                At = at
            })

    {
        Data =
            Array.chunkBySize bins pixels
            |> Array.map2
                (fun time pixels ->
                    {
                        Source = errorPath
                        Time = time
                        Pixels = Array.filter placeable pixels
                    })
                times.Data
        Told = times.Told @ notes @ unplaced (pixels |> Array.filter (placeable >> not)).Length
        Clock = times.Clock
    }

/// The spectra, and for each of their epochs its place in the source.
let read (options: SpectraOptions) (source: SpectraSource) : Reading<Spectra * int[]> =
    let path, read =
        match source with
        | SpectraSource.File path -> path, fun () -> ofFile options path
        | SpectraSource.Listing path -> path, fun () -> ofEpochs options (listing options.Table path)
        | SpectraSource.Matrices(wavelengths, times, fluxes, errors) ->
            fluxes, fun () -> ofMatrices options wavelengths times fluxes errors
        | SpectraSource.Epochs [] -> Refuse.because "No files of spectra are given."
        | SpectraSource.Epochs((first, _) :: _ as files) ->
            let shifted = [| for path, time in files -> path, time + options.Table.TimeOffset |]

            first,
            fun () ->
                ofEpochs
                    options
                    {
                        Data = shifted
                        Told = []
                        Clock = None
                    }

    Refuse.within path None (fun () ->
        let reading = read ()
        Valid.size reading.Data.Length 1

        if reading.Data.Length = 0 then
            Refuse.because "No row has both a time and a wavelength."

        let spectra, notes = assemble options reading.Data

        {
            Data = spectra, reading.Data |> Array.map _.Time |> Valid.order
            Told = about (if source.IsEpochs then "Spectra" else path) (reading.Told @ notes)
            Clock = reading.Clock
        })
