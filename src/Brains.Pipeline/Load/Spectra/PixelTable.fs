/// Spectra in a table with one row a pixel: BRAINS's layout, a long table or a single spectrum.
module internal Brains.Pipeline.PixelTable

open System
open Brains.Pipeline.Table
open Brains.Pipeline.Readings
open Brains.Pipeline.Exposures

/// Observer-frame ångströms from the values of a wavelength or velocity column, and notes.
let wavelengths
    (options: SpectraOptions)
    (path: string)
    (heading: Heading.Heading)
    (values: float[])
    : float[] * string list =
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

/// One pixel a row, and notes. `roles` are the columns in use before the flux, the wavelength among them.
let pixelsOf (options: SpectraOptions) (table: Table) (axis: int) (roles: (string * int) list) : Pixel[] * string list =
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

let ofFile (options: SpectraOptions) (path: string) : Reading<Exposure[]> =
    let table, selection =
        TableFile.read options.Table.DecimalComma path |> Columns.select options.Table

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
