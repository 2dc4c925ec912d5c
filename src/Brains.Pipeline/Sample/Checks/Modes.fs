/// Sorts draws into separate modes.
module internal Brains.Pipeline.Modes

open MathNet.Numerics.Statistics

// Gives every member of a's group the label of b's.
let private merge (groups: int[]) (a: int) (b: int) : unit =
    let merged, into = groups[a], groups[b]

    for k in 0 .. groups.Length - 1 do
        if groups[k] = merged then
            groups[k] <- into

// In many dimensions, neighbouring components on one ridge share few draws. So groups on the same sides are joined
// unless some coordinate tells them apart. A label is sides × count + group.
let private joinAlike (count: int) (chains: Draw[][]) (labels: int[][]) : int[][] =
    let ranges =
        Array.zip (Array.concat labels) (Array.concat chains)
        |> Array.groupBy fst
        |> Array.filter (fun (_, inside) -> inside.Length >= 10)
        |> Array.map (fun (label, inside) ->
            let range (values: float[]) =
                Statistics.Quantile(values, 0.1), Statistics.Quantile(values, 0.9)

            label, inside |> Array.map (snd >> _.Position) |> Array.transpose |> Array.map range)

    let joined = Array.map fst ranges

    for i, (a, first) in Array.indexed ranges do
        for j, (b, second) in Array.indexed ranges do
            if
                a / count = b / count
                && Array.forall2 (fun (l, u) (lower, upper) -> l <= upper && lower <= u) first second
            then
                merge joined i j

    let renamed = Map(Array.zip (Array.map fst ranges) joined)

    labels
    |> Array.map (Array.map (fun label -> defaultArg (renamed.TryFind label) label))

// Components that share draws belong to one mode, and the two sides of a switch never do.
let private labelBy (shape: TargetShape) (chains: Draw[][]) (factor: Factor) : int[][] =
    let components = factor.Components

    let overlaps, totals =
        components |> Array.map (fun _ -> Array.zeroCreate components.Length), Array.zeroCreate components.Length

    let nearest (responsibilities: float[]) =
        Algebra.addScaled totals 1.0 responsibilities

        responsibilities
        |> Array.iteri (fun b responsibility -> Algebra.addScaled overlaps[b] responsibility responsibilities)

        System.Array.IndexOf(responsibilities, Array.max responsibilities)

    let owners =
        chains
        |> Array.map (Array.map _.Position >> Mixture.evaluate factor >> fst >> Array.map nearest)

    let groups = Array.init components.Length id

    // A component that holds hardly any draws, such as the prior, must not join two modes together.
    let substantial b = totals[b] > 0.002 * Array.sum totals

    for a in 0 .. components.Length - 1 do
        for b in 0 .. a - 1 do
            if
                substantial a
                && substantial b
                && overlaps[a][b] > 0.002 * min totals[a] totals[b]
            then
                merge groups a b

    let group b =
        if substantial b then
            groups[b]
        else
            groups[[ 0 .. components.Length - 1 ]
                   |> List.maxBy (fun c -> if substantial c then overlaps[b][c] else -1.0)]

    let sides (draw: Draw) =
        Array.fold2
            (fun code role x ->
                if role = Role.Switch then
                    2 * code + (if x > 0.0 then 1 else 0)
                else
                    code)
            0
            shape.Roles
            draw.Position

    let byComponent = Array.init components.Length group

    Array.map2 (Array.map2 (fun draw owner -> sides draw * components.Length + byComponent[owner])) chains owners
    |> joinAlike components.Length chains

/// Each draw's mode. Two draws share one only if they do by every factor.
let label (shape: TargetShape) (factors: Factor[]) (chains: Draw[][]) : int[][] =
    let combine (first: int[][]) (second: int[][]) =
        let pairs = Array.map2 Array.zip first second

        let numbers =
            pairs
            |> Array.concat
            |> Array.distinct
            |> Array.mapi (fun i pair -> pair, i)
            |> dict

        pairs |> Array.map (Array.map (fun pair -> numbers[pair]))

    factors |> Array.map (labelBy shape chains) |> Array.reduce combine

/// For each mode with at least 1% of the draws, heaviest first: its description, and chains of 1 inside it and 0
/// outside.
let describe (shape: TargetShape) (chains: Draw[][]) (labels: int[][]) : (Mode * float[][]) list =
    let all = Array.zip (Array.concat labels) (Array.concat chains)

    [
        for label, inside in all |> Array.groupBy fst |> Array.sortBy (fun (_, inside) -> -inside.Length) do
            if 100 * inside.Length >= all.Length then
                let indicator =
                    labels |> Array.map (Array.map (fun own -> if own = label then 1.0 else 0.0))

                let weights = Array.map Array.average indicator

                let each (statistic: float[] -> float) =
                    Map
                        [
                            for k, name in Array.indexed shape.Columns ->
                                name, statistic [| for _, draw in inside -> draw.Columns[k] |]
                        ]

                {
                    Weight =
                        {
                            Value = Array.average weights
                            Error = Diagnostics.standardError weights
                        }
                    Medians = each ArrayStatistics.MedianInplace
                    Deviations = each ArrayStatistics.StandardDeviation
                },
                indicator
    ]
