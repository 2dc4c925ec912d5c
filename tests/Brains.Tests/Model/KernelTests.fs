/// The fast forms of plain sums and searches, against those.
module Brains.Tests.KernelTests

open System
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests.Mocks

let private kernelsOf (random: SeededRandom) = Kernels.OfWidth(128 <<< random.Next 3)

[<Seeded>]
let ``sums over residuals of any length are the plain ones`` (seed: uint64) =
    let random = SeededRandom seed
    let kernels, length = kernelsOf random, random.Next 100
    let rows = Array.init (random.Next 8) (fun _ -> normals random length)
    let gram = kernels.Gram rows
    Assert.Equal<int>([| 1 .. rows.Length |], gram |> Array.map _.Length)

    for i, row in Array.indexed rows do
        for j in 0..i do
            let expected = Array.map2 (*) row rows[j] |> Array.sum
            near 1e-11 expected (gram[i][j])
            near 1e-11 expected (kernels.Dot(row, rows[j]))

    let x, start, offset =
        normals random length, normals random length, normals random length

    let expected = Array.map3 (fun a b c -> (a - b) * 2.5 + c) x start offset
    kernels.Difference(x, start, 2.5, offset)
    Array.iter2 (near 1e-13) expected x

[<Seeded(MaxTest = 30)>]
let ``a matrix in fixed point keeps fifteen bits of each column`` (seed: uint64) =
    let random = SeededRandom seed
    let kernels, rows, columns = kernelsOf random, 16, 16 * (1 + random.Next 6)

    let matrix, work =
        AlignedMatrix<float32>(rows, columns), AlignedMatrix<float32>(2, columns)

    let elements =
        Array.init columns (fun column -> normals random rows |> Array.map ((*) (float (column % 7) ** 4.0) >> float32))

    elements
    |> Array.iteri (fun column -> Array.iteri (fun row value -> matrix[row, column] <- value))

    let row = random.Next rows
    work[0, row] <- 1.0f
    kernels.MultiplyVector(work[1], work[0], QuantisedMatrix matrix)

    for column, values in Array.indexed elements do
        near (float (values |> Array.map abs |> Array.max) / 32768.0) (float values[row]) (float work[1, column])

[<Seeded>]
let ``a lag is placed in the interval that holds it, or the nearest`` (seed: uint64) =
    let random = SeededRandom seed

    let within (lower: float) upper =
        lower * (upper / lower) ** random.Uniform()

    let grid = LagGrid(within 0.01 10.0, within 0.01 0.5, within 0.1 5000.0)
    let lags = grid.Lags

    for k in 0 .. lags.Length - 2 do
        for share in [ 1e-9; random.Uniform(); 1.0 - 1e-9 ] do
            Assert.Equal(k, grid.Locate(lags[k] + share * (lags[k + 1] - lags[k])))

    for lag in [ 0.0; -1e-12; -1e9 ] do
        Assert.Equal(0, grid.Locate lag)

    for lag in [ Array.last lags; 1e300; infinity ] do
        Assert.Equal(lags.Length - 2, grid.Locate lag)

[<Fact>]
let ``the tabulated normal distribution function is erfc's, to 13 digits`` () =
    for x in -9.0 .. 0.00137..9.0 do
        let exact =
            Math.Clamp(0.5 * MathNet.Numerics.SpecialFunctions.Erfc(-x / sqrt 2.0), 1e-15, 1.0 - 1e-15)

        near (1e-13 * exact) exact (NormalCdf.at x)

    Assert.True(Double.IsNaN(NormalCdf.at nan))
