/// How a column counts time: in a unit from any origin, or in one of astropy's formats.
module internal Brains.Pipeline.TimeFormat

open System
open System.Text.RegularExpressions

type TimeFormat =
    /// So many days each, from an origin that is kept.
    | Count of days: float
    /// A named format, and the MJD of a value in it.
    | Epoch of name: string * mjd: (float -> float)

/// The Julian date at which MJD is zero.
let mjdOrigin: float = 2400000.5

let private newYear (year: int) = Cell.mjdOf year 1 1

/// The MJDs from which TAI − UTC is 11 s, 12 s and so on.
let private leapSeconds =
    let january = [ 1973..1980 ] @ [ 1988; 1990; 1991; 1996; 1999; 2006; 2009; 2017 ]

    let july = [ 1972; 1981; 1982; 1983; 1985; 1992; 1993; 1994; 1997; 2012; 2015 ]

    List.choose newYear january @ List.choose (fun year -> Cell.mjdOf year 7 1) july
    |> Array.ofList

let private utcOfTai (mjd: float) =
    mjd
    - (10.0
       + (leapSeconds |> Array.sumBy (fun leap -> if leap <= mjd then 1.0 else 0.0)))
      / 86400.0

let private ofDecimalYear (value: float) =
    match
        (if abs value < 1e4 then
             newYear (int value), newYear (int value + 1)
         else
             None, None)
    with
    | Some start, Some finish -> start + (value - floor value) * (finish - start)
    | _ -> nan

let private epochs: Map<string, float -> float> =
    Map
        [
            "unix", (fun seconds -> 40587.0 + seconds / 86400.0)
            "unix_tai", (fun seconds -> utcOfTai (40587.0 + seconds / 86400.0))
            "gps", (fun seconds -> utcOfTai (44244.0 + (seconds + 19.0) / 86400.0))
            "cxcsec", (fun seconds -> utcOfTai (50814.0 + (seconds - 32.184) / 86400.0))
            "galexsec", (fun seconds -> 44244.0 + seconds / 86400.0)
            // Matplotlib counted from the year 1 until its version 3.3, and since then from 1970.
            "plot_date", (fun days -> if days > 3e5 then days - 678576.0 else days + 40587.0)
            "stardate", (fun value -> utcOfTai (167876.0 + 11.0 / 24.0 + value * 0.397766856))
            "decimalyear", ofDecimalYear
            "jyear", (fun year -> 51544.5 + (year - 2000.0) * 365.25)
            "byear", (fun year -> 15019.81352 + (year - 1900.0) * 365.242198781)
        ]

let private julian =
    @"(?<![a-z])(([hb]?m|m?[hb]|[rt]|th|b[tk])?jd(ate)?|(modified |heliocentric |barycentric )*julian( da(te|y)s?)?)(?![a-z])"

let private namesDays = Regex julian

/// Words that give a time's origin, scale or calendar, and so leave its unit open.
let private origin =
    Regex(
        julian
        + @"|\b(since|from|after)\b.*|[-+−–]\s*[0-9][0-9,.\s]*|[0-9][0-9,.\s]{3,}\+|\b24[0-9,.]{5,}"
        + @"|(?<![a-z])(utc?|ut1|tai|tt|tdb|tcb|tcg|obs(erved|erver)?|frame|mid|helio(centric)?|bary(centric)?|in)(?![a-z])"
        + @"|\b(isot?|fits|yday|ymdhms|datetime(64)?|date|y+[-:/]?m+[-:/]?d+(\.d+)?)\b|[,;_()\[\]]"
    )

/// True for a unit that only a time could have, such as "MJD" or "unix".
let isAbsolute (unit: string) : bool =
    let lower = unit.ToLowerInvariant()
    unit <> "" && (epochs.ContainsKey lower || namesDays.IsMatch lower)

/// The format that a unit stands for, if it is known. No unit means days.
let ofUnit (unit: string) : TimeFormat option =
    let lower = unit.Trim().ToLowerInvariant()

    let count (text: string) =
        if String.IsNullOrWhiteSpace text then
            Some(Count 1.0)
        else
            Units.inUnitsOf Units.second text
            |> Option.map (fun seconds -> Count(seconds / 86400.0))

    match epochs.TryFind lower with
    | Some mjd -> Some(Epoch(lower, mjd))
    | None -> count unit |> Option.orElseWith (fun () -> count (origin.Replace(lower, " ")))
