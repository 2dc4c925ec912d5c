/// What the name and the unit of a column say about it.
module internal Brains.Pipeline.Heading

open System
open System.Text.RegularExpressions

type Heading =
    {
        /// As the file has it; empty in a table without names.
        Written: string
        /// In lower case, without its unit or punctuation.
        Key: string
        /// Often empty.
        Unit: string
        /// True if the unit was stated as one. What a name has in brackets may be only a label, as in "F(Hβ)".
        Declared: bool
        /// The MJD from which the file says that the column counts.
        Origin: float option
        /// The column whose error this is, where one cell held both.
        ErrorOf: int option
    }

let private bracketed =
    Regex(
        @"^(?!(?:log|log10|lg|ln)\s*\([^()]*\)$)(.+?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))$",
        RegexOptions.IgnoreCase
    )

let private unitSuffix =
    Regex(
        @"(?<=.)(?:[_ /]([munµμ]?jy|nm|um|microns?|aa|angstroms?|km[_/]?s|days?|sec|seconds|hours|mmag|dex|pct|percent)|[_ ]?(%))$",
        RegexOptions.IgnoreCase
    )

/// Short suffixes, which are units only after these names: "mag_H" is a band, but "time_h" is in hours.
let private shortSuffix =
    Regex(
        @"^(?:(t|time)[_ /]([mk]?s|secs?|h|hrs?|hour|minutes|d|yrs?|years?)|(v|vel|velocity)[_ /](c?m)_?s|(wave|wavelength|lambda)[_ /]([cm]?m|A))$",
        RegexOptions.IgnoreCase
    )

/// A usual name and then a unit, as in "Flux 1e-15 erg/s/cm2".
let private spacedUnit =
    Regex(
        @"^(time|flux|err|error|sigma|(?:flux|f)[_ ]?err(?:or)?|wave|wavelength|vel|velocity)(?:,? | in | ?/ ?)(\S.+)$",
        RegexOptions.IgnoreCase
    )

let private nameAndUnit (text: string) =
    let hasDimension (unit: string) =
        match Units.ofText unit with
        | Units.Linear measure as kind -> Units.isKnown kind && not measure.Powers.IsEmpty
        | _ -> false

    let parts (found: Match) =
        [
            for group in Seq.tail found.Groups do
                if group.Success then
                    group.Value
        ]

    match bracketed.Match text, unitSuffix.Match text with
    | found, _ when found.Success -> found.Groups[1].Value, found.Groups[2].Value + found.Groups[3].Value
    | _, suffix ->
        match parts (shortSuffix.Match text), parts (spacedUnit.Match text) with
        | [ name; unit ], _ ->
            name,
            (if Char.ToLowerInvariant name[0] = 'v' then
                 unit + "/s"
             else
                 unit)
        | _, [ name; unit ] when hasDimension unit -> name, unit
        | _ when
            suffix.Success
            && not (text.StartsWith("julian", StringComparison.OrdinalIgnoreCase))
            ->
            text.Remove suffix.Index, suffix.Groups[1].Value.Replace('_', '/') + suffix.Groups[2].Value
        | _ -> text, ""

let ofText (text: string) : Heading =
    let written = text.Trim()

    let name, unit =
        nameAndUnit (
            if written.Length > 300 then
                ""
            else
                String.map Cell.halfWidth written
        )

    {
        Written = written
        Key = String.filter Char.IsLetterOrDigit (name.ToLowerInvariant())
        Unit = unit.Trim()
        Declared = false
        Origin = None
        ErrorOf = None
    }

/// The heading of a column that a reader adds, to number the curves or the sections of a file.
let part (name: string) : Heading = { ofText name with Declared = true }

let private enclosed = Regex(@"^(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))$")

let private noUnit =
    Regex(@"^([-–—.]*|none|null|n/?a|unitless|dimensionless)$", RegexOptions.IgnoreCase)

/// Brackets around the unit mean nothing.
let withUnit (unit: string) (heading: Heading) : Heading =
    match enclosed.Replace(unit.Trim(' ', '"', '\''), "$1$2").Trim() with
    | unit when noUnit.IsMatch unit -> heading
    | unit ->
        { heading with
            Unit = unit
            Declared = true
        }

/// By the convention of the CDS, square brackets around the unit mean its logarithm.
let withCdsUnit (unit: string) (heading: Heading) : Heading =
    match unit.Trim() with
    | unit when unit.StartsWith '[' && unit.EndsWith ']' -> withUnit $"dex({unit.Trim('[', ']').Trim '-'})" heading
    | unit -> withUnit unit heading

/// The unit that the user gave, if any, in place of all that the file says.
let overridden (unit: string option) (heading: Heading) : Heading =
    match unit with
    | Some unit ->
        { heading with
            Unit = unit.Trim()
            Declared = true
            Origin = None
        }
    | None -> heading

let private among (pattern: string) : Heading -> bool =
    let whole = Regex($"^({pattern})$")
    fun heading -> whole.IsMatch heading.Key

let private word = Regex(@"\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+")

/// Tests the words of a name, which punctuation, digits and capitals part.
let private hasWord (pattern: string) : Heading -> bool =
    let whole = Regex($"^({pattern})$", RegexOptions.IgnoreCase)

    fun heading ->
        word.Matches(heading.Written.Split('(', '[')[0])
        |> Seq.exists (fun found -> whole.IsMatch found.Value)

/// A name that says "time" and no more.
let isPlainTime: Heading -> bool =
    among (
        "(obs|mid|utc?)?(t|times?|date|datetime|days?|epoch|year|[hbmrt]?jd|[hb]mjd|[mt]hjd|julian(date|day))(obs|mid|utc?|tdb)?[0-9]*"
        + "|zeit|datum|temps|tempo|tiempo|fecha|时间"
    )

let private mentionsTime =
    let byWord = hasWord "jd|b[tk]jd|time|date|timestamp|julian"

    let byKey =
        among ".*[hbm]jd.*|jd.*|t(cont?|continuum|line|hb|hbeta)|dec(imal)?year|[jb]year"

    fun heading -> byWord heading || byKey heading

let private isDuration =
    hasWord
        "exp|exposure|int|integration|dead|live|on|elapsed|read|e|err|error|sig|sigma|unc|corr|correction|offset|lag|delay|del|delta|width|size|step|location|mask|flag|id"

/// A name such as "midpointMjdTai", "g_transit_time" or "HJD_line", or a unit that only a time has.
let isTime (heading: Heading) : bool =
    isPlainTime heading
    || heading.Origin.IsSome
    || TimeFormat.isAbsolute heading.Unit
    || mentionsTime heading
       && (not (isDuration heading) || heading.Key.Contains "midp")

/// The start or the end of an exposure.
let isBound (heading: Heading) : bool =
    Regex.IsMatch(heading.Key, "min|max|start|stop|beg|end|first|last")

let isFlux: Heading -> bool =
    among "(f|flux|fluxes|fnu|flam|flambda|fluxdensity|counts|rate|intensity)[0-9]*"

let private namesFlux (heading: Heading) =
    isFlux heading || heading.Key.Contains "flux"

/// Also the likes of "psfFlux", and ATLAS's "uJy".
let mentionsFlux (heading: Heading) : bool =
    namesFlux heading || heading.Key.Length <= 3 && heading.Key.EndsWith "jy"

let private namesMagnitude = among "[a-z]?mag|mags|magnitudes?|magpsf|m"

/// Measurements that come with errors, but are not the object's light.
let isAncillary: Heading -> bool =
    among (
        "ra|dec|fwhm|seeing|airmass|sky|bkg|background|(mag)?zp|zeropoint|x|y|snr?|exptime"
        + "|.*(lim(it|iting)?mag|maglim(it)?|zpmag|skymag)|magzp.*|mag[0-9]sig|mag(nr|fromlim|diff)"
    )

let private mentionsMagnitude =
    let byWord, byKey =
        hasWord "mags?|magnitudes?", among ".+mag|mag(ap|apbig|auto|aper|cal|corr)[0-9]*|w[1-4]mpro(ep)?"

    fun heading ->
        (byWord heading || byKey heading)
        && not (mentionsFlux heading || isAncillary heading)

/// A known unit decides, and otherwise the name.
let isMagnitude (heading: Heading) : bool =
    match heading.Unit, lazy (Units.ofText heading.Unit) with
    | "", _ -> namesMagnitude heading || mentionsMagnitude heading
    | _, Lazy(Units.Magnitude _) -> true
    | _, Lazy(Units.Linear unit as kind) when Units.isKnown kind && not unit.Powers.IsEmpty -> false
    | _ -> namesMagnitude heading || mentionsMagnitude heading

let isWavelength: Heading -> bool =
    among
        "(obs|observed|rest|restframe)?(w|wl|wav|wave|wavelen|wavelengths?|lam|lambda|λ|loglam|spectralaxis)(obs|air|vac|rest)?"

let isVelocity: Heading -> bool = among "v|vel|velocity|velocities"

let private errorWords =
    [
        "e"
        "err"
        "errs"
        "error"
        "errors"
        "sig"
        "sigma"
        "σ"
        "unc"
        "uncertainty"
        "noise"
        "std"
        "ivar"
        "var"
        "variance"
    ]

/// True for "error" and its like, which do not say whose error they are.
let isBareError (heading: Heading) : bool = List.contains heading.Key errorWords

/// True if `heading` names the error of `value`, as "flux_err" and "e_Flux" do.
let isErrorOf (value: Heading) (heading: Heading) : bool =
    let stems =
        [
            value.Key
            if isFlux value then
                yield! [ "f"; "flux" ]
            if namesMagnitude value then
                yield! [ "m"; "mag" ]
            // ZTF's alerts have "sigmapsf".
            if value.Key = "magpsf" then
                "psf"
        ]

    // As in WISE's "w1sigmpro" and SExtractor's "MAGERR_AUTO".
    let within (word: string) =
        word.Length > 2
        && heading.Key <> value.Key
        && heading.Key.Replace(word, "") = value.Key

    value.Key <> ""
    && (List.exists within errorWords
        || stems
           |> List.exists (fun stem ->
               heading.Key = "d" + stem
               || errorWords
                  |> List.exists (fun word -> heading.Key = stem + word || heading.Key = word + stem)))

/// An error that its name gives as a share of the flux.
let isRelativeError: Heading -> bool =
    among "(flux)?((rel|relative|frac|fractional)(flux)?(err|error|unc)|(err|error|unc)(rel|frac))"

/// The flux over its error.
let isSignalToNoise: Heading -> bool = among ".*snr|sn|.*overerror"

let isError (heading: Heading) : bool =
    isBareError heading
    || heading.ErrorOf.IsSome
    || isRelativeError heading
    || [ "flux"; "mag"; "fnu"; "flam" ]
       |> List.exists (fun key -> isErrorOf { heading with Key = key } heading)

/// A column whose different values must not be mixed unasked.
let isSelector: Heading -> bool =
    let byName =
        among
            "(pass)?band(pass)?|filt|filter(code|id|name)?|fid|obj|object|target|line|(obj|object|target|source|band)name|(dia)?(object|source)id|objid"

    let byReader = among "curve|dataset|section"
    fun heading -> byName heading || heading.Declared && byReader heading

/// A column that tells where a point was measured, or how well.
let isProvenance: Heading -> bool =
    among "tel|telescope|camera|inst|instrument|obs|observatory|site|code|set|ref|block"

let isFlag: Heading -> bool =
    among "(cat|cc)?flags?|(sap)?quality|(ph)?qual|qualframe|(is)?bad|(and|or)?mask|masked|dq|rejectedby.*"

let isLimitFlag: Heading -> bool =
    among "(is)?(ul|upperlimit|uplim)|limitflag|l(flux|mag)"

/// True if the name is one by which a table's header can be told from its title.
let isKnown (heading: Heading) : bool =
    [ isTime; namesFlux; isMagnitude; isError; isWavelength; isVelocity ]
    |> List.exists (fun test -> test heading)
