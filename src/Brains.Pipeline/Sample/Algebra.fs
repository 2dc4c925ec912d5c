/// Small dense algebra for the sampler. Sums run in a fixed order, so results never depend on where memory lies.
module internal Brains.Pipeline.Algebra

open System
open System.Numerics
open System.Runtime.InteropServices
open MathNet.Numerics.LinearAlgebra

let inline private lanes (values: float[]) : Span<Numerics.Vector<float>> =
    MemoryMarshal.Cast<float, Numerics.Vector<float>>(Span values)

/// Over the length of the first.
let dot (x: float[]) (y: float[]) : float =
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

/// The rows of L, each as long as it needs to be, where L Lᵀ is the matrix. Only its lower triangle is read.
/// A pivot that rounding has spoilt is raised, since these factors only shape proposals.
let cholesky (matrix: float[][]) : float[][] =
    let rows = Array.init matrix.Length (fun i -> Array.zeroCreate<float>(i + 1))

    for i in 0 .. rows.Length - 1 do
        let row = rows[i]

        for j in 0 .. i - 1 do
            row[j] <- (matrix[i][j] - dot rows[j] row) / rows[j][j]

        row[i] <- sqrt (max (matrix[i][i] - dot row row) (1e-12 * abs (matrix[i][i]) + 1e-300))

    rows

/// Solves with the leading block of a Cholesky factor that is as large as the right-hand side.
let solve (lower: float[][]) (right: float[]) : float[] =
    let x = Array.zeroCreate right.Length

    for i in 0 .. x.Length - 1 do
        x[i] <- (right[i] - dot lower[i] x) / lower[i][i]

    for i = x.Length - 1 downto 0 do
        let value = x[i] / lower[i][i]
        addScaled x -value lower[i]
        x[i] <- value

    x

let matrixOf (rows: float[][]) : Matrix<float> =
    Matrix<float>.Build.DenseOfRowArrays rows

/// A symmetric matrix with each eigenvalue replaced by a function of it.
let mapEigenvalues (change: float -> float) (rows: float[][]) : float[][] =
    let evd = (matrixOf rows).Evd Symmetricity.Symmetric

    let vectors, values =
        evd.EigenVectors.ToRowArrays(), evd.D.Diagonal().ToArray() |> Array.map change

    vectors |> Array.map (fun row -> vectors |> Array.map (dot (times row values)))
