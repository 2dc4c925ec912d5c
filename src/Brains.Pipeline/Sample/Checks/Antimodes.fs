/// Splits modes at the antimodes, or dips, of their marginal densities. Under one peak, a window never holds less than
/// windows of its width on both sides of it, however skewed or flat the peak is. So one that clearly does is a dip.
module internal Brains.Pipeline.Antimodes

open MathNet.Numerics.Statistics

[<Literal>]
let private Bins = 120

/// The most that a dip may hold, as a share of the lower peak beside it.
[<Literal>]
let private MostDepth = 0.5

/// In standard errors. It is high because the windows are the best of several hundred.
[<Literal>]
let private LeastSignificance = 4.0

type private Dip = { Cut: float; Depth: float }

// True if the chains spend clearly longer in one window than in another. Their autocorrelation is that of the
// difference itself, so a draw that was repeated many times makes no peak.
let private exceeds (bins: int[][]) (width: int) (dip: int) (peak: int) : bool =
    let inside (first: int) (bin: int) =
        if bin >= first && bin < first + width then 1.0 else 0.0

    let contrast =
        bins |> Array.map (Array.map (fun bin -> inside peak bin - inside dip bin))

    let all = Array.concat contrast

    Array.average all * sqrt (Diagnostics.essOfMean contrast) >
        LeastSignificance * ArrayStatistics.StandardDeviation all

// The significant dips of one column, at most one for each width of window. Draws of other modes are NaN.
let private dips (chains: float[][]) : Dip list =
    let sorted =
        Array.concat chains |> Array.filter System.Double.IsFinite |> Array.sort

    let trimmed = sorted.Length / 200

    if sorted.Length < 50 || sorted[trimmed] = sorted[sorted.Length - 1 - trimmed] then
        []
    else
        let lowest, highest = sorted[trimmed], sorted[sorted.Length - 1 - trimmed]
        let step = (highest - lowest) / float Bins

        let binOf (x: float) =
            if x >= lowest && x <= highest then
                min (Bins - 1) (int ((x - lowest) / step))
            else
                -1

        let bins, counts =
            chains |> Array.map (Array.map binOf), Array.zeroCreate<float> Bins

        for bin in Array.concat bins do
            if bin >= 0 then
                counts[bin] <- counts[bin] + 1.0

        let dipOf (width: int) : Dip option =
            let windows = counts |> Array.windowed width |> Array.map Array.sum

            let fullest (first: int) (last: int) =
                seq { first..last } |> Seq.maxBy (Array.get windows)

            let dip, peaks, lower =
                [
                    for dip in 1 .. windows.Length - 2 do
                        let left, right = fullest 0 (dip - 1), fullest (dip + 1) (windows.Length - 1)
                        dip, [ left; right ], min windows[left] windows[right]
                ]
                |> List.maxBy (fun (dip, _, lower) -> (lower - windows[dip]) / sqrt (lower + windows[dip] + 1.0))

            if windows[dip] < MostDepth * lower && List.forall (exceeds bins width dip) peaks then
                Some
                    {
                        Cut = lowest + step * (float dip + 0.5 * float width)
                        Depth = windows[dip] / lower
                    }
            else
                None

        List.choose dipOf [ 3; 6; 12; 24 ]

/// New labels, in which each mode is cut at the deepest dip of any of some columns, and so on until none is left.
let split (columns: int[]) (chains: Draw[][]) (labels: int[][]) : int[][] =
    let rec divide (labels: int[][]) (label: int) : int[][] =
        let within (column: int) =
            Array.map2
                (Array.map2 (fun (draw: Draw) own -> if own = label then draw.Columns[column] else nan))
                chains
                labels

        match
            [
                for column in columns do
                    for dip in dips (within column) -> column, dip
            ]
        with
        | [] -> labels
        | found ->
            let column, dip = found |> List.minBy (snd >> _.Depth)
            let added = 1 + Array.max (Array.concat labels)

            let cut =
                Array.map2 (Array.map2 (fun x own -> if x > dip.Cut then added else own)) (within column) labels

            divide (divide cut label) added

    if chains[0].Length < 8 then
        labels
    else
        Array.concat labels |> Array.distinct |> Array.fold divide labels
