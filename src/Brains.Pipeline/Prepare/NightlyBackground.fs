/// How what lies under the broad line changes from night to night.
module internal Brains.Pipeline.NightlyBackground

open Brains.Pipeline.MeanSpectrum

let private weighed
    (parts: Decomposition)
    (window: float * float)
    (reserved: float * float)
    (errors: float[])
    : float[] =
    parts.Velocities
    |> Array.mapi (fun i v ->
        // The continuum's own window is left out, so that its noise does not enter the line.
        if
            Arrays.inside reserved v
            || not (Arrays.inside (fst window - 20000.0, snd window + 25000.0) v)
            || parts.Errors[i] = infinity
        then
            infinity
        else
            // The line's pixels count for little: they fix its wings, and its changing shape must not pull the continuum.
            Arrays.hypot errors[i] (0.05 * parts.Narrow[i])
            * (if Arrays.inside window v then 10.0 else 1.0))

/// For each night, how its background differs from the mean's, and the error of that difference's sum over the window.
/// One night hardly measures Fe II, a faint line or the continuum's curvature. So all the nights first show how each follows the
/// line and the continuum, and a night then departs from that only as far as its own pixels demand.
let changes
    (parts: Decomposition)
    (window: float * float)
    (reserved: float * float)
    (rows: (float[] * float[])[])
    : (float[] * float)[] =
    let level, continuum = Arrays.median parts.Mean, smooth -1.5 2 parts.Velocities

    // Each with the spread of its coefficient about the trend.
    let weak =
        [ parts.Iron, 0.15; continuum[2], 0.001 * level ]
        @ [ for _, blend in parts.Blends -> blend, 0.3 ]

    let background = List.map fst weak @ continuum[..1]

    let fit (looseness: float) (expected: float[]) (fluxes: float[], errors: float[]) : LeastSquares.Solution =
        let columns =
            [ for values, spread in weak -> values, looseness * spread ]
            @ [ for values in continuum[..1] @ [ parts.Broad ] -> values, infinity ]

        LeastSquares.solveWithin
            columns.Length
            columns
            (Array.map3 (fun flux mean trend -> flux - mean - trend) fluxes parts.Mean expected)
            (weighed parts window reserved errors)

    let loose = rows |> Array.map (fit 20.0 (Array.zeroCreate parts.Mean.Length))

    let drivers =
        [ weak.Length, level; weak.Length + 2, 1.0 ]
        |> List.map (fun (k, unit) -> loose |> Array.map (fun own -> own.Coefficients[k] / unit))

    let trends =
        weak
        |> List.mapi (fun k (_, spread) ->
            let values, errors =
                loose
                |> Array.map (fun own -> own.Coefficients[k], Arrays.hypot spread (sqrt own.Covariance.Value[k, k]))
                |> Array.unzip

            let found =
                LeastSquares.solveWithin 2 [ for driver in drivers -> driver, 5.0 * spread ] values errors

            Arrays.combine rows.Length (Seq.zip found.Coefficients drivers))

    let under = Arrays.indicesWhere (Arrays.inside window) parts.Velocities
    let sums = background |> List.map (Arrays.pick under >> Array.sum) |> List.indexed

    rows
    |> Array.mapi (fun n row ->
        let expected =
            Arrays.combine parts.Mean.Length [ for trend, (values, _) in List.zip trends weak -> trend[n], values ]

        let own = fit 1.0 expected row

        let variance =
            List.allPairs sums sums
            |> List.sumBy (fun ((i, a), (j, b)) -> a * b * own.Covariance.Value[i, j])

        Arrays.combine expected.Length (Seq.append [ 1.0, expected ] (Seq.zip own.Coefficients background)),
        sqrt (max 0.0 variance))
