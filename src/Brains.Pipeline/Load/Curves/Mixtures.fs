/// Finds several bands or objects in one table by their fluxes, whatever the column that parts them is named.
module internal Brains.Pipeline.Mixtures

open System
open System.Collections.Generic
open Brains.Pipeline.Table

/// The group of each cell, numbered from 0, if there are from two to so many.
let private groupsOf (most: int) (cell: int -> string) (count: int) =
    let known, groups = Dictionary<string, int>(), Array.zeroCreate<int> count
    let mutable index = 0

    while index < count && known.Count <= most do
        known.TryAdd(cell index, known.Count) |> ignore<bool>
        groups[index] <- known[cell index]
        index <- index + 1

    if known.Count >= 2 && known.Count <= most then
        Some groups
    else
        None

/// True if groups that alternate in time jump far more from one to another than each does by itself.
/// Groups that follow one another, as seasons do, cannot be told from variability.
let private standApart (order: int[]) (curve: LightCurve) (groups: int[]) =
    let count = Array.max groups + 1
    let last = Array.create count -1
    let across, within = List<float>(), List<float>()

    let step (first: int) (second: int) =
        abs (curve.Fluxes[first] - curve.Fluxes[second])

    for place in 0 .. order.Length - 1 do
        let point = order[place]
        let before = last[groups[point]]

        if place > 0 && groups[order[place - 1]] <> groups[point] then
            across.Add(step order[place - 1] point)

        if before >= 0 then
            within.Add(max (step before point) (Double.Hypot(curve.Errors[before], curve.Errors[point])))

        last[groups[point]] <- point

    across.Count >= max 4 (2 * count)
    && within.Count >= 4
    && Valid.median across > 3.0 * Valid.median within

/// Says if the positions of the rows are of more than one source.
let private positionDoubts (table: Table) (rows: Row[]) =
    let degrees (pattern: string list) =
        Columns.named (fun heading -> List.contains heading.Key pattern) table
        |> List.tryHead
        |> Option.map (fun column ->
            sample rows
            |> Array.map (fun row ->
                match Cell.read table.Style row.Cells[column] with
                | Cell.Number value -> value
                | _ -> nan))

    [
        match degrees [ "ra"; "raj2000"; "radeg" ], degrees [ "dec"; "dej2000"; "decdeg" ] with
        | Some ra, Some dec ->
            let east, north = Valid.median ra, Valid.median dec

            let arcseconds (ra: float) (dec: float) =
                3600.0
                * Double.Hypot(Math.IEEERemainder(ra - east, 360.0) * Double.CosPi(north / 180.0), dec - north)

            if
                10
                * (Array.map2 arcseconds ra dec |> Array.filter (fun offset -> offset > 3.0)).Length
                    >
                    ra.Length
            then
                "over a tenth of the rows lie more than 3″ from the median position, and may be of other objects"
        | _ -> ()
    ]

/// Refuses rows of several kinds, and gives notes on those that may be. The curve is in the order of `rows`.
/// `settled` are the columns in use, and those by which the user chose.
let check (table: Table) (settled: int list) (rows: Row[]) (curve: LightCurve) : string list =
    let order = lazy (Valid.order curve.Times)
    let apart (groups: int[]) = standApart order.Value curve groups

    let couldPart (heading: Heading.Heading) =
        not (
            Heading.isKnown heading
            || Heading.isAncillary heading
            || Heading.isSignalToNoise heading
        )

    let parting =
        [
            for column, heading in Array.indexed table.Headings do
                if
                    not (List.contains column settled)
                    && (couldPart heading || not table.Numeric[column])
                then
                    // A count that follows the brightness has many values, and so do the names of a survey's objects.
                    let most =
                        if table.Numeric[column] && not (heading.Key.EndsWith "id") then
                            12
                        else
                            1000

                    if
                        groupsOf (min most (rows.Length / 3)) (fun index -> rows[index].Cells[column]) rows.Length
                        |> Option.exists apart
                    then
                        column
        ]

    let isLabel (column: int) =
        Heading.isProvenance table.Headings[column]
        || Heading.isFlag table.Headings[column]

    let runs = Array.zeroCreate<int> rows.Length

    for index in 1 .. rows.Length - 1 do
        runs[index] <- runs[index - 1] + (if curve.Times[index] < curve.Times[index - 1] then 1 else 0)

    match List.tryFind (isLabel >> not) parting with
    | Some column ->
        Selection.refuseKinds
            "The rows are of several kinds, at different flux levels"
            { table with Rows = rows }
            column
    | None ->
        [
            for column in parting |> List.filter (fun column -> Heading.isFlag table.Headings[column]) do
                $"the flux level differs with column {Refuse.quote (Columns.label table column)}, by more than the source varies"
            if
                parting.IsEmpty
                && Array.last runs > 0
                && Array.last runs < min 12 (rows.Length / 3)
                && apart runs
            then
                $"the times start again on line {rows[Array.IndexOf(runs, 1)].At}, at another flux level: the file may hold several curves"
            yield! positionDoubts table rows
        ]
