/// The middle of an exposure, from whichever keywords a header has.
module internal Brains.Pipeline.FitsTime

open System
open System.Globalization
open Brains.Pipeline.FitsHeader

/// A modified Julian date, and what the user should know of it. Time scales and light travel are not converted.
type Time = float * string list

let private day: float = 86400.0

/// Days since midnight, from "hh:mm:ss" or decimal hours.
let private clock (value: string) : float option =
    let parts = value.TrimEnd('Z').Split ':' |> Array.map parseNumber

    if parts.Length > 3 || Array.contains None parts then
        None
    else
        Some(
            parts
            |> Array.mapi (fun place part -> part.Value / 24.0 / 60.0 ** float place)
            |> Array.sum
        )
        |> Option.filter (fun days -> days >= 0.0 && days < 1.001)

/// The day of a date as an MJD, and its time of day if it has one. The old form, dd/mm/yy, is of the 1900s.
let private date (value: string) : (float * float option) option =
    let parts = value.Split([| 'T'; ' ' |], 2, StringSplitOptions.TrimEntries)

    let iso =
        match parts[0].Split '/' with
        | [| dd; mm; yy |] when yy.Length = 2 -> $"19{yy}-{mm}-{dd}"
        | _ -> parts[0].Replace('/', '-')

    match DateOnly.TryParseExact(iso, "yyyy-M-d", CultureInfo.InvariantCulture, DateTimeStyles.None) with
    | true, parsed ->
        Some(float (parsed.DayNumber - DateOnly(1858, 11, 17).DayNumber), Array.tryItem 1 parts |> Option.bind clock)
    | _ -> None

let severalNights: string =
    "the spectrum joins several nights, and has their mean date"

/// Before 1900 or after 2100.
let private isImpossible (mjd: float) : bool = mjd < 15020.0 || mjd > 88069.0

/// The middle of the exposure as an MJD, if the header gives any time. `midnight` is added where it gives only the day.
let middle (midnight: float) (header: Header) : Time option =
    let first (read: string -> float option) (keys: string list) : float option = List.tryPick read keys

    let positive (key: string) : float option =
        tryNumber key header |> Option.filter (fun value -> value > 0.0)

    let mjd (key: string) : float option =
        positive key
        |> Option.map (fun days -> if days > 2.4e6 then days - 2400000.5 else days)

    // A Julian date without its leading digits could be either an MJD or half a day from one.
    let julian (key: string) : float option =
        positive key
        |> Option.filter (fun days -> days > 2.4e6)
        |> Option.bind (fun _ -> mjd key)

    let fractional (key: string) : float option =
        mjd key |> Option.filter (Double.IsInteger >> not)

    let seconds (key: string) : float option =
        positive key |> Option.map (fun tai -> tai / day)

    let dated (key: string) : (float * float option) option = text key header |> Option.bind date

    let instant (key: string) : float option =
        dated key |> Option.bind (fun (days, time) -> time |> Option.map ((+) days))

    let dayAndClock: float option =
        [ "TIME-OBS"; "UTSTART"; "UT-START"; "UTC-OBS"; "UT"; "UTC" ]
        |> first (fun key -> text key header |> Option.bind clock)
        |> Option.map2 (fun (days, _) time -> days + time) (dated "DATE-OBS")

    let calendar = first instant [ "DATE-BEG"; "DATE-OBS" ] |> Option.orElse dayAndClock
    let anyDate = calendar |> Option.orElse (dated "DATE-OBS" |> Option.map fst)

    // Two starts must agree to a day. A number that cannot be a date gives way to the calendar.
    let doubts = ResizeArray<string>()

    let vetted (read: string -> float option) (isStart: bool) (key: string) : float option =
        match read key, anyDate with
        | Some time, Some _ when isImpossible time ->
            doubts.Add $"{key} is no possible date, so DATE-OBS was used"
            None
        | Some time, Some other when isStart && abs (time - other) > 1.5 ->
            Refuse.because
                $"The dates contradict each other: {key} is MJD %.3f{time}, and DATE-OBS is MJD %.3f{other}. Mend one, or list the files with their times."
        | Some time, Some other when isStart && calendar.IsSome && abs (time - other) > 0.1 ->
            doubts.Add $"{key} was used, although DATE-OBS differs by %.0f{24.0 * abs (time - other)} hours"
            Some time
        | found, _ -> found

    let stated =
        first (vetted mjd false) [ "MJD-AVG"; "MJD-MID"; "MJDMID"; "MIDMJD"; "TMID" ]
        |> Option.orElse (first instant [ "DATE-AVG"; "DATE-MID"; "UTMIDDLE" ])

    let start =
        first (vetted fractional true) [ "MJD-BEG"; "MJD-OBS"; "EXPSTART" ]
        |> Option.orElse (seconds "TAI-BEG")
        |> Option.orElse calendar

    let finish =
        first mjd [ "MJD-END"; "EXPEND" ]
        |> Option.orElse (seconds "TAI-END")
        |> Option.orElse (instant "DATE-END")

    let length = first positive [ "TELAPSE"; "EXPTIME"; "EXPOSURE"; "XPOSURE"; "ITIME" ]

    let unplaced =
        first julian [ "HJD"; "BJD"; "BJD_TDB"; "JD"; "JD-OBS" ]
        |> Option.orElse (first fractional [ "MJD"; "HMJD" ])
        |> Option.orElse (seconds "TAI")

    let nights =
        (defaultArg (text "MJDLIST" header) "").Split ' '
        |> Array.choose parseNumber
        |> Array.distinct

    let onlyDay =
        first mjd [ "MJD-OBS"; "MJD" ]
        |> Option.orElse (dated "DATE-OBS" |> Option.map fst)

    let dayNote = "the header gives only the day, so the time may be out by up to a day"

    match stated, start, finish, length, unplaced with
    | Some time, _, _, _, _ -> Some(time, [])
    | _, Some start, Some finish, _, _ when finish >= start -> Some(0.5 * (start + finish), [])
    | _, Some start, _, Some length, _ -> Some(start + 0.5 * length / day, [])
    | _, _, _, _, Some time -> Some(time, [ "the header's date is taken to be the middle of the exposure" ])
    | _, Some start, _, _, _ -> Some(start, [ "the header gives no exposure time, so the time is that of the start" ])
    | _ when nights.Length > 1 -> Some(Array.average nights + midnight, [ dayNote; severalNights ])
    | _ -> onlyDay |> Option.map (fun time -> time + midnight, [ dayNote ])
    |> Option.map (fun (time, notes) -> time, List.ofSeq doubts @ notes)
