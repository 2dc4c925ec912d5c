/// Spectra as matrices, with one row or column an epoch.
module internal Brains.Pipeline.Matrices

open Brains.Pipeline.Table
open Brains.Pipeline.Readings
open Brains.Pipeline.Exposures
open Brains.Pipeline.PixelTable

/// A table's numbers with their lines, without the empty columns that trailing separators leave.
let private matrix (table: Table) =
    let columns =
        [| 0 .. table.Headings.Length - 1 |]
        |> Array.filter (fun column -> table.Rows |> Array.exists (fun row -> row.Cells[column] <> ""))

    table.Rows
    |> Array.map (fun row -> columns |> Array.map (fun column -> struct (number table column row, row.At)))

let private valuesOf (cells: struct (float * int)[]) =
    cells |> Array.map (fun (struct (value, _)) -> value)

/// Exposures from the wavelengths, the fluxes and the errors of every pixel, epoch after epoch.
let private ofCells
    (options: SpectraOptions)
    (times: Reading<float[]>)
    (centers: float[], notes: string list)
    (fluxCells: struct (float * int)[])
    (errorPath: string, errorCells: struct (float * int)[])
    =
    let unnamed = Heading.ofText ""
    let measured = valuesOf >> withoutPlaceholders options.Table.MissingValues
    refuseMagnitudes options.Table errorPath unnamed

    let flux, error, converted =
        Fluxes.reconcile options.Table errorPath false (unnamed, measured fluxCells) (unnamed, measured errorCells)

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
            Array.splitInto times.Data.Length pixels
            |> Array.map2
                (fun time pixels ->
                    {
                        Source = errorPath
                        Time = time
                        Pixels = Array.filter placeable pixels
                        Facts =
                            { Facts.none with
                                Unit = Fluxes.unitOf options.Table unnamed
                            }
                    })
                times.Data
        Told =
            times.Told
            @ notes
            @ converted
            @ unplaced (pixels |> Array.filter (placeable >> not)).Length
        Clock = times.Clock
    }

/// CARAMEL's layout: a row of wavelengths, and for each epoch a row of fluxes and a row of errors.
let alternating (options: SpectraOptions) (path: string) (timePath: string) : Reading<Exposure[]> =
    let times, rows =
        EpochFiles.timeList options.Table timePath, matrix (TableFile.read options.Table.DecimalComma path)

    let epochs = times.Data.Length

    if rows.Length <> 2 * epochs + 1 || rows[0].Length < 2 then
        Refuse.inFile
            path
            $"With a file of 'times', this must be in CARAMEL's layout: a row of wavelengths, and two rows for each of {epochs} times. It has {rows.Length} rows."

    let every (first: int) =
        Array.concat [ for epoch in 0 .. epochs - 1 -> rows[first + 2 * epoch] ]

    let centers = Array.concat (Array.create epochs (valuesOf rows[0]))

    ofCells options times (SpectralAxis.wavelengths options path (Heading.ofText "") centers) (every 1) (path, every 2)

/// A FITS image is a matrix too, and its first axis runs along the rows.
let private matrixFile (options: TableOptions) (path: string) =
    match
        (if FitsFile.isFits path then
             FitsColumns.hdusOf path |> Array.tryFind FitsFile.hasPixels
         else
             None)
    with
    | Some hdu ->
        let unit =
            FitsColumns.headingOf "" (defaultArg (FitsHeader.text "BUNIT" hdu.Header) "")

        FitsFile.within hdu (fun () -> Valid.pixels (hdu.Axes |> Array.fold (fun count axis -> count * int64 axis) 1L))

        FitsFile.pixels hdu
        |> Array.chunkBySize hdu.Axes[0]
        |> Array.mapi (fun index row ->
            {
                At = index + 1
                Cells = Array.map string row
            })
        |> create (Some false) path (Array.create hdu.Axes[0] unit)
    | None -> TableFile.read options.DecimalComma path

let separate
    (given: SpectraOptions)
    (wavelengthPath: string, timePath: string, fluxPath: string, errorPath: string)
    : Reading<Exposure[]> =
    let read = matrixFile given.Table

    let times, axis =
        EpochFiles.timeList given.Table timePath, EpochFiles.upright (read wavelengthPath)

    let fluxTable, errorTable = read fluxPath, read errorPath
    let fluxes = matrix fluxTable

    let declared (path: string) (table: Table) =
        match table.Headings |> Array.filter _.Declared |> Array.map _.Unit |> Array.distinct with
        | [||] -> None
        | [| unit |] -> Some unit
        | units -> Refuse.inFile path $"The columns of a matrix must share one unit, but have {Refuse.listed units}."

    let options =
        { given with
            Table.FluxUnit =
                given.Table.FluxUnit
                |> Option.orElseWith (fun () -> declared fluxPath fluxTable)
            Table.ErrorUnit =
                given.Table.ErrorUnit
                |> Option.orElseWith (fun () -> declared errorPath errorTable)
        }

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

    let centers =
        match matrix axis with
        | list when list[0].Length = 1 && list.Length = bins -> Array.concat (Array.create epochs (Array.concat list))
        | cells -> byEpoch wavelengthPath cells
        |> valuesOf
        |> SpectralAxis.wavelengths options wavelengthPath axis.Headings[0]

    ofCells options times centers (byEpoch fluxPath fluxes) (errorPath, byEpoch errorPath (matrix errorTable))
