namespace Brains.Pipeline

open MathNet.Numerics.LinearAlgebra
open Brains.Pipeline.Algebra

/// A Gaussian likelihood of linear coefficients x: ln L = Pull · x − ½ xᵀ Gram x, and a constant.
type internal NormalEquations = { Gram: float[][]; Pull: float[] }

/// A prior is given by a root: some rows, each of which is added to x with a standard normal coefficient.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal NormalEquations =
    /// Σ weights[i] × rows[i].
    let combine (rows: float[][]) (weights: float[]) : float[] =
        let sum = Array.zeroCreate rows[0].Length

        for weight, row in Array.zip weights rows do
            if weight <> 0.0 then
                addScaled sum weight row

        sum

    /// The eigenvalues of a symmetric matrix, largest first, each with its vector.
    let eigenpairs (matrix: float[][]) : (float * float[])[] =
        let dense = Matrix<float>.Build.DenseOfRowArrays matrix
        let evd = (0.5 * (dense + dense.Transpose())).Evd Symmetricity.Symmetric

        Array.zip (evd.D.Diagonal().ToArray()) (evd.EigenVectors.ToColumnArrays())
        |> Array.rev

    /// The leading rows of a root of a covariance.
    let root (most: int) (covariance: float[][]) : float[][] =
        eigenpairs covariance
        |> Array.truncate most
        |> Array.map (fun (value, vector) -> vector |> Array.map ((*) (sqrt (max value 0.0))))

    /// The same likelihood, of the coefficients of some rows.
    let along (rows: float[][]) (equations: NormalEquations) : NormalEquations =
        let halfway = rows |> Array.map (combine equations.Gram) |> Array.transpose

        {
            Gram = rows |> Array.map (combine halfway)
            Pull = rows |> Array.map (dot equations.Pull)
        }

    /// Of the coefficients at some indices, with the others at zero.
    let select (indices: int[]) (equations: NormalEquations) : NormalEquations =
        let pick (values: float[]) =
            indices |> Array.map (fun i -> values[i])

        {
            Gram = indices |> Array.map (fun i -> pick equations.Gram[i])
            Pull = pick equations.Pull
        }

    // Of the posterior precision, under independent priors of one standard deviation.
    let private factor (deviation: float) (gram: float[][]) : float[][] =
        gram
        |> Array.mapi (fun i row -> row[..i] |> Array.updateAt i (row[i] + deviation ** -2.0))
        |> cholesky

    let private forward (lower: float[][]) (right: float[]) : float[] =
        let x = Array.zeroCreate lower.Length

        for i in 0 .. x.Length - 1 do
            x[i] <- (right[i] - dot lower[i] x) / lower[i][i]

        x

    /// The posterior mean under standard normal priors.
    let mean (equations: NormalEquations) : float[] =
        solve (factor 1.0 equations.Gram) equations.Pull

    /// ln of the evidence under independent priors of one standard deviation, over the likelihood at zero.
    let logEvidence (deviation: float) (equations: NormalEquations) : float =
        let lower = factor deviation equations.Gram
        let z = forward lower equations.Pull

        0.5 * dot z z
        - (lower |> Array.sumBy (fun row -> log (deviation * Array.last row)))

    /// Integrates out the last coefficients, under standard normal priors.
    let integrate (count: int) (equations: NormalEquations) : NormalEquations =
        let kept = equations.Pull.Length - count

        let lower =
            factor 1.0 (equations.Gram[kept..] |> Array.map (fun row -> row[kept..]))

        let cross = equations.Gram[.. kept - 1] |> Array.map (fun row -> row[kept..])

        let solved, z =
            Array.map (forward lower) cross, forward lower equations.Pull[kept..]

        {
            Gram =
                solved
                |> Array.mapi (fun i row -> minus equations.Gram[i].[.. kept - 1] (Array.map (dot row) solved))
            Pull = minus equations.Pull[.. kept - 1] (Array.map (dot z) solved)
        }
