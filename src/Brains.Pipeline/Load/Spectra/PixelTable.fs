/// Spectra in a table with one row a pixel: BRAINS's layout, a long table or a single spectrum.
module internal Brains.Pipeline.PixelTable

open System
open Brains.Pipeline.Table
open Brains.Pipeline.Readings
open Brains.Pipeline.Exposures

let namedAxis (options: SpectraOptions) (table: Table) : int option =
    let candidates =
        match Columns.named Heading.isWavelength table with
        | [] -> Columns.named Heading.isVelocity table
        | some -> some

    Columns.choose table "wavelength" (Option.orElse options.VelocityColumn options.WavelengthColumn) candidates

let firstUnnamed (table: Table) (option: string) (taken: int list) : int =
    Columns.numeric table
    |> List.except taken
    |> List.tryHead
    |> Option.filter (fun column -> not (Heading.isKnown table.Headings[column]))
    |> Option.defaultWith (fun () -> Columns.undecided table option)

/// The first column without a known name is the time only in a table that names nothing else.
let private unnamedTime (table: Table) (taken: int list) =
    if Columns.isNamed table then
        Columns.undecided table "time"
    else
        firstUnnamed table "time" taken

/// Pixels as one table gives them.
type Pixels =
    {
        Each: Pixel[]
        Notes: string list
        FluxUnit: Units.Measure option
    }

let refuseMagnitudes (options: TableOptions) (path: string) (flux: Heading.Heading) : unit =
    if defaultArg options.Magnitudes (Heading.isMagnitude (Heading.overridden options.FluxUnit flux)) then
        Refuse.inFile path "Spectra must be flux densities, not magnitudes."

/// One pixel a row. `roles` are the columns in use before the flux, the wavelength among them.
let pixelsOf (options: SpectraOptions) (table: Table) (axis: int) (roles: (string * int) list) : Pixels =
    let flux, error = Columns.measurement options.Table (List.map snd roles) table

    let centers, notes =
        SpectralAxis.wavelengths options table.Source table.Headings[axis] (numbers table axis)

    refuseMagnitudes options.Table table.Source table.Headings[flux]
    let values = numbers table flux |> withoutPlaceholders options.Table.MissingValues

    let fluxes, errors, converted =
        match error with
        | Some column -> measured options.Table table false (flux, values) column
        // Neighbouring rows are neighbouring pixels only in one spectrum.
        | None when roles.Length = 1 && values.Length >= 20 && Array.distinct centers = centers ->
            values, scatterOf values, [ estimated ]
        | None -> Columns.undecided table "error"

    let limited, unit =
        isLimit table flux, Fluxes.unitOf options.Table table.Headings[flux]

    {
        Each =
            table.Rows
            |> Array.mapi (fun index row ->
                {
                    Wavelength = centers[index]
                    Flux = (if limited row then nan else fluxes[index])
                    Sigma = errors[index]
                    At = row.At
                })
        Notes =
            [
                yield!
                    table.Skipped
                    @ columnNote
                        table
                        (roles
                         @ ("flux", flux) :: [ for column in Option.toList error -> "error", column ])
                    @ notes
                    @ converted
            ]
        FluxUnit = unit
    }

let placeable (pixel: Pixel) : bool = not (Double.IsNaN pixel.Wavelength)

let unplaced (count: int) : string list =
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
    if Columns.isNamed table then
        Columns.undecided table "time"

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
    let byWavelength = lazy (pixels |> Array.groupBy _.Wavelength |> Array.map snd)
    let wavelengths = pixels |> Array.map _.Wavelength

    if Valid.ascends wavelengths && Valid.countDistinct wavelengths = pixels.Length then
        [| pixels |]
    elif
        byWavelength.Value
        |> Array.forall (fun same -> same.Length = byWavelength.Value[0].Length)
    then
        Array.transpose byWavelength.Value
    else
        [| pixels |]

let private longTable (options: SpectraOptions) (table: Table) (time: int) (axis: int) =
    let times = Readings.times options.Table table time

    let {
            Each = pixels
            Notes = notes
            FluxUnit = unit
        } =
        pixelsOf options table axis [ "time", time; "wavelength or velocity", axis ]

    let byTime = Collections.Generic.Dictionary<float, ResizeArray<Pixel>>()
    let order = ResizeArray<float>()

    for index in 0 .. pixels.Length - 1 do
        let time = times.Data[index]

        if placeable pixels[index] && not (Double.IsNaN time) then
            if not (byTime.ContainsKey time) then
                byTime[time] <- ResizeArray()
                order.Add time

            byTime[time].Add pixels[index]

    {
        Data =
            [|
                for time in order do
                    for pixels in repeats (byTime[time].ToArray()) ->
                        {
                            Source = table.Source
                            Time = time
                            Pixels = pixels
                            Facts = { Facts.none with Unit = unit }
                        }
            |]
        Told =
            notes
            @ times.Told
            @ unplaced (pixels.Length - (byTime.Values |> Seq.sumBy _.Count))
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

/// Times that come from no column, in the user's unit or else in days, with the offset added.
let inDays (options: TableOptions) (path: string) (times: float[]) : Reading<float[]> =
    let rows =
        times
        |> Array.mapi (fun index time ->
            {
                At = index + 1
                Cells = [| string time |]
            })

    Readings.times options (create (Some false) path [| Heading.ofText "" |> Heading.withUnit "d" |] rows) 0

/// BRAINS's layout, in which "# time" opens each epoch; or, with no such line, one spectrum.
let private blocks (options: SpectraOptions) (stated: float option) (table: Table) (axis: int) =
    let {
            Each = pixels
            Notes = notes
            FluxUnit = unit
        } =
        pixelsOf options table axis [ "wavelength", axis ]

    let starts, times =
        match numericRemarks 1 table with
        | marks when marks.Length > 0 && (stated.IsNone || marks.Length > 1) ->
            Array.map fst marks, inDays options.Table table.Source (marks |> Array.map (snd >> Array.head))
        | _ ->
            [| 0 |],
            {
                Data = [| defaultArg stated nan |]
                Told = []
                Clock = None
            }

    if pixels[0].At < starts[0] then
        Refuse.atLine table.Source pixels[0].At "This row comes before the first '# time' line."

    let byEpoch =
        pixels
        |> Array.groupBy (fun pixel -> ~~~(Array.BinarySearch(starts, pixel.At)) - 1)
        |> Map

    let exposures =
        times.Data
        |> Array.mapi (fun epoch time ->
            {
                Source = table.Source
                Time = time
                Pixels = defaultArg (byEpoch.TryFind epoch) [||]
                Facts = { Facts.none with Unit = unit }
            })

    if stated.IsNone then
        checkCounts table exposures

    {
        Data =
            exposures
            |> Array.map (fun exposure ->
                { exposure with
                    Pixels = Array.filter placeable exposure.Pixels
                })
        Told = notes @ times.Told @ unplaced (pixels |> Array.filter (placeable >> not)).Length
        Clock = None
    }

/// CARAMEL's layout has no names: a row of wavelengths, and then rows of fluxes and of errors in turn.
let isAlternating (table: Table) : bool =
    let first =
        lazy
            (table.Rows[0].Cells
             |> Array.filter ((<>) "")
             |> Array.map (Cell.read table.Style))

    table.Headings.Length >= 6
    && table.Rows.Length >= 3
    && not (Columns.isNamed table)
    && first.Value
       |> Array.pairwise
       |> Array.forall (function
           | Cell.Number a, Cell.Number b -> a > 0.0 && b > a && b < 1.1 * a
           | _ -> false)

/// `stated` is the time of a table that holds one spectrum.
let read (options: SpectraOptions) (stated: float option) (whole: Table) : Reading<Exposure[]> =
    let path, (table, selection) = whole.Source, Selection.select options.Table whole

    if isAlternating table then
        Refuse.inFile
            path
            "This looks like CARAMEL's layout: a row of wavelengths, then fluxes and errors in turn. Name the file of its 'times' too."

    let long, unmarked = longTable options table, (numericRemarks 1 table).Length = 0

    let repeats (column: int) =
        (Array.distinct (numbers table column)).Length < table.Rows.Length

    let reading =
        match Columns.time options.Table table, namedAxis options table, Columns.numeric table with
        | Some time, Some axis, _ -> long time axis
        | Some time, None, _ -> long time (firstUnnamed table "wavelength" [ time ])
        | None, None, first :: second :: _ :: _ :: _ when unmarked && repeats first ->
            timeAndAxis table first second ||> long
        | None, Some axis, _ :: _ :: _ :: _ :: _ when unmarked && repeats axis -> long (unnamedTime table [ axis ]) axis
        | None, axis, _ ->
            blocks options stated table (axis |> Option.defaultWith (fun () -> firstUnnamed table "wavelength" []))

    { reading with
        Told = selection @ reading.Told
    }
