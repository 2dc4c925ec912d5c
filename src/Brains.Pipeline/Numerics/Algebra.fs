/// Small dense algebra. Sums run in a fixed order, so results never depend on where memory lies.
module internal Brains.Pipeline.Algebra

open System
open System.Numerics
open System.Runtime.InteropServices
open MathNet.Numerics.LinearAlgebra

let inline private lanes (values: float[]) : Span<Numerics.Vector<float>> =
    MemoryMarshal.Cast<float, Numerics.Vector<float>>(Span values)

let private shortDot (x: float[]) (y: float[]) : float =
    let left = lanes x
    let right = lanes y
    let mutable even = Numerics.Vector<float>.Zero
    let mutable odd = Numerics.Vector<float>.Zero
    let mutable i = 0

    while i + 1 < left.Length do
        even <- even + left[i] * right[i]
        odd <- odd + left[i + 1] * right[i + 1]
        i <- i + 2

    let mutable sum = Numerics.Vector.Sum(even + odd)

    for k in i * Numerics.Vector<float>.Count .. x.Length - 1 do
        sum <- sum + x[k] * y[k]

    sum

/// Over the length of the first.
let dot (x: float[]) (y: float[]) : float =
    if x.Length < 256 then
        shortDot x y
    else
        Brains.Model.Kernels.Best.Dot(x, y)

/// result += scale × x, over the length of x.
let addScaled (result: float[]) (scale: float) (x: float[]) : unit =
    Tensors.TensorPrimitives.MultiplyAdd(
        ReadOnlySpan x,
        scale,
        ReadOnlySpan(result, 0, x.Length),
        Span(result, 0, x.Length)
    )

let times (x: float[]) (y: float[]) : float[] =
    let product = Array.zeroCreate x.Length
    Tensors.TensorPrimitives.Multiply(ReadOnlySpan x, ReadOnlySpan y, Span product)
    product

let minus (x: float[]) (y: float[]) : float[] =
    let difference = Array.zeroCreate x.Length
    Tensors.TensorPrimitives.Subtract(ReadOnlySpan x, ReadOnlySpan y, Span difference)
    difference

let mean (rows: float[][]) : float[] =
    let sum = Array.zeroCreate rows[0].Length
    rows |> Array.iter (addScaled sum (1.0 / float rows.Length))
    sum

/// The mean of x xᵀ.
let meanOuter (rows: float[][]) : float[][] =
    let sums = Brains.Model.Moments rows[0].Length

    rows
    |> Array.iter (fun row -> sums.Add(ReadOnlySpan row, 1.0 / float rows.Length))

    sums.Finish()

let logSumExp (values: float[]) : float =
    let highest = Array.fold max -infinity values

    if Double.IsFinite highest then
        highest + log (values |> Array.sumBy (fun v -> exp (v - highest)))
    else
        highest

let logAdd (a: float) (b: float) : float =
    if a = -infinity then
        b
    else
        max a b + log (1.0 + exp (-abs(a - b)))

let private factor (pivot: float -> float -> float) (matrix: float[][]) : float[][] =
    let rows = Array.init matrix.Length (fun i -> Array.zeroCreate<float>(i + 1))

    for i in 0 .. rows.Length - 1 do
        let row = rows[i]

        for j in 0 .. i - 1 do
            row[j] <- (matrix[i][j] - dot rows[j] row) / rows[j][j]

        row[i] <- sqrt (pivot (matrix[i][i]) (matrix[i][i] - dot row row))

    rows

/// The rows of L, each as long as it needs to be, where L Lᵀ is the matrix. Only its lower triangle is read.
let cholesky: float[][] -> float[][] =
    factor (fun _ left ->
        if left > 0.0 then
            left
        else
            Refuse.because "The data leave a linear system singular, so no result can be given.")

/// The same with any pivot that rounding has spoilt raised. Use it only to shape proposals, on which no result depends.
let roughCholesky: float[][] -> float[][] =
    factor (fun diagonal left -> max left (1e-12 * abs diagonal + 1e-300))

/// L⁻¹ times a vector, by the leading block of a Cholesky factor that is as large as the vector.
let forward (lower: float[][]) (right: float[]) : float[] =
    let x = Array.zeroCreate right.Length

    for i in 0 .. x.Length - 1 do
        x[i] <- (right[i] - dot lower[i] x) / lower[i][i]

    x

/// The same for (L Lᵀ)⁻¹.
let solve (lower: float[][]) (right: float[]) : float[] =
    let x = forward lower right

    for i = x.Length - 1 downto 0 do
        let value = x[i] / lower[i][i]
        addScaled x -value lower[i]
        x[i] <- value

    x

/// The eigenvalues of a symmetric matrix, ascending, and their eigenvectors as columns.
let eigen (rows: float[][]) : float[] * float[][] =
    let evd = Matrix<float>.Build.DenseOfRowArrays(rows).Evd Symmetricity.Symmetric
    evd.D.Diagonal().ToArray(), evd.EigenVectors.ToRowArrays()

let eigenvalues (rows: float[][]) : float[] = fst (eigen rows)

/// A symmetric matrix with each eigenvalue replaced by a function of it.
let mapEigenvalues (change: float -> float) (rows: float[][]) : float[][] =
    let values, vectors = eigen rows
    let changed = Array.map change values
    vectors |> Array.map (fun row -> vectors |> Array.map (dot (times row changed)))

/// The unit vectors along which a few long rows vary most, or zeros where there are too few. Every row counts alike,
/// so that some far from the rest cannot take them all.
let principalDirections (count: int) (rows: float[][]) : float[][] =
    let centre = mean rows

    let units =
        rows
        |> Array.map (fun row ->
            let offset = minus row centre
            let length = sqrt (dot offset offset + 1e-9)
            offset |> Array.map (fun value -> value / length))

    let values, vectors =
        units |> Array.map (fun row -> Array.map (dot row) units) |> eigen

    Array.init count (fun k ->
        let direction, column = Array.zeroCreate centre.Length, rows.Length - 1 - k

        if column >= 0 && values[column] > 1e-8 then
            units
            |> Array.iteri (fun i -> addScaled direction (vectors[i][column] / sqrt values[column]))

        direction)
