/// Photometry whose columns are not yet fluxes: differences from a reference image, and counts on a changing zero point.
module internal Brains.Pipeline.Differences

open System
open Brains.Pipeline.Table
open Brains.Pipeline.Readings

/// In mJy, for an AB magnitude.
let private flux (magnitude: float) : float = Double.Exp10(-0.4 * (magnitude - 16.4))

let private keyed (table: Table) (key: string) : int option =
    table.Headings |> Array.tryFindIndex (fun heading -> heading.Key = key)

/// Adds the reference's flux: that of the nearest source in the reference image, if it lies within 1.5″.
let private withReference
    (table: Table)
    (magnitude: string, distance: string)
    (differences: float[])
    : float[] * string =
    let values (key: string) : float[] =
        keyed table key
        |> Option.fold (fun _ -> numbers table) (Array.create differences.Length nan)

    let references =
        Array.map2
            (fun own apart ->
                if own > 0.0 && own < 30.0 && not (apart > 1.5) then
                    flux own
                else
                    nan)
            (values magnitude)
            (values distance)

    if Array.exists Double.IsFinite references then
        Array.map2 (+) differences references, $"the reference flux of '{magnitude}' was added, and all is in mJy"
    else
        differences, "the table gives no reference flux, so these are differences in mJy"

/// The columns of flux and error, their values in mJy, and a note, for the tables of ZTF's forced photometry (Masci et
/// al. 2023) and of its alerts (Masci et al. 2019), unless the user chooses another column.
let ofSurvey (options: TableOptions) (table: Table) : ((int * int) * float[] * float[] * string) option =
    let wanted (key: string) : int option =
        keyed table key
        |> Option.filter (fun column ->
            options.FluxUnit.IsNone
            && options.FluxColumn |> Option.forall (Columns.find table >> (=) column))

    match
        (wanted "forcediffimflux", keyed table "forcediffimfluxunc", keyed table "zpdiff"),
        (wanted "magpsf", keyed table "sigmapsf", keyed table "isdiffpos")
    with
    | (Some counts, Some error, Some zero), _ ->
        let scaled (column: int) : float[] =
            Array.map2
                (fun value point -> value * flux point)
                (numbers table column |> withoutPlaceholders options.MissingValues)
                (numbers table zero)

        let fluxes, told =
            withReference table ("nearestrefmag", "dnearestrefsrc") (scaled counts)

        Some((counts, error), fluxes, scaled error, $"each row's counts were put on its zero point 'zpdiff', {told}")
    | _, (Some magnitude, Some error, Some sign) ->
        let sizes =
            numbers table magnitude
            |> withoutPlaceholders options.MissingValues
            |> Array.map flux

        let signed (row: Row) (size: float) : float =
            match Cell.truth row.Cells[sign] with
            | Some true -> size
            | Some false -> -size
            | None -> if row.Cells[sign].StartsWith "-1" then -size else nan

        let fluxes, told =
            withReference table ("magnr", "distnr") (Array.map2 signed table.Rows sizes)

        Some(
            (magnitude, error),
            fluxes,
            Array.map2 (fun size own -> 0.4 * log 10.0 * size * own) sizes (numbers table error),
            $"'magpsf' is the size of a difference whose sign is 'isdiffpos', {told}"
        )
    | _ -> None

/// The factors that put counts on one zero point, and a note, if a column of zero points explains their scatter. Many
/// tables list the zero point beside fluxes that have it applied already, and then it only adds scatter.
let zeroPoints (table: Table) (times: float[]) (fluxes: float[]) : (float[] * string) option =
    let roughness (values: float[]) : float =
        let order = Arrays.pick (Valid.order times) values |> Array.filter Double.IsFinite

        Arrays.median (Array.pairwise order |> Array.map (fun (a, b) -> abs (b - a)))
        / Arrays.median (Array.map abs order)

    Columns.named
        (fun heading ->
            Text.RegularExpressions.Regex.IsMatch(heading.Key, "^((mag|phot)?(zp|zpt|zero(pt|point)?)|zpmag|zpdiff)$"))
        table
    |> List.tryPick (fun column ->
        let points = numbers table column
        let usual = Arrays.median points

        let factors =
            points |> Array.map (fun point -> Double.Exp10(-0.4 * (point - usual)))

        if roughness (Array.map2 (*) factors fluxes) < roughness fluxes then
            Some(
                factors,
                $"the fluxes were put on one zero point, %.3f{usual}, by column {Refuse.quote (Columns.label table column)}"
            )
        else
            None)
