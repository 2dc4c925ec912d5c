/// Reads spectra in each of their layouts.
module internal Brains.Pipeline.SpectraFile

open System
open Brains.Pipeline.Table
open Brains.Pipeline.Readings
open Brains.Pipeline.Exposures

/// Observer-frame ångströms from the values of a wavelength or velocity column, and notes.
let private wavelengths (options: SpectraOptions) (path: string) (heading: Heading.Heading) (values: float[]) =
    let isVelocity =
        options.WavelengthColumn.IsNone
        && (options.VelocityColumn.IsSome
            || Heading.isVelocity heading
            || heading.Unit.StartsWith "km"
            || not (Heading.isWavelength heading) && values |> Array.exists (fun x -> x < 0.0))

    let scale =
        match options.WavelengthScale, heading.Unit with
        | Some scale, _ -> scale
        | None, "nm" -> 10.0
        | None, ("um" | "µm" | "μm" | "micron" | "microns") -> 1e4
        | None, _ -> 1.0

    match options.ObservedCenter with
    | Some center when isVelocity ->
        values
        |> Array.map (fun speed -> center * (1.0 + speed / Brains.Model.Gravity.LightSpeed)),
        [ $"velocities in km/s became wavelengths about %g{center} Å" ]
    | None when isVelocity ->
        Refuse.inFile
            path
            "These spectra are in velocity, so they need the line's centre and the redshift: set ObservedCenter, or load them through a configuration."
    | _ ->
        values
        |> Array.map (fun x -> scale * (if heading.Key = "loglam" then Double.Exp10 x else x)),
        [
            if scale <> 1.0 then
                $"wavelengths were multiplied by %g{scale}"
        ]

let private namedAxis (options: SpectraOptions) (table: Table) =
    let candidates =
        match Columns.named Heading.isWavelength table with
        | [] -> Columns.named Heading.isVelocity table
        | some -> some

    Columns.choose table "wavelength" (Option.orElse options.VelocityColumn options.WavelengthColumn) candidates

let private firstUnnamed (table: Table) (option: string) (taken: int list) =
    Columns.numeric table
    |> List.except taken
    |> List.tryHead
    |> Option.filter (fun column -> not (Heading.isKnown table.Headings[column]))
    |> Option.defaultWith (fun () -> Columns.undecided table option)

/// One pixel a row, and notes. `roles` are the columns in use before the flux, the wavelength among them.
let private pixelsOf (options: SpectraOptions) (table: Table) (axis: int) (roles: (string * int) list) =
    let flux, error = Columns.measurement options.Table (List.map snd roles) table

    let centers, notes =
        wavelengths options table.Source table.Headings[axis] (numbers table axis)

    let fluxes = numbers table flux |> withoutPlaceholders options.Table.MissingValues
    let errors, limited = Readings.errors options.Table table error, isLimit table flux
    checkOrder options.Table table error fluxes errors

    if defaultArg options.Table.Magnitudes (Heading.isMagnitude table.Headings[flux]) then
        Refuse.inFile table.Source "Spectra must be flux densities, not magnitudes."

    table.Rows
    |> Array.mapi (fun index row ->
        {
            Wavelength = centers[index]
            Flux = (if limited row then nan else fluxes[index])
            Sigma = errors[index]
            At = row.At
        }),
    table.Skipped
    @ columnNote table (roles @ [ "flux", flux; "error", error ])
    @ notes

let private placeable (pixel: Pixel) = not (Double.IsNaN pixel.Wavelength)

let private unplaced (count: int) =
    [
        if count > 0 then
            $"""dropped {Refuse.counted count "row"} without a time or a wavelength"""
    ]

let private isEven (values: float[]) =
    let steps =
        values
        |> Array.distinct
        |> Array.sort
        |> Array.pairwise
        |> Array.map (fun (a, b) -> b - a)

    steps.Length >= 2 && Array.max steps < 1.5 * Array.min steps

/// Tells the time from the wavelength or velocity, in the first two columns of a long table without names.
let private timeAndAxis (table: Table) (first: int) (second: int) =
    let run column =
        let values = numbers table column
        values |> Array.takeWhile ((=) values[0]) |> Array.length

    let slow, fast =
        if run first >= run second then
            first, second
        else
            second, first

    // Pixels are evenly spaced, or nearly; nights seldom are, and then the usual order of rows decides.
    if run slow >= 3 && isEven (numbers table fast |> Array.take (run slow)) then
        slow, fast
    elif run slow >= 3 && isEven (numbers table slow) then
        fast, slow
    else
        Refuse.inFile
            table.Source
            "Cannot tell the time from the wavelength. Set 'time', and 'wavelength' or 'velocity', to their columns' numbers."

/// The spectra among some pixels of one time: more than one if each wavelength comes equally often.
let private repeats (pixels: Pixel[]) =
    let byWavelength = pixels |> Array.groupBy _.Wavelength |> Array.map snd

    if byWavelength |> Array.forall (fun same -> same.Length = byWavelength[0].Length) then
        Array.transpose byWavelength
    else
        [| pixels |]

let private longTable (options: SpectraOptions) (table: Table) (time: int) (axis: int) =
    let times = Readings.times options.Table table time

    let pixels, notes =
        pixelsOf options table axis [ "time", time; "wavelength or velocity", axis ]

    let kept =
        Array.zip times.Data pixels
        |> Array.filter (fun (time, pixel) -> placeable pixel && not (Double.IsNaN time))

    {
        Data =
            [|
                for time, group in Array.groupBy fst kept do
                    for pixels in repeats (Array.map snd group) ->
                        {
                            Source = table.Source
                            Time = time
                            Pixels = pixels
                        }
            |]
        Told = notes @ times.Told @ unplaced (pixels.Length - kept.Length)
        Clock = times.Clock
    }

/// The comments that hold so many numbers and nothing else, by line.
let private numericRemarks (count: int) (table: Table) =
    [|
        for at, text in table.Remarks do
            let contents =
                Fields.split Fields.spaces (text.Trim('"', '#', ',', ';'))
                |> Array.map Cell.guess

            let values =
                [|
                    for content in contents do
                        match content with
                        | Cell.Number x -> x
                        | _ -> ()
                |]

            if contents.Length = count && values.Length = count then
                at, values
    |]

/// Refuses epochs that belie a first line of "# epochs bins".
let private checkCounts (table: Table) (exposures: Exposure[]) =
    match numericRemarks 2 table |> Array.tryHead with
    | Some(at, [| epochs; bins |]) when at < table.Rows[0].At && Double.IsInteger epochs && Double.IsInteger bins ->
        if float exposures.Length <> epochs then
            Refuse.atLine table.Source at $"This line promises %g{epochs} epochs, but the file has {exposures.Length}."

        for exposure in exposures do
            if float exposure.Pixels.Length <> bins then
                let line =
                    exposure.Pixels |> Array.tryHead |> Option.fold (fun _ pixel -> pixel.At) at

                Refuse.atLine
                    table.Source
                    line
                    $"The epoch at time {exposure.Time} has {exposure.Pixels.Length} rows, but line {at} promises %g{bins}."
    | _ -> ()

/// BRAINS's layout, in which "# time" opens each epoch; or, with no such line, one spectrum.
let private blocks (options: SpectraOptions) (table: Table) (axis: int) =
    let pixels, notes = pixelsOf options table axis [ "wavelength", axis ]

    let starts, times =
        match numericRemarks 1 table with
        | [||] -> [| 0 |], [| 0.0 |]
        | marks -> Array.map fst marks, marks |> Array.map (snd >> Array.head)

    if pixels[0].At < starts[0] then
        Refuse.atLine table.Source pixels[0].At "This row comes before the first '# time' line."

    let byEpoch =
        pixels
        |> Array.groupBy (fun pixel -> ~~~(Array.BinarySearch(starts, pixel.At)) - 1)
        |> Map

    let offset = options.Table.TimeOffset

    let exposures =
        times
        |> Array.mapi (fun epoch time ->
            {
                Source = table.Source
                Time = (if offset = 0.0 then time else time + offset)
                Pixels = defaultArg (byEpoch.TryFind epoch) [||]
            })

    checkCounts table exposures

    {
        Data =
            exposures
            |> Array.map (fun exposure ->
                { exposure with
                    Pixels = Array.filter placeable exposure.Pixels
                })
        Told = notes @ unplaced (pixels |> Array.filter (placeable >> not)).Length
        Clock = None
    }

let private ofFile (options: SpectraOptions) (path: string) =
    let table, selection =
        Table.read options.Table.DecimalComma path |> Columns.select options.Table

    let time =
        Columns.choose table "time" options.Table.TimeColumn (Columns.times table)

    let reading =
        match time, namedAxis options table, Columns.numeric table with
        | Some time, Some axis, _ -> longTable options table time axis
        | Some time, None, _ -> longTable options table time (firstUnnamed table "wavelength" [ time ])
        | None, None, first :: second :: _ :: _ :: _ when (numericRemarks 1 table).Length = 0 ->
            let time, axis = timeAndAxis table first second
            longTable options table time axis
        | None, Some axis, _ :: _ :: _ :: _ :: _ when
            (numericRemarks 1 table).Length = 0
            && (Array.distinct (numbers table axis)).Length < table.Rows.Length
            ->
            longTable options table (firstUnnamed table "time" [ axis ]) axis
        | None, axis, _ ->
            blocks options table (axis |> Option.defaultWith (fun () -> firstUnnamed table "wavelength" []))

    { reading with
        Told = selection @ reading.Told
    }

let private ofEpochs (options: SpectraOptions) (files: Reading<(string * float)[]>) =
    Valid.size files.Data.Length 1
    let total = ref 0

    let exposures, notes =
        files.Data
        |> Array.map (fun (path, time) ->
            let table = Table.read options.Table.DecimalComma path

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
    Table.read options.DecimalComma path |> upright |> completeTimes options

let private listing (options: TableOptions) (path: string) =
    let table, selection =
        Table.read options.DecimalComma path |> Columns.select options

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
    let read = Table.read options.Table.DecimalComma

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
