/// Weighted least squares. An infinite error leaves its value out.
module internal Brains.Pipeline.LeastSquares

open System
open System.Numerics.Tensors
open MathNet.Numerics.LinearAlgebra
open MathNet.Numerics.Optimization

[<NoComparison; NoEquality>]
type Solution =
    {
        /// Those of the signed columns, then those of the positive ones.
        Coefficients: float[]
        /// In units of the errors.
        Residuals: float[]
        ChiSquare: float
        /// As if no coefficient were bounded.
        Covariance: Lazy<Matrix<float>>
    }

let dot (a: float[]) (b: float[]) : float =
    TensorPrimitives.Dot(ReadOnlySpan a, ReadOnlySpan b)

/// Non-negative least squares, by the active-set method on the normal equations.
/// The first `signed` coefficients are unbounded.
let private nonNegative (signed: int) (gram: float[][]) (moments: float[]) : float[] =
    let count = moments.Length
    let free = Array.create count true

    let unbounded () : float[] =
        let active, solution = Arrays.indicesWhere id free, Array.zeroCreate count

        if active.Length > 0 then
            let system =
                CreateMatrix.Dense<float>(active.Length, active.Length, fun i j -> gram[active[i]][active[j]])

            let solved = system.Cholesky().Solve(CreateVector.Dense(Arrays.pick active moments))
            active |> Array.iteri (fun place index -> solution[index] <- solved[place])

        solution

    let rec feasible (current: float[]) : float[] =
        let target = unbounded ()

        let reach (index: int) : float =
            current[index] / (current[index] - target[index])

        match
            [ signed .. count - 1 ]
            |> List.filter (fun index -> free[index] && target[index] < 0.0)
        with
        | [] -> target
        | blocking ->
            let first = List.minBy reach blocking
            free[first] <- false
            feasible (Array.map2 (fun from goal -> from + reach first * (goal - from)) current target)

    let least =
        1e-9 * (moments |> Array.fold (fun most moment -> max most (abs moment)) 0.0)

    let rec improve (rounds: int) (current: float[]) : float[] =
        let slopes =
            [
                for index in signed .. count - 1 do
                    if not free[index] then
                        moments[index] - dot gram[index] current, index
            ]

        match List.sortDescending slopes with
        | (slope, index) :: _ when slope > least && rounds > 0 ->
            free[index] <- true
            improve (rounds - 1) (feasible current)
        | _ -> current

    // Most coefficients are positive, so the search starts from all of them, less any that come out negative.
    let rec start () : float[] =
        let all = unbounded ()

        match [ signed .. count - 1 ] |> List.filter (fun index -> all[index] < 0.0) with
        | [] -> all
        | negative ->
            negative |> List.iter (fun index -> free[index] <- false)
            start ()

    improve (3 * count) (start ())

/// The best sum of columns, each with the standard deviation of its coefficient's prior about zero, which may be infinite.
/// Only the first `signed` may be subtracted. The residuals of the priors follow those of the values.
let solveWithin (signed: int) (given: (float[] * float) list) (values: float[]) (errors: float[]) : Solution =
    let weighed (column: float[]) : float[] =
        let quotient = Array.zeroCreate<float> column.Length
        TensorPrimitives.Divide(ReadOnlySpan column, ReadOnlySpan errors, Span quotient)
        quotient

    let columns, data =
        given |> List.map (fst >> weighed) |> Array.ofList, weighed values

    let spreads = given |> List.map snd |> Array.ofList

    let norms =
        columns
        |> Array.mapi (fun k column ->
            match sqrt (dot column column + pown spreads[k] -2) with
            | 0.0 -> 1.0
            | norm -> norm)

    // The columns have unit length here, and the ridge keeps a repeated or empty one from being singular.
    let gram =
        Array.init columns.Length (fun _ -> Array.create columns.Length (1.0 + 1e-10))

    for i in 0 .. columns.Length - 1 do
        for j in 0 .. i - 1 do
            gram[i][j] <- dot columns[i] columns[j] / norms[i] / norms[j]
            gram[j][i] <- gram[i][j]

    let moments = Array.map2 (fun column norm -> dot column data / norm) columns norms
    let coefficients = Array.map2 (/) (nonNegative signed gram moments) norms

    let residuals =
        let own =
            Array.map2 (-) data (Arrays.combine data.Length (Seq.zip coefficients columns))

        if Array.exists Double.IsFinite spreads then
            Array.append own (Array.map2 (/) coefficients spreads)
        else
            own

    {
        Coefficients = coefficients
        Residuals = residuals
        ChiSquare = dot residuals residuals
        Covariance =
            lazy
                (CreateMatrix.DenseOfRowArrays(gram).Inverse().MapIndexed(fun i j value -> value / norms[i] / norms[j]))
    }

/// The best sum of columns, of which the `positive` may not be subtracted.
let solve (signed: float[] list) (positive: float[] list) : float[] -> float[] -> Solution =
    solveWithin signed.Length [ for column in signed @ positive -> column, infinity ]

/// A non-linear parameter: where its search starts, and its bounds.
type Bounded =
    {
        Start: float
        Lower: float
        Upper: float
    }

let between (lower: float) (upper: float) (start: float) : Bounded =
    {
        Start = start
        Lower = lower
        Upper = upper
    }

/// The parameters whose linear fit is best: Levenberg–Marquardt by variable projection.
let minimise (parameters: Bounded list) (fit: float[] -> Solution) : float[] =
    let bounds = Array.ofList parameters

    // The optimiser's finite differences are relative, so its coordinates are kept away from zero.
    let origin = 4.0 * Math.PI

    let valuesAt (point: Vector<float>) : float[] =
        bounds
        |> Array.mapi (fun i bound -> bound.Lower + (bound.Upper - bound.Lower) * 0.5 * (1.0 + sin point[i]))

    let start =
        CreateVector.Dense
            [|
                for b in bounds ->
                    origin
                    + asin (Math.Clamp(2.0 * (b.Start - b.Lower) / (b.Upper - b.Lower) - 1.0, -0.95, 0.95))
            |]

    let zeros = CreateVector.Dense<float>((fit (valuesAt start)).Residuals.Length)

    let residuals (point: Vector<float>) (_: Vector<float>) : Vector<float> =
        CreateVector.Dense (fit (valuesAt point)).Residuals

    let model =
        ObjectiveFunction.NonlinearModel(
            Func<Vector<float>, Vector<float>, Vector<float>> residuals,
            zeros,
            zeros,
            accuracyOrder = 1
        )

    LevenbergMarquardtMinimizer(1e-2, 1e-6, 1e-5, 1e-9, 40).FindMinimum(model, start).MinimizingPoint
    |> valuesAt
