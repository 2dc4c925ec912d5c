/// The main directions of a set of rows.
module internal Brains.Pipeline.Singular

let unit (values: float[]) : float[] =
    let length = sqrt (LeastSquares.dot values values) + 1e-300
    values |> Array.map (fun value -> value / length)

/// The leading right singular vectors, through the smaller of the two Gram matrices.
let leading (count: int) (rows: float[][]) : float[][] =
    let isWide = rows.Length < rows[0].Length
    let side = if isWide then rows else Array.transpose rows

    let _, vectors =
        Algebra.eigen (side |> Array.map (fun row -> Array.map (LeastSquares.dot row) side))

    Array.init count (fun k ->
        let vector = vectors |> Array.map (Array.item (side.Length - 1 - k))

        if isWide then
            unit (Arrays.combine rows[0].Length (Array.zip vector rows))
        else
            vector)

/// What is left of a row without its parts along some orthonormal vectors.
let without (vectors: float[][]) (row: float[]) : float[] =
    Arrays.combine
        row.Length
        [
            1.0, row
            for vector in vectors do
                -(LeastSquares.dot vector row), vector
        ]
