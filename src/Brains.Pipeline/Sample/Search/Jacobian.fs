namespace Brains.Pipeline

open System
open Brains.Model
open Brains.Pipeline.Algebra

/// Finite differences of a least-squares target along some coordinates, with the latents at zero.
///
/// Most of an evaluation's cost is in drawing the continuum anew, and what that adds to a difference changes slowly with
/// the position. So differences hold the continuum, and add what it gave when it was last measured.
type internal Jacobian(shape: TargetShape, evaluator: IEvaluator, coordinates: int[]) =
    let latents = Array.zeroCreate shape.Latents

    let newResiduals _ =
        Array.zeroCreate<float> shape.ResidualCount

    let here, there, zeros = newResiduals 0, newResiduals 0, newResiduals 0

    let rows = Array.map newResiduals coordinates

    // The drawn differences less the held ones: of the residuals, and of the rest of the log weight.
    let corrections =
        coordinates
        |> Array.map (if shape.Latents > 0 then newResiduals else fun _ -> zeros)

    let restCorrections = Array.zeroCreate<float> coordinates.Length

    let drawn (place: float[]) = evaluator.LogWeight(place, latents)

    // What the residuals leave out of the log weight, such as determinants.
    let restAt (logWeight: float[] -> float) (place: float[]) (residuals: float[]) =
        let level = logWeight place

        if Double.IsFinite level then
            evaluator.WhitenedResiduals residuals

        level + 0.5 * dot residuals residuals

    /// The residuals at the last position.
    member _.Residuals: float[] = here

    /// Their slopes along each coordinate.
    member _.Rows: float[][] = rows

    /// Leaves out what the continuum adds, until that is next measured.
    member _.Forget() : unit =
        corrections |> Array.iter (fun row -> Array.Clear row)
        Array.Clear restCorrections

    /// The log posterior's gradient, and the lower triangle of its curvature in Gauss and Newton's approximation.
    /// `exactly` measures what the continuum adds.
    member _.Measure(x: float[], steps: float[], isCentral: bool, exactly: bool) : float[] * float[][] =
        let rest = restAt drawn x here

        // Writes the residuals' slope plus an offset, and returns the rest's. Outside the model, both are lost.
        let difference (logWeight: float[] -> float) (k: int) (offset: float[]) (row: float[]) =
            let step = if x[k] > 0.0 then -steps[k] else steps[k]

            let at shift =
                x |> Array.updateAt k (x[k] + shift) |> restAt logWeight

            let ahead = at step row
            let behind = if isCentral then at -step there else nan

            let start, residuals, span =
                if Double.IsFinite behind then
                    behind, there, 2.0 * step
                else
                    rest, here, step

            Kernels.Best.Difference(row, residuals, 1.0 / span, offset)
            (ahead - start) / span

        let held (offsets: int -> float[]) (results: float[][]) =
            coordinates
            |> Array.mapi (fun i k -> difference evaluator.HeldLogWeight k (offsets i) results[i])

        let drawnSlopes () =
            coordinates |> Array.mapi (fun i k -> difference drawn k zeros rows[i])

        let measured () =
            let heldSlopes = held (fun _ -> zeros) corrections
            let slopes = drawnSlopes ()

            for i in 0 .. slopes.Length - 1 do
                restCorrections[i] <- slopes[i] - heldSlopes[i]
                Kernels.Best.Difference(corrections[i], rows[i], -1.0, zeros)

                if not (Double.IsFinite restCorrections[i]) then
                    restCorrections[i] <- 0.0
                    Array.Clear corrections[i]

            slopes

        let restSlopes =
            if shape.Latents = 0 then
                drawnSlopes ()
            elif exactly then
                measured ()
            else
                held (Array.get corrections) rows |> Array.map2 (+) restCorrections

        let gradient =
            coordinates
            |> Array.mapi (fun i k ->
                if Double.IsFinite restSlopes[i] then
                    restSlopes[i] - dot rows[i] here - x[k]
                else
                    Array.Clear rows[i]
                    0.0)

        let curvature = Kernels.Best.Gram rows
        curvature |> Array.iteri (fun i row -> row[i] <- row[i] + 1.0)
        gradient, curvature
