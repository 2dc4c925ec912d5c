/// What the name of a column says about it.
module internal Brains.Pipeline.Heading

open System
open System.Text.RegularExpressions

type Heading =
    {
        /// As the file has it; empty in a table without names.
        Written: string
        /// In lower case, without its unit or punctuation.
        Key: string
        /// In lower case; often empty.
        Unit: string
    }

let private bracketed = Regex(@"^([^\[(]+)[\[(](.*)[\])]$")

let private unitSuffix =
    Regex(@"(?<=.)[_ /]([mun]?jy|nm|aa|angstroms?|km[_/]?s|days?)$")

let ofText (text: string) : Heading =
    let lower = text.Trim().ToLowerInvariant()

    let name, unit =
        match bracketed.Match lower, unitSuffix.Match lower with
        | found, _ when found.Success -> found.Groups[1].Value, found.Groups[2].Value
        | _, found when found.Success && not (lower.StartsWith "julian") ->
            lower.Remove found.Index, found.Groups[1].Value
        | _ -> lower, ""

    {
        Written = text.Trim()
        Key = String.filter Char.IsLetterOrDigit name
        Unit = unit.Trim()
    }

let withUnit (unit: string) (heading: Heading) : Heading =
    match unit.Trim(' ', '[', ']', '(', ')', '"', '\'').ToLowerInvariant() with
    | "" -> heading
    | unit -> { heading with Unit = unit }

let private among (pattern: string) : Heading -> bool =
    let whole = Regex($"^({pattern})$")
    fun heading -> whole.IsMatch heading.Key

let isTime: Heading -> bool =
    among
        "(obs|mid|utc?)?(t|times?|date|datetime|days?|epoch|year|[hbmrt]?jd|[hb]mjd|[mt]hjd|julian(date|day))(obs|mid|utc?|tdb)?[0-9]*"

let isFlux: Heading -> bool =
    among "(f|flux|fluxes|fnu|flam|flambda|fluxdensity|counts|rate|intensity)[0-9]*"

let private namesMagnitude = among "[a-z]?mag|mags|magnitudes?|magpsf|m"

let isMagnitude (heading: Heading) : bool =
    namesMagnitude heading
    || heading.Unit.EndsWith "mag"
    || heading.Unit.StartsWith "mag"

let isWavelength: Heading -> bool =
    among "(obs)?(w|wl|wav|wave|wavelengths?|lam|lambda|λ|loglam)(obs|air|vac)?"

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
        ]

    value.Key <> ""
    && stems
       |> List.exists (fun stem ->
           heading.Key = "d" + stem
           || errorWords
              |> List.exists (fun word -> heading.Key = stem + word || heading.Key = word + stem))

let isError (heading: Heading) : bool =
    isBareError heading
    || [ "flux"; "mag"; "fnu"; "flam" ]
       |> List.exists (fun key -> isErrorOf { heading with Key = key } heading)

/// Measurements that come with errors, but are not the object's light.
let isAncillary: Heading -> bool =
    among "ra|dec|fwhm|seeing|airmass|sky|bkg|background|(mag)?zp|zeropoint|x|y"

/// A column whose different values must not be mixed unasked.
let isSelector: Heading -> bool =
    among "(pass)?band(pass)?|filt|filter(code|id|name)?|fid|obj|object|target|line"

/// A column that tells where a point was measured, or how well.
let isProvenance: Heading -> bool =
    among "tel|telescope|camera|inst|instrument|obs|observatory|site|code|set|ref|block"

let isFlag: Heading -> bool = among "(cat)?flags?|quality|qual|bad|mask"

let isLimitFlag: Heading -> bool =
    among "(is)?(ul|upperlimit|uplim)|limitflag|l(flux|mag)"

/// True if the name is one by which a table's header can be told from its title.
let isKnown (heading: Heading) : bool =
    [ isTime; isFlux; isMagnitude; isError; isWavelength; isVelocity ]
    |> List.exists (fun test -> test heading)
