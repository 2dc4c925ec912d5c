/// A table of a FITS file, as the readers of light curves and spectra want it.
module internal Brains.Pipeline.FitsColumns

open System
open Brains.Pipeline.Table

let label (hdu: FitsFile.Hdu) =
    if hdu.Name = "" then string hdu.Index else hdu.Name

let headingOf (name: string) (unit: string) : Heading.Heading =
    Heading.ofText name |> Heading.withUnit unit

let headings (hdu: FitsFile.Hdu) : Heading.Heading[] =
    FitsTable.columns hdu
    |> Array.map (fun column -> headingOf column.Name column.Unit)

/// The HDUs of a file, which may not have FITS in its name.
let hdusOf (path: string) : FitsFile.Hdu[] =
    Refuse.catch (fun () -> FitsFile.read path)
    |> Refuse.about "This FITS file cannot be read"

/// The HDU of this name or number.
let find (hdus: FitsFile.Hdu[]) (wanted: string) : FitsFile.Hdu =
    match
        hdus
        |> Array.filter (fun hdu ->
            string hdu.Index = wanted
            || wanted <> "" && hdu.Name = wanted.ToUpperInvariant())
    with
    | [| hdu |] -> hdu
    | [||] ->
        Refuse.inFile
            hdus[0].Source
            $"There is no HDU {Refuse.quote wanted}. The HDUs are {Refuse.listed (Seq.map label hdus)}."
    | _ -> Refuse.inFile hdus[0].Source $"Several HDUs are named {Refuse.quote wanted}. Give the number of one."

/// The user's HDU; or else the only table, or the only one with fluxes.
let choose (wanted: string option) (hdus: FitsFile.Hdu[]) : FitsFile.Hdu =
    let path, tables = hdus[0].Source, Array.filter FitsTable.isTable hdus

    let measures (hdu: FitsFile.Hdu) =
        let all = headings hdu

        all
        |> Array.exists (fun heading -> Heading.mentionsFlux heading || Heading.isMagnitude heading)
        && all
           |> Array.exists (fun heading -> Heading.isTime heading || Heading.isWavelength heading)

    match Option.map (find hdus) wanted, tables with
    | Some hdu, _ when FitsTable.isTable hdu -> hdu
    | Some hdu, _ -> Refuse.inFile path $"HDU {hdu.Index} is not a table."
    | None, [||] -> Refuse.inFile path "This FITS file has no table."
    | None, [| only |] -> only
    | None, _ ->
        match Array.filter measures tables with
        | [| only |] -> only
        | some ->
            let example = Array.tryHead some |> Option.defaultValue tables[0]

            Refuse.inFile
                path
                $"The file has several tables: {Refuse.listed (Seq.map label tables)}. Choose one, as in hdu = {example.Index}."

/// The MJD of the reference time, in any of the standard's forms or in Kepler's.
let private reference (header: FitsHeader.Header) =
    let number (key: string) = FitsHeader.number key header

    let whole (key: string) =
        number (key + "I")
        |> Option.map ((+) (defaultArg (number (key + "F")) 0.0))
        |> Option.orElse (number key)

    let dated (text: string) =
        match Cell.read Cell.point text with
        | Cell.Date mjd -> Some mjd
        | _ -> None

    whole "MJDREF"
    |> Option.orElse (
        List.tryPick whole [ "JDREF"; "BJDREF" ]
        |> Option.filter ((<>) 0.0)
        |> Option.map (fun jd -> jd - TimeFormat.mjdOrigin)
    )
    |> Option.orElse (FitsHeader.text "DATEREF" header |> Option.bind dated)

/// HEASoft's lcurve gives TIMEZERI as a truncated Julian date, MJD − 40000, and may keep the mission's MJDREF beside it.
let private truncatedJulian (header: FitsHeader.Header) (origin: float option) : float option =
    let wroteIt =
        [ "CREATOR"; "CONTENT" ]
        |> List.exists (fun key ->
            FitsHeader.text key header
            |> Option.exists (fun name -> name.ToLowerInvariant().Contains "lcurve"))

    match FitsHeader.number "TIMEZERI" header, FitsHeader.text "TIMEUNIT" header with
    | Some days, Some "d" when wroteIt || origin |> Option.forall (fun mjd -> mjd + days > 64000.0) -> Some 40000.0
    | _ -> origin

/// A column named TIME, or typed with a time scale, counts from the header's reference, by default in seconds.
let private timed (header: FitsHeader.Header) (number: int) (heading: Heading.Heading) =
    let text (key: string) =
        FitsHeader.text key header |> Option.filter ((<>) "")

    let scales = [ "TIME"; "UTC"; "UT1"; "TAI"; "TT"; "TDB"; "TCB"; "TCG"; "GPS" ]

    let isTyped =
        text $"TCTYP{number}" |> Option.exists (fun kind -> List.contains kind scales)

    if
        heading.Key <> "time" && not isTyped
        || TimeFormat.isAbsolute heading.Unit && heading.Unit.Length <= 4
    then
        heading
    else
        let keyword (key: string) = FitsHeader.number key header

        let zero =
            keyword "TIMEZERI"
            |> Option.map ((+) (defaultArg (keyword "TIMEZERF") 0.0))
            |> Option.orElse (List.tryPick keyword [ "TIMEOFFS"; "TIMEZERO" ])

        let origin = reference header |> truncatedJulian header

        let unit =
            match heading.Unit, TimeFormat.ofUnit heading.Unit with
            | "", _ ->
                List.tryPick text [ $"TCUNI{number}"; "TIMEUNIT" ]
                |> Option.defaultValue (if origin |> Option.exists ((<>) 0.0) then "s" else "")
            | unit, _ -> unit

        let inDays (value: float) =
            match TimeFormat.ofUnit (defaultArg (text "TIMEUNIT") unit) with
            | Some(TimeFormat.Count days) -> value * days
            | _ -> 0.0

        // TIMEPIXR says where in its bin a time lies, from 0 to 1.
        let offset =
            inDays (
                defaultArg zero 0.0
                + (0.5 - defaultArg (keyword "TIMEPIXR") 0.5) * defaultArg (keyword "TIMEDEL") 0.0
            )

        // Astropy types a column of Julian dates, and gives them the reference 0.
        let isJulian =
            isTyped && origin.IsNone && FitsHeader.number "JDREF" header = Some 0.0

        { Heading.withUnit (if isJulian && unit = "d" then "jd" else unit) heading with
            Origin =
                if offset = 0.0 then
                    origin
                else
                    Some(defaultArg origin 0.0 + offset)
        }

let read (hdus: FitsFile.Hdu[]) (hdu: FitsFile.Hdu) : Table =
    let header, columns =
        FitsHeader.merge [ hdu.Header; hdus[0].Header ], FitsTable.columns hdu

    let count = hdu.Axes[1]

    FitsFile.within hdu (fun () ->
        Valid.pixels (
            int64 count
            * int64 (columns |> Array.fold (fun most own -> max most own.Length) 1)
        ))

    let headings =
        FitsFile.within hdu (fun () -> headings hdu |> Array.mapi (fun index -> timed header (index + 1)))

    let written (value: float) =
        if Double.IsFinite value then string value else ""

    // The standard lets a time be the sum of two doubles.
    let isDoublet (index: int) (rows: float[][]) =
        Heading.isTime headings[index]
        && header.ContainsKey $"TCTYP{index + 1}"
        && rows[0].Length = 2

    if count = 0 then
        noRows hdu.Source

    if int64 count * int64 columns.Length > 8L * int64 Valid.mostPixels then
        Refuse.inFile hdu.Source $"The table passes the limit of {8 * Valid.mostPixels} cells."

    let isArray, cells =
        columns
        |> Array.mapi (fun index column ->
            match column.Cells.Value with
            | FitsTable.Cells.Numbers rows when isDoublet index rows -> false, Array.map (Array.sum >> written) rows
            | FitsTable.Cells.Numbers rows when rows |> Array.forall (fun row -> row.Length = 1) ->
                false, rows |> Array.map (fun row -> written row[0])
            | FitsTable.Cells.Numbers rows ->
                true, rows |> Array.map (fun row -> String.Join(' ', Array.map string row))
            | FitsTable.Cells.Texts texts -> false, texts |> Array.map _.Trim()
            | FitsTable.Cells.Unread -> false, Array.create count "complex")
        |> Array.unzip

    Array.init count (fun row ->
        {
            At = row + 1
            Cells = cells |> Array.map (fun column -> column[row])
        })
    |> Composite.unfold hdu.Source headings isArray
    |> create (Some false) hdu.Source headings
