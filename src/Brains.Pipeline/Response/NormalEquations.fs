namespace Brains.Pipeline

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

    /// The leading rows of a root of a covariance.
    let root (most: int) (covariance: float[][]) : float[][] =
        let values, vectors =
            eigen (Array.map2 (Array.map2 (fun a b -> 0.5 * (a + b))) covariance (Array.transpose covariance))

        Array.map2 (fun value -> Array.map ((*) (sqrt (max value 0.0)))) values (Array.transpose vectors)
        |> Array.rev
        |> Array.truncate most

    /// The same likelihood, of the coefficients of some rows.
    let along (rows: float[][]) (equations: NormalEquations) : NormalEquations =
        let halfway = rows |> Array.map (combine equations.Gram) |> Array.transpose

        {
            Gram = rows |> Array.map (combine halfway)
            Pull = rows |> Array.map (dot equations.Pull)
        }

    /// Of the coefficients at some indices, with the others at zero.
    let select (indices: int[]) (equations: NormalEquations) : NormalEquations =
        {
            Gram = Arrays.pick indices equations.Gram |> Array.map (Arrays.pick indices)
            Pull = Arrays.pick indices equations.Pull
        }

    // Of the posterior precision, under independent priors of one standard deviation.
    let private factor (deviation: float) (gram: float[][]) : float[][] =
        gram
        |> Array.mapi (fun i row -> row[..i] |> Array.updateAt i (row[i] + deviation ** -2.0))
        |> cholesky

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
