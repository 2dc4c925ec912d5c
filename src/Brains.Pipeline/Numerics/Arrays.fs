/// Small statistics and interpolation, on the plain arrays that preparing spectra works with.
module internal Brains.Pipeline.Arrays

open System
open MathNet.Numerics.Statistics

/// Of the finite values. NaN if there is none.
let median (values: float seq) : float =
    ArrayStatistics.MedianInplace(values |> Seq.filter Double.IsFinite |> Array.ofSeq)

/// The standard deviation that the median absolute deviation implies.
let spread (values: float[]) : float =
    let centre = median values
    1.4826 * median (values |> Array.map (fun value -> abs (value - centre)))

let deviation (values: float[]) : float =
    if values.Length < 2 then
        0.0
    else
        ArrayStatistics.StandardDeviation values

let hypot (a: float) (b: float) : float = sqrt (a * a + b * b)

let pick (indices: int[]) (values: 'T[]) : 'T[] = Array.map (Array.get values) indices

let indicesWhere (test: 'T -> bool) (values: 'T[]) : int[] =
    [|
        for index in 0 .. values.Length - 1 do
            if test values[index] then
                index
    |]

let inside (lower: float, upper: float) (value: float) : bool = value >= lower && value <= upper

/// A statistic of each value with its neighbours, so many to either side.
let running (statistic: float[] -> float) (reach: int) (values: float[]) : float[] =
    Array.init values.Length (fun index -> statistic values[max 0 (index - reach) .. index + reach])

/// The interval of ascending nodes that holds x, or the nearest one.
let locate (nodes: float[]) (x: float) : int =
    let found = Array.BinarySearch(nodes, x)
    Math.Clamp((if found >= 0 then found else ~~~found - 1), 0, nodes.Length - 2)

/// Linear between the nodes, and constant beyond them.
let interpolate (nodes: float[]) (values: float[]) (x: float) : float =
    if nodes.Length = 1 then
        values[0]
    else
        let at = locate nodes x
        let share = Math.Clamp((x - nodes[at]) / (nodes[at + 1] - nodes[at]), 0.0, 1.0)
        values[at] + share * (values[at + 1] - values[at])

/// The values, with those whose errors are infinite interpolated from the rest.
let filled (nodes: float[]) (values: float[]) (errors: float[]) : float[] =
    match indicesWhere Double.IsFinite errors with
    | [||] -> Array.zeroCreate values.Length
    | good ->
        let across = interpolate (pick good nodes) (pick good values)

        Array.init values.Length (fun i ->
            if Double.IsFinite errors[i] then
                values[i]
            else
                across nodes[i])

/// A Gaussian of unit area.
let gaussian (centre: float) (variance: float) (x: float) : float =
    let exponent = 0.5 * (x - centre) * (x - centre) / variance

    if exponent > 25.0 then
        0.0
    else
        exp -exponent / sqrt (2.0 * Math.PI * variance)

/// Σ coefficient × column.
let combine (length: int) (terms: (float * float[]) seq) : float[] =
    let total = Array.zeroCreate<float> length

    for coefficient, column in terms do
        for index in 0 .. length - 1 do
            total[index] <- total[index] + coefficient * column[index]

    total

/// Draws measurements toward their median by the share of their scatter that is noise (empirical Bayes), so that noisy
/// ones cannot spoil what was known without them. Gives values and errors.
let shrunk (measurements: (float * float)[]) : (float * float)[] =
    let values = Array.map fst measurements
    let centre, noise = median values, median (Array.map snd measurements)

    let real = max (pown (deviation values) 2 - noise * noise) (0.1 * noise * noise)

    measurements
    |> Array.map (fun (value, error) ->
        let share = real / (real + error * error)
        centre + share * (value - centre), error * sqrt share)
