/// Numbers as a reader wants them, and users' words as plain text in each format.
module internal Brains.Report.Words

open System
open System.Globalization
open System.Net
open System.Text.RegularExpressions

/// The version of the report's files.
[<Literal>]
let Format = 1

let private invariant (format: string) (value: float) =
    value.ToString(format, CultureInfo.InvariantCulture)

/// Four significant digits, or a dash.
let short (value: float) : string =
    if not (Double.IsFinite value) then
        "–"
    elif value <> 0.0 && (abs value < 1e-4 || abs value >= 1e7) then
        invariant "0.###e0" value
    elif abs value >= 1e4 then
        invariant "F0" value
    else
        invariant "G4" value

let decimals (count: int) (value: float) : string =
    if Double.IsFinite value then
        invariant $"F{count}" value
    else
        "–"

/// A value and its distances up and down to an interval's ends, to two digits of the larger.
let interval (value: float) (lower: float) (upper: float) : string * string * string =
    let error = max (upper - value) (value - lower)

    let write =
        if not (error > 0.0 && Double.IsFinite error) then
            short
        elif error < 1e-6 || error >= 1e7 then
            let power = floor (log10 (max (abs value) error))
            let places = Math.Clamp(int (power - floor (log10 error)) + 1, 1, 12)
            fun number -> decimals places (number / 10.0 ** power) + $"e%.0f{power}"
        else
            decimals (max 0 (1 - int (floor (log10 error))))

    write value, write (upper - value), write (value - lower)

let html (text: string) : string = nonNull (WebUtility.HtmlEncode text)

let private greek =
    ("alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi "
     + "o pi rho varsigma sigma tau upsilon phi chi psi omega")
        .Split
        ' '

let latex (text: string) : string =
    text
    |> String.collect (function
        | '\\' -> @"\textbackslash{}"
        | '^' -> @"\textasciicircum{}"
        | '~' -> @"\textasciitilde{}"
        | '<' -> @"\textless{}"
        | '>' -> @"\textgreater{}"
        | '|' -> @"\textbar{}"
        | '{'
        | '}'
        | '$'
        | '&'
        | '#'
        | '_'
        | '%' as special -> $"\\{special}"
        | 'Å' -> @"\AA{}"
        | '☉' -> @"$_\odot$"
        | '−' -> "$-$"
        | 'ο' -> "$o$"
        | letter when letter >= 'α' && letter <= 'ω' -> $"$\\{greek[int letter - int 'α']}$"
        | digit when digit >= '₀' && digit <= '₉' -> $"$_{int digit - int '₀'}$"
        | other -> if Char.IsControl other then " " else string other)

/// A number from `short` or `interval`, for math mode.
let latexNumber (number: string) : string =
    Regex.Replace(number, "e(-?[0-9]+)$", @"\times10^{$1}").Replace("–", @"\mbox{--}")

/// A CSV field. One that a spreadsheet would run as a formula gets a leading apostrophe.
let csv (text: string) : string =
    let inert =
        if Regex.IsMatch(text, @"^(\s*[-=+@]|[\t\r])") then
            "'" + text
        else
            text

    if inert.IndexOfAny [| ','; ';'; '"'; '\n'; '\r' |] >= 0 then
        "\"" + inert.Replace("\"", "\"\"") + "\""
    else
        inert

/// Ten significant digits, or an empty field.
let csvNumber (value: float) : string =
    if Double.IsFinite value then invariant "G10" value else ""
