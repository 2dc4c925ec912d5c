/// Several telescopes or bands in one table.
module internal Brains.Pipeline.Telescopes

open Brains.Pipeline.Table

let most: int = 30

/// The curve of each telescope or band. The points are in the order of the rows.
let split (table: Table) (rows: Row[]) (points: LightCurve) : (string * LightCurve) list =
    let parts (column: int) : bool =
        let heading = table.Headings[column]

        (Heading.isProvenance heading
         || Heading.isSelector heading && not heading.Declared)
        && (let count = (rows |> Array.distinctBy (fun row -> row.Cells[column])).Length
            count > 1 && count <= most && 2 * count <= rows.Length)

    let columns = Columns.all table |> List.filter parts

    let groups =
        if columns.IsEmpty then
            [| "", Array.init rows.Length id |]
        else
            Array.init rows.Length id
            |> Array.groupBy (fun index -> columns |> List.map (Array.get rows[index].Cells) |> String.concat " ")

    [
        for name, own in groups ->
            name,
            LightCurve.create
                (Arrays.pick own points.Times)
                (Arrays.pick own points.Fluxes)
                (Arrays.pick own points.Errors)
            |> Fault.orFail
    ]

/// The curves as one, as they are.
let together (parts: (string * LightCurve) list) : LightCurve =
    let all (part: LightCurve -> float[]) : float[] =
        parts |> List.map (snd >> part) |> Array.concat

    match parts with
    | [ _, only ] -> only
    | _ -> LightCurve.create (all _.Times) (all _.Fluxes) (all _.Errors) |> Fault.orFail

/// One curve on the scale of the fullest, and notes. A telescope is rescaled only if it differs by three standard
/// errors, so that a file that is on one scale already keeps its values.
let onOneScale (given: (string * LightCurve) list) : LightCurve * string list =
    let parts = given |> List.sortByDescending (snd >> _.Times.Length)

    if parts.Length > most || parts |> List.sumBy (snd >> _.Times.Length) > 50_000 then
        Refuse.because
            $"There are too many telescopes or points to put on one scale: the limits are {most} and 50,000. If they are on one already, set intercalibrate = false."

    let problem = WalkFit.problem (parts |> List.map snd |> Array.ofList)
    let maps, _ = WalkFit.conversions problem (WalkFit.mode problem)

    let converted (name: string, curve: LightCurve) (map: WalkFit.Conversion) : LightCurve * string option =
        let mean = Array.average curve.Fluxes
        let step = map.Scale * mean + map.Offset - mean

        let variance =
            mean * mean * map.ScaleVariance
            + 2.0 * mean * map.Covariance
            + map.OffsetVariance

        if
            name <> fst parts.Head
            && (step * step > 9.0 * variance
                || pown (map.Scale - 1.0) 2 > 9.0 * map.ScaleVariance)
        then
            { curve with
                Fluxes = curve.Fluxes |> Array.map (fun flux -> map.Scale * flux + map.Offset)
                Errors = curve.Errors |> Array.map ((*) map.Scale)
            },
            Some name
        else
            curve, None

    let curves, changed = List.map2 converted parts (List.ofArray maps) |> List.unzip

    together [ for curve in curves -> "", curve ],
    [
        match List.choose id changed with
        | [] -> $"none of the {parts.Length} telescopes or bands is seen to differ in scale from the others"
        | names ->
            $"{Refuse.listed names} had another flux scale than {Refuse.quote (fst parts.Head)}, and were put on that one; intercalibrate = false would leave them"
    ]
