/// The one parser of units: those of astropy, FITS, VOTable, CDS and TeX, and those that people type.
module internal Brains.Pipeline.Units

open System
open System.Globalization
open System.Text.RegularExpressions

/// A multiple of powers of the metre, the kilogram, the second and a few others.
/// A symbol that is not known is a dimension of its own, marked "?", so it converts only to itself.
type Measure =
    {
        Scale: float
        Powers: Map<string, float>
    }

type Kind =
    | Linear of Measure
    /// A value times `dex` is the common logarithm of a quantity in `inner`.
    | Logarithmic of dex: float * inner: Measure
    /// A value times `mags` is a magnitude.
    | Magnitude of mags: float * isAB: bool

let private measure (scale: float) (powers: (string * float) list) = { Scale = scale; Powers = Map powers }

let one: Measure = measure 1.0 []
let second: Measure = measure 1.0 [ "s", 1.0 ]
let angstrom: Measure = measure 1e-10 [ "m", 1.0 ]
let kilometrePerSecond: Measure = measure 1e3 [ "m", 1.0; "s", -1.0 ]
let millijansky: Measure = measure 1e-29 [ "kg", 1.0; "s", -2.0 ]

/// 1 erg/s/cm²/Å.
let perAngstrom: Measure = measure 1e7 [ "kg", 1.0; "m", -1.0; "s", -3.0 ]

let private scaled (factor: float) (unit: Measure) =
    { unit with
        Scale = factor * unit.Scale
    }

let power (exponent: float) (unit: Measure) : Measure =
    {
        Scale = unit.Scale ** exponent
        Powers = unit.Powers |> Map.map (fun _ own -> own * exponent)
    }

let private product (left: Measure) (right: Measure) =
    {
        Scale = left.Scale * right.Scale
        Powers =
            right.Powers
            |> Map.fold
                (fun (powers: Map<string, float>) name own ->
                    powers.Add(name, own + defaultArg (powers.TryFind name) 0.0))
                left.Powers
            |> Map.filter (fun _ own -> own <> 0.0)
    }

let private metre = measure 1.0 [ "m", 1.0 ]
let private joule = measure 1.0 [ "kg", 1.0; "m", 2.0; "s", -2.0 ]
let private jansky = scaled 1e3 millijansky
let private own (name: string) = measure 1.0 [ name, 1.0 ]

let private table (entries: (string * 'T) list) =
    Map
        [
            for names, value in entries do
                for name in names.Split ' ' -> name, value
        ]

let private prefixes =
    table
        [
            "f", 1e-15
            "p", 1e-12
            "n nano", 1e-9
            "u micro", 1e-6
            "m milli", 1e-3
            "c centi", 1e-2
            "d", 0.1
            "k kilo", 1e3
            "M mega", 1e6
            "G", 1e9
            "T", 1e12
        ]

/// The symbols that take prefixes.
let private symbols =
    table
        [
            "m meter meters metre metres", metre
            "s sec secs second seconds", second
            "yr", scaled 31557600.0 second
            "g", measure 1e-3 [ "kg", 1.0 ]
            "Hz hz", power -1.0 second
            "J", joule
            "erg ergs", scaled 1e-7 joule
            "eV", scaled 1.602176634e-19 joule
            "W watt watts", product joule (power -1.0 second)
            "Jy jy jansky janskys", jansky
            "mgy Mgy maggy maggie maggies", scaled 3631.0 jansky
            "Crab crab", own "Crab"
            "mag mags magnitude magnitudes", own "mag"
        ]

let private words =
    table
        [
            "A aa ang angstrom angstroms angstroem", angstrom
            "micron microns", scaled 1e-6 metre
            "min mins minute minutes", scaled 60.0 second
            "h hr hrs hour hours", scaled 3600.0 second
            "d day days", scaled 86400.0 second
            "wk week weeks", scaled 604800.0 second
            "a y yrs year years", scaled 31557600.0 second
            "kms kmps", kilometrePerSecond
            "flam", perAngstrom
            "% percent pct", scaled 0.01 one
            "ppt", scaled 1e-3 one
            "ppm", scaled 1e-6 one
            "ct cts count counts", own "count"
            "ph photon photons", own "photon"
            "e electron electrons", own "electron"
            "adu dn", own "adu"
            "arcsec", own "arcsec"
        ]

let private symbol (name: string) =
    let exactly (name: string) =
        words.TryFind name
        |> Option.orElse (symbols.TryFind name)
        |> Option.orElseWith (fun () ->
            prefixes
            |> Map.tryPick (fun prefix factor ->
                if name.StartsWith(prefix, StringComparison.Ordinal) then
                    symbols.TryFind(name.Substring prefix.Length) |> Option.map (scaled factor)
                else
                    None))

    // Letter case tells MJy from mJy, but a header may be all in capitals.
    exactly name
    |> Option.orElseWith (fun () -> exactly (name.ToLowerInvariant()))
    |> Option.defaultValue (own ("?" + name))

let private superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"

let private spellings =
    [
        "[µμ]", "u"
        "[Åå\u212B](ngstr[oö]ms?)?", " Angstrom"
        "[−–]", "-"
        @"\*\*", "^"
        // An exponent that has lost its sign is no product with an electron.
        @"(?<=[0-9])[eE]\s+(?=[0-9])", "?"
        @"(?<=[0-9]|^)\s*x\s*(?=1)|[×·⋅]", " "
        @"(?<![\w^]|[0-9]\.|\^-)10(?:\^\(([-+]?[0-9]+)\)|\^([-+]?[0-9]+)|([-+][0-9]+))", "1e$1$2$3"
        @"\bper\s?cent\b", "%"
        @"\bper\b", "/"
        @"\be-(?![0-9])", "electron"
    ]
    |> List.map (fun (pattern, replacement) -> Regex pattern, replacement)

let private respelled (text: string) =
    let lowered (run: Match) =
        "^" + String.map (fun c -> "0123456789-+"[superscripts.IndexOf c]) run.Value

    spellings
    |> List.fold
        (fun (text: string) (pattern, replacement: string) -> pattern.Replace(text, replacement))
        (Regex.Replace(Tex.plain text, $"[{superscripts}]+", lowered))

let private token =
    Regex(
        @"\G[\s.*]*(?:(?<open>[(\[])|(?<over>/)|(?<number>[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?)?"
        + @"(?:(?:(?<name>[A-Za-z]+|%)|(?<close>[)\]]))"
        + @"(?:\^?\((?<power>[-+]?[0-9]+(?:\.[0-9]+)?)\)|\^(?<power>[-+]?[0-9]+(?:\.5)?)|(?<power>[-+]?[0-9]+))?)?)"
    )

let private parse (text: string) =
    let number (group: Group) =
        if group.Success then
            Double.Parse(group.Value, CultureInfo.InvariantCulture)
        else
            1.0

    // Each open bracket holds the product before it, and the sign of its own power.
    let rec next (at: int) (sofar: Measure) (sign: float) (outer: (Measure * float) list) =
        let found = token.Match(text, at)
        let has (name: string) = found.Groups[name].Success
        let factor, exponent = number found.Groups["number"], number found.Groups["power"]

        match outer with
        | [] when at = text.Length -> Some sofar
        | _ when found.Length = 0 -> None
        | _ when has "open" -> next (at + found.Length) one 1.0 ((sofar, sign) :: outer)
        | _ when has "over" -> next (at + found.Length) sofar -1.0 outer
        | [] when has "close" -> None
        | (before, own) :: rest when has "close" ->
            next (at + found.Length) (product before (power (own * exponent) (scaled (factor ** sign) sofar))) 1.0 rest
        | _ ->
            let unit =
                if has "name" then
                    symbol found.Groups["name"].Value
                else
                    one

            next (at + found.Length) (product sofar (power sign (scaled factor (power exponent unit)))) 1.0 outer

    next 0 one 1.0 []
    |> Option.filter (fun unit -> unit.Scale > 0.0 && Double.IsFinite unit.Scale)

let private logarithm =
    Regex(@"^(dex|log_?10|log|lg|ln|dB)(?![A-Za-z])(.*)$|^(.*)\b(dex)$", RegexOptions.IgnoreCase)

let private system =
    Regex(@"(?<![A-Za-z])(AB|ST|Vega)(?=mag|[^A-Za-z]|$)|(?<=mag)_?(AB|ST|Vega)\b", RegexOptions.IgnoreCase)

let private unknown (text: string) = own ("?" + text)

/// What a unit says. Text that is no unit is a dimension of its own.
let ofText (text: string) : Kind =
    let measureOf (text: string) =
        (if text.Length > 200 then
             None
         else
             parse ((respelled text).Trim()))
        |> Option.defaultValue (unknown text)

    let plain = Tex.plain text

    match logarithm.Match plain with
    | found when found.Success ->
        let dex =
            match found.Groups[1].Value.ToLowerInvariant() with
            | "ln" -> 1.0 / log 10.0
            | "db" -> 0.1
            | _ -> 1.0

        Logarithmic(dex, measureOf (found.Groups[2].Value + found.Groups[3].Value))
    | _ ->
        let named = system.Match plain
        let isAB = named.Value.EndsWith("AB", StringComparison.OrdinalIgnoreCase)

        // What follows "mag" in brackets is the flux of which it is the magnitude.
        let unit =
            measureOf (Regex.Replace(system.Replace(plain, " "), @"(?<=mag)\s*\(.*\)$|[,_]", " "))

        if unit.Powers.TryFind "mag" = Some 1.0 then
            Magnitude(unit.Scale, isAB)
        elif named.Success && unit = one then
            Magnitude(1.0, isAB)
        else
            Linear(measureOf plain)

/// True if every symbol is known. A bare number, as in "F(5100)", is a unit only if it is a power of ten.
let isKnown (kind: Kind) : bool =
    match kind with
    | Linear unit when unit.Powers.IsEmpty -> abs (log10 unit.Scale - round (log10 unit.Scale)) < 1e-9
    | Linear unit -> unit.Powers |> Map.forall (fun name _ -> not (name.StartsWith '?'))
    | _ -> true

/// How many of `target` make one `unit`, if they measure the same thing.
let ratio (target: Measure) (unit: Measure) : float option =
    if unit.Powers = target.Powers then
        // Rounded, so that a nanometre is exactly ten ångströms.
        let digits =
            (unit.Scale / target.Scale).ToString("G14", CultureInfo.InvariantCulture)

        Some(Double.Parse(digits, CultureInfo.InvariantCulture))
    else
        None

/// How many of `target` make one of a linear unit.
let inUnitsOf (target: Measure) (text: string) : float option =
    match ofText text with
    | Linear unit -> ratio target unit
    | _ -> None
