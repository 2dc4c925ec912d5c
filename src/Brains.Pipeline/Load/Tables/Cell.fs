/// What one cell of a table says. Nothing here depends on the machine's locale.
module internal Brains.Pipeline.Cell

open System
open System.Globalization
open System.Text.RegularExpressions

[<Struct>]
type Content =
    | Number of value: float
    /// A calendar date, as an MJD.
    | Date of mjd: float
    | Missing
    /// An upper or lower limit, such as ">14.5".
    | Limit
    | Word

/// How a table writes its numbers.
type Style =
    {
        Comma: bool
        /// True if the user named the decimal mark, so that the other one can only part thousands.
        Certain: bool
    }

let private blank =
    Regex(
        @"^([-–—.…?*]*|[-+]?(nan|inf|infinity)|n/?a|nat|null|none|indef|masked|missing|\\nodata|#[a-z/0]+[!?]|#n/?[av])$",
        RegexOptions.IgnoreCase
    )

let private grouped (group: string) (mark: string) =
    Regex($@"^[-+]?[1-9][0-9]{{0,2}}([{group}'\u00A0\u2009\u202F][0-9]{{3}})+([{mark}][0-9]*)?$")

let private groupedWithPoint = grouped "," "."
let private groupedWithComma = grouped "." ","

let private calendar =
    Regex(
        @"^([0-9]{4})[-/]([0-9]{1,2})[-/]([0-9]{1,2})(?:(\.[0-9]+)|[T ]([0-9:.]+) ?(?:Z|UTC?|([-+])([0-9]{2}):?([0-9]{2})?)?)?$"
    )

/// A year and a day of that year, as in "2024:031:21:30:05".
let private ordinal = Regex(@"^([12][0-9]{3}):([0-3][0-9]{2})(?::([0-9:.]+))?$")

let private clock =
    Regex(@"^([01]?[0-9]|2[0-3]):([0-5][0-9])(?::((?:[0-5][0-9]|60)(?:\.[0-9]+)?))?$")

let private plain (text: string) =
    match Double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture) with
    | true, value -> if Double.IsFinite value then Number value else Missing
    | false, _ -> Word

let private part (found: Match) (group: int) =
    if found.Groups[group].Success then
        float found.Groups[group].Value
    else
        0.0

/// A time of day, such as "21:30:05", in days.
let timeOfDay (text: string) : float option =
    match clock.Match text with
    | found when found.Success -> Some((part found 1 + (part found 2 + part found 3 / 60.0) / 60.0) / 24.0)
    | _ -> None

/// The MJD at which a calendar day starts, if there is such a day.
let mjdOf (year: int) (month: int) (day: int) : float option =
    if
        year >= 1
        && year <= 9999
        && month >= 1
        && month <= 12
        && day >= 1
        && day <= DateTime.DaysInMonth(year, month)
    then
        Some(float (DateOnly(year, month, day).DayNumber - DateOnly(1858, 11, 17).DayNumber))
    else
        None

let private date (found: Match) =
    let time =
        if found.Groups[5].Success then
            timeOfDay found.Groups[5].Value
        else
            Some(part found 4)

    let zone =
        (part found 7 + part found 8 / 60.0)
        / (if found.Groups[6].Value = "-" then -24.0 else 24.0)

    match mjdOf (int (part found 1)) (int (part found 2)) (int (part found 3)), time with
    | Some day, Some time -> Date(day + (time - zone))
    | _ -> Word

let private ordinalDate (found: Match) =
    let year, day = int (part found 1), part found 2

    let time =
        if found.Groups[3].Success then
            timeOfDay found.Groups[3].Value
        else
            Some 0.0

    match mjdOf year 1 1, time with
    | Some start, Some time when day >= 1.0 && day <= (if DateTime.IsLeapYear year then 366.0 else 365.0) ->
        Date(start + day - 1.0 + time)
    | _ -> Word

/// The ASCII character for a full-width one.
let halfWidth (c: char) : char =
    if c >= '！' && c <= '～' then char (int c - 0xFEE0) else c

/// Typographic signs, full-width digits and Fortran's exponent, in plain form.
let private ascii (c: char) =
    match c with
    | '−'
    | '–' -> '-'
    | 'D'
    | 'd' -> 'e'
    | _ -> halfWidth c

let private numeral (style: Style) (text: string) =
    let mark, other, pattern =
        if style.Comma then
            ',', '.', groupedWithComma
        else
            '.', ',', groupedWithPoint

    // "1,234" alone may be either a thousand or a fraction.
    if
        pattern.IsMatch text
        && (style.Certain || text.Contains mark || not (text.Contains other))
    then
        plain ((text |> String.filter (fun c -> Char.IsAsciiDigit c || c = mark || c = '-')).Replace(',', '.'))
    elif text.Contains other then
        Word
    else
        plain (text.Replace(',', '.'))

/// Of a cell such as "1.5±0.1", this reads the value.
let rec read (style: Style) (text: string) : Content =
    match
        (if style.Comma && text.AsSpan().ContainsAny('.', ',') then
             Word
         else
             plain text)
    with
    | Word when text.Length > 64 -> Word
    | Word when text.Contains '±' -> read style ((text.TrimStart '±').Split('±').[0].Trim())
    | Word when blank.IsMatch text -> Missing
    | Word when calendar.IsMatch text -> date (calendar.Match text)
    | Word when ordinal.IsMatch text -> ordinalDate (ordinal.Match text)
    | Word ->
        let bare = text.TrimStart('<', '>', '≤', '≥', '=', ' ')

        match numeral style (String.map ascii bare) with
        | Number _ when bare.Length < text.Length -> Limit
        | content -> content
    | content -> content

let point: Style = { Comma = false; Certain = false }
let comma: Style = { Comma = true; Certain = false }

/// The content under whichever decimal mark makes sense of it.
let guess (text: string) : Content =
    match read point text with
    | Word -> read comma text
    | content -> content

/// True for a number, a date or a limit.
let isValue (text: string) : bool =
    match guess text with
    | Missing
    | Word -> false
    | _ -> true

/// The truth that a cell states, as "True", "F" or "1" do.
let truth (text: string) : bool option =
    match text.ToLowerInvariant() with
    | "true"
    | "t"
    | "1"
    | "1.0" -> Some true
    | "false"
    | "f"
    | "0"
    | "0.0" -> Some false
    | _ -> None

/// The style of some cells, or a cell such as "1,234" if nothing tells what its comma means.
let styleOf (cells: string seq) : Result<Style, string> =
    let only style other =
        cells
        |> Seq.filter (fun cell -> (read style cell).IsNumber && (read other cell).IsWord)
        |> Array.ofSeq

    let commas = only comma point

    if commas.Length <= (only point comma).Length then
        Ok point
    elif commas |> Array.forall (fun cell -> groupedWithPoint.IsMatch cell) then
        Error commas[0]
    else
        Ok comma
