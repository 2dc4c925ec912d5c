/// The differential phases and the spectra of OIFITS files (Pauls et al. 2005; Duvert et al. 2017).
module internal Brains.Pipeline.Oifits

open Brains.Pipeline.FitsFile

/// Which of a file's data are wanted.
type Wanted =
    {
        /// The channels' range, in micrometres.
        Window: float * float
        Instrument: string option
        Target: string option
    }

/// What one file holds of them. A spectrum is in any unit, with its continuum.
type Found =
    {
        Baselines: Channels.Measured list
        Spectra: Channels.Spectrum list
        Instruments: string list
    }

let private cells (names: string list) (hdu: Hdu) =
    FitsTable.columns hdu
    |> Array.tryFind (fun column -> List.contains (column.Name.ToUpperInvariant()) names)

let private numbers (names: string list) (hdu: Hdu) : float[][] =
    match cells names hdu |> Option.map _.Cells.Value with
    | Some(FitsTable.Cells.Numbers rows) when rows |> Array.forall (fun row -> row.Length > 0) -> rows
    | _ -> within hdu (fun () -> Refuse.because $"{hdu.Name} has no column of numbers named {names.Head}.")

let private instrument (hdu: Hdu) =
    defaultArg (FitsHeader.text "INSNAME" hdu.Header) ""

let private unitOf (names: string list) (hdu: Hdu) =
    cells names hdu
    |> Option.map _.Unit.Trim().ToLowerInvariant()
    |> Option.defaultValue ""

// The standard fixes the units, so a column that states another is refused.
let private requireUnit (valid: string list) (name: string) (hdu: Hdu) =
    let unit = unitOf [ name ] hdu

    if unit <> "" && not (List.contains unit valid) then
        within hdu (fun () -> Refuse.because $"{name} is in {Refuse.quote unit}, but OIFITS has it in {valid.Head}.")

let private metres, degrees =
    [ "m"; "meter"; "meters"; "metre" ], [ "deg"; "degree"; "degrees" ]

let private wavelengthsOf (hdus: Hdu[]) (hdu: Hdu) =
    match
        hdus
        |> Array.tryFind (fun other -> other.Name = "OI_WAVELENGTH" && instrument other = instrument hdu)
    with
    | Some table ->
        requireUnit metres "EFF_WAVE" table
        numbers [ "EFF_WAVE" ] table |> Array.map (fun row -> 1e6 * row[0])
    | None ->
        within hdu (fun () -> Refuse.because $"No OI_WAVELENGTH table has the INSNAME {Refuse.quote (instrument hdu)}.")

let private spectra (wavelengths: float[]) (values: string list) (errors: string) (hdu: Hdu) : Channels.Spectrum[] =
    let flags = cells [ "FLAG" ] hdu |> Option.map (fun _ -> numbers [ "FLAG" ] hdu)

    (numbers values hdu, numbers [ errors ] hdu)
    ||> Array.mapi2 (fun row value error ->
        let flagged =
            flags
            |> Option.map (Array.item row)
            |> Option.defaultValue (Array.zeroCreate value.Length)

        if
            [ value; error; flagged ]
            |> List.exists (fun own -> own.Length <> wavelengths.Length)
        then
            within hdu (fun () ->
                Refuse.because $"Row {row + 1} does not have the {wavelengths.Length} channels of its OI_WAVELENGTH.")

        Channels.spectrum (
            wavelengths
            |> Array.mapi (fun k w -> w, value[k], (if flagged[k] = 1.0 then -1.0 else error[k]))
        ))

let private targetId (path: string) (wanted: string option) (hdus: Hdu[]) (used: float list) =
    let known =
        [
            for hdu in hdus |> Array.filter (fun hdu -> hdu.Name = "OI_TARGET") do
                match cells [ "TARGET" ] hdu |> Option.map _.Cells.Value with
                | Some(FitsTable.Cells.Texts names) ->
                    yield! Array.zip (names |> Array.map _.Trim()) (numbers [ "TARGET_ID" ] hdu |> Array.map Array.head)
                | _ -> ()
        ]

    match wanted |> Option.map (fun name -> List.tryFind (fst >> (=) name) known), used with
    | Some(Some(_, id)), _ -> id
    | None, [ only ] -> only
    | _ -> Refuse.inFile path $"Choose the 'target' among this file's: {Refuse.listed (List.map fst known)}."

/// Raises its fault. An instrument with fewer than 6 channels in the window, such as a fringe tracker, is passed over.
let read (wanted: Wanted) (path: string) : Found =
    let hdus, (lower, upper) = FitsFile.read path, wanted.Window

    let tables (name: string) =
        hdus
        |> Array.filter (fun hdu -> hdu.Name = name && wanted.Instrument |> Option.forall ((=) (instrument hdu)))
        |> Array.filter (fun hdu ->
            (wavelengthsOf hdus hdu |> Array.filter (fun w -> w >= lower && w <= upper)).Length
            >= 6)

    let phases = tables "OI_VIS"

    let ids (hdu: Hdu) =
        numbers [ "TARGET_ID" ] hdu |> Array.map Array.head

    if phases.Length = 0 then
        let present =
            hdus
            |> Array.filter (fun hdu -> hdu.Name = "OI_VIS")
            |> Array.map instrument
            |> Array.distinct

        Refuse.inFile
            path
            (if present.Length = 0 then
                 "This file has no OI_VIS table, and so no differential phases."
             else
                 $"No OI_VIS table that was asked for has 6 channels from %.4f{lower} to %.4f{upper} µm. The instruments are {Refuse.listed present}.")

    let target =
        targetId path wanted.Target hdus (phases |> Array.collect ids |> Array.distinct |> List.ofArray)

    let ofTarget (hdu: Hdu) (rows: 'T[]) =
        Array.zip (ids hdu) rows |> Array.filter (fst >> (=) target) |> Array.map snd

    let baselines (hdu: Hdu) =
        if
            FitsHeader.text "PHITYP" hdu.Header
            |> Option.exists (fun kind -> kind.ToLowerInvariant() = "absolute")
        then
            within hdu (fun () ->
                Refuse.because "PHITYP says that these phases are absolute. Subtract the continuum's phase first.")

        for name, valid in [ "UCOORD", metres; "VCOORD", metres; "VISPHI", degrees; "VISPHIERR", degrees ] do
            requireUnit valid name hdu

        let place name =
            numbers [ name ] hdu |> Array.map Array.head

        Array.zip3 (place "UCOORD") (place "VCOORD") (spectra (wavelengthsOf hdus hdu) [ "VISPHI" ] "VISPHIERR" hdu)
        |> ofTarget hdu

    {
        Baselines =
            match phases |> Array.collect baselines with
            | [||] -> Refuse.inFile path "The file has no phases of that target."
            | found -> List.ofArray found
        // GRAVITY's pipeline names the column FLUX.
        Spectra =
            [
                for hdu in
                    tables "OI_FLUX"
                    |> Array.filter (fun hdu -> FitsHeader.text "CALSTAT" hdu.Header <> Some "U") do
                    yield!
                        spectra (wavelengthsOf hdus hdu) [ "FLUXDATA"; "FLUX" ] "FLUXERR" hdu
                        |> ofTarget hdu
            ]
        Instruments = phases |> Array.map instrument |> Array.distinct |> List.ofArray
    }
