/// Brings fluxes and their errors to one linear unit, or both to magnitudes.
module internal Brains.Pipeline.Fluxes

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Heading

/// What an error is, once multiplied by a factor.
type private Spread =
    /// Written as its value is.
    | Like of factor: float
    /// A share of the flux.
    | Relative of factor: float
    /// In the linear unit of a flux that is written as a logarithm.
    | Absolute of factor: float

let private perMagnitude = 0.4 * log 10.0

/// The power of a standard deviation that a column holds.
let errorPower (heading: Heading) : float =
    let key = heading.Key

    if key.Contains "ivar" || key = "invvar" then
        -2.0
    elif key.EndsWith "var" || key.StartsWith "var" || key.EndsWith "variance" then
        2.0
    else
        1.0

let private logName =
    Regex(@"^(?:(ln)(?:f|l|[_ (])|log|lg(?:f|l|[_ (]))", RegexOptions.IgnoreCase)

let private powerOfTen = Regex @"\b10\s*(\^|\*\*|[-−⁻])|[0-9][eE][-+−\s][0-9]"

/// What the values of a flux column are. A name such as "log_flux" tells of a logarithm that its unit does not.
let private kindOf (magnitudes: bool) (isGiven: bool) (flux: Heading) =
    match Units.ofText flux.Unit, logName.Match flux.Written with
    | Units.Magnitude _ as kind, _ when magnitudes -> kind
    | _ when magnitudes -> Units.Magnitude(1.0, false)
    | Units.Magnitude _, _ -> Units.Linear Units.one
    | Units.Linear unit, found when found.Success && not isGiven ->
        Units.Logarithmic((if found.Groups[1].Success then 1.0 / log 10.0 else 1.0), unit)
    | kind, _ -> kind

let private isPercent (unit: Units.Measure) = Units.ratio Units.one unit = Some 0.01

let private spreadOf (kind: Units.Kind) (flux: Heading) (error: Heading) =
    let root (unit: Units.Measure) =
        Units.power (1.0 / errorPower error) unit

    match kind, Units.ofText error.Unit with
    | _ when error.Unit = "" && isRelativeError error -> Some(Relative 1.0)
    | Units.Linear _, _ when
        error.Unit = ""
        && isFlux flux
        && isErrorOf (ofText "mag") error
        && not (isBareError error)
        ->
        Some(Relative perMagnitude)
    | _ when error.Unit = "" || error.Unit = flux.Unit -> Some(Like 1.0)
    | Units.Magnitude(own, _), Units.Magnitude(mags, _) -> Some(Like(mags / own))
    | _, Units.Magnitude(mags, _) -> Some(Relative(mags * perMagnitude))
    | _, Units.Logarithmic(dex, _) -> Some(Relative(dex * log 10.0))
    | _, Units.Linear unit when
        isPercent unit
        && (error.Unit <> "1e-2" || flux.Unit = "")
        && kind <> Units.Linear unit
        ->
        Some(Relative 0.01)
    | Units.Linear own, Units.Linear unit when
        own.Powers.IsEmpty && Regex.IsMatch(error.Unit, "^pp[mt]$") && own <> unit
        ->
        Some(
            if flux.Unit = "" then
                Relative unit.Scale
            else
                Like(unit.Scale / own.Scale)
        )
    // One unit at the end of a header is that of both columns.
    | Units.Linear _, Units.Linear _ when flux.Unit = "" -> Some(Like 1.0)
    | Units.Linear own, (Units.Linear unit as other) when Units.isKnown other || not unit.Powers.IsEmpty ->
        Units.ratio own (root unit) |> Option.map Like
    | Units.Logarithmic(_, own), Units.Linear unit when not unit.Powers.IsEmpty ->
        Units.ratio own (root unit) |> Option.map Absolute
    | Units.Magnitude(_, true), Units.Linear unit -> Units.ratio Units.millijansky (root unit) |> Option.map Absolute
    | _ -> None

/// The values and errors, and notes. Magnitudes stay magnitudes, and logarithms become fluxes.
/// The errors are standard deviations already; negative ones keep their sign.
let reconcile
    (options: TableOptions)
    (path: string)
    (magnitudes: bool)
    (fluxHeading: Heading, values: float[])
    (errorHeading: Heading, errors: float[])
    : float[] * float[] * string list =
    let flux = overridden options.FluxUnit fluxHeading

    // Errors that had the flux's label share its correction.
    let error =
        errorHeading
        |> overridden (
            if errorHeading.Unit = fluxHeading.Unit then
                Option.map (fun _ -> "") options.FluxUnit
            else
                None
        )
        |> overridden options.ErrorUnit

    let kind = kindOf magnitudes options.FluxUnit.IsSome flux

    let units =
        $"errors are in {Refuse.quote error.Unit} and the fluxes in {Refuse.quote flux.Unit}"

    // Words that are no unit may only describe the column. With a power of ten, they may also scale it.
    let isLabel (heading: Heading) =
        not heading.Declared
        && not (powerOfTen.IsMatch heading.Unit)
        && not (Units.isKnown (Units.ofText heading.Unit))

    let spread, told =
        match spreadOf kind flux error with
        | Some(Like 1.0) -> Like 1.0, []
        | Some(Relative _ as spread) -> spread, [ "the errors were read as relative to the flux" ]
        | Some spread -> spread, [ $"the {units}, so the errors were converted" ]
        | None when isLabel error || isLabel flux && not magnitudes ->
            Like 1.0, [ $"the {units}, which were taken to be one unit" ]
        | None ->
            Refuse.inFile
                path
                $"The {units}, which cannot be converted. Set 'flux_unit' and 'error_unit'; or error_unit = \"\", if they are the same."

    let each (change: float -> float -> float) (fluxes: float[]) = Array.map2 change fluxes errors

    match kind with
    | Units.Magnitude(mags, _) ->
        let magnitudes = values |> Array.map ((*) mags)

        let deviation (magnitude: float) (error: float) =
            match spread with
            | Like factor -> error * factor * mags
            | Relative factor -> error * factor / perMagnitude
            | Absolute factor -> error * factor / Double.Exp10(-0.4 * (magnitude - 16.4)) / perMagnitude

        magnitudes, each deviation magnitudes, told
    | Units.Logarithmic(dex, _) ->
        let fluxes = values |> Array.map (fun value -> Double.Exp10(dex * value))

        if fluxes |> Array.exists (fun flux -> Double.IsInfinity flux || flux = 0.0) then
            Refuse.inFile path "The fluxes are labelled as logarithms, but are too large for that. Set 'flux_unit'."

        let deviation (flux: float) (error: float) =
            match spread with
            | Like factor -> error * factor * dex * log 10.0 * flux
            | Relative factor -> error * factor * flux
            | Absolute factor -> error * factor

        fluxes, each deviation fluxes, "logarithms became fluxes" :: told
    | Units.Linear _ ->
        let deviation (flux: float) (error: float) =
            match spread with
            | Relative factor -> error * factor * abs flux
            | Like factor
            | Absolute factor -> error * factor

        values, each deviation values, told

/// The linear unit of the fluxes that `reconcile` gives, if the file or the user says.
let unitOf (options: TableOptions) (heading: Heading) : Units.Measure option =
    let flux = overridden options.FluxUnit heading

    match Units.ofText flux.Unit with
    | Units.Linear unit
    | Units.Logarithmic(_, unit) as kind when flux.Unit <> "" && (flux.Declared || Units.isKnown kind) -> Some unit
    | _ -> None

/// Questions errors that no measurement could have. They are often in a unit that the file does not name.
let sizeDoubts (fluxes: float[]) (errors: float[]) : string list =
    let measured =
        Array.zip (Table.sample fluxes) (Table.sample errors)
        |> Array.filter (fun (flux, error) -> Double.IsFinite flux && error > 0.0)

    [
        if measured.Length >= 8 then
            let mean, level =
                Array.averageBy fst measured, Array.averageBy (fst >> abs) measured

            let scatter =
                sqrt (measured |> Array.averageBy (fun (flux, _) -> pown (flux - mean) 2))

            let error = Valid.median (Array.map snd measured)
            let advice = "if they are not in the flux's unit, set 'error_unit'"

            if error < 5e-5 * level then
                $"the errors are only %.1e{error / level} of the flux; {advice}"
            elif scatter > 0.0 && error > 4.0 * scatter then
                $"the errors are %.3g{error / scatter} times the whole scatter of the fluxes; {advice}, such as \"%%\""
    ]
