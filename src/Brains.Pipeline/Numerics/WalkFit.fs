/// One damped random walk through several light curves, each with its own scale, level and extra scatter.
/// The levels are integrated out, and the rest is set at its posterior mode under weak priors.
module internal Brains.Pipeline.WalkFit

open System
open MathNet.Numerics.LinearAlgebra
open MathNet.Numerics.Optimization

/// The points of all curves in order of time. Fluxes are less their curve's mean, and roughly of unit variance.
type Problem =
    {
        Curves: LightCurve[]
        Times: float[]
        Owners: int[]
        Fluxes: float[]
        Errors: float[]
        Means: float[]
        /// The flux of each curve that counts as 1.
        Units: float[]
        /// Means and deviations: of ln amplitude, ln damping time, each ln extra scatter, and each ln scale but the first.
        Priors: (float * float)[]
    }

let problem (curves: LightCurve[]) : Problem =
    let means = curves |> Array.map (fun curve -> Array.average curve.Fluxes)

    let ranges =
        curves
        |> Array.map (fun curve -> max (Arrays.deviation curve.Fluxes) (Arrays.median curve.Errors))

    // Whole fluxes are first matched by their means, and difference fluxes by their variations.
    let isWhole (k: int) : bool = means[k] > 1.5 * ranges[k]

    let units =
        Array.init curves.Length (fun k ->
            if isWhole 0 && isWhole k then
                ranges[0] * means[k] / means[0]
            else
                ranges[k])

    let points =
        [|
            for k in 0 .. curves.Length - 1 do
                for i in 0 .. curves[k].Times.Length - 1 -> curves[k].Times[i], k, i
        |]
        |> Array.sort

    let times = [| for time, _, _ in points -> time |]

    {
        Curves = curves
        Times = times
        Owners = [| for _, k, _ in points -> k |]
        Fluxes = [| for _, k, i in points -> (curves[k].Fluxes[i] - means[k]) / units[k] |]
        Errors = [| for _, k, i in points -> curves[k].Errors[i] / units[k] |]
        Means = means
        Units = units
        Priors =
            [|
                0.0, 3.0
                // A walk that forgets within days could pass for white noise, so it is disfavoured.
                log (max 50.0 ((Array.last times - times[0]) / 3.0)), 1.2
                for curve, unit in Array.zip curves units do
                    log (max 0.1 (0.5 * Arrays.median curve.Errors / unit)), 2.0
                for _ in 2 .. curves.Length do
                    0.0, 0.7
            |]
    }

let private scaleOf (problem: Problem) (point: float[]) (k: int) : float =
    if k = 0 then
        1.0
    else
        exp point[1 + problem.Curves.Length + k]

/// The filter at a point, and the fit of each curve's level and of any further columns.
let regress (problem: Problem) (further: float[] list) (point: float[]) : WalkFilter.Filter * LeastSquares.Solution =
    let count = problem.Curves.Length

    let scales, extras =
        Array.init count (scaleOf problem point), Array.map exp point[2 .. 1 + count]

    let noise =
        Array.map2 (fun k error -> pown (scales[k] * Arrays.hypot error extras[k]) 2) problem.Owners problem.Errors

    let filter =
        WalkFilter.create (exp (2.0 * point[0])) (exp point[1]) problem.Times noise

    let levels =
        List.init count (fun k -> problem.Owners |> Array.map (fun owner -> if owner = k then 1.0 else 0.0))

    let fluxes =
        Array.map2 (fun k flux -> scales[k] * flux) problem.Owners problem.Fluxes

    let whiten = WalkFilter.innovations filter
    filter, LeastSquares.solve (List.map whiten (levels @ further)) [] (whiten fluxes) filter.Deviations

let private isAllowed (problem: Problem) (point: float[]) : bool =
    Array.forall2 (fun value (mean, width) -> abs (value - mean) < 8.0 * width) point problem.Priors

/// −ln posterior. Scaling a curve has a Jacobian for each of its points, but the one that its level uses up.
let private cost (problem: Problem) (point: float[]) : float =
    if not (isAllowed problem point) then
        1e30
    else
        let filter, levels = regress problem [] point

        0.5
        * (levels.ChiSquare
           - log (abs (levels.Covariance.Value.Determinant()) + Double.Epsilon))
        + Array.sumBy log filter.Deviations
        - (problem.Curves
           |> Array.mapi (fun k curve -> float (curve.Times.Length - 1) * log (scaleOf problem point k))
           |> Array.sum)
        + (Array.map2 (fun value (mean, width) -> 0.5 * pown ((value - mean) / width) 2) point problem.Priors
           |> Array.sum)

/// Central differences of several values: one row a coordinate.
let private slopes (step: float) (values: float[] -> float[]) (point: float[]) : float[][] =
    Array.Parallel.init point.Length (fun i ->
        let at (offset: float) : float[] =
            values (Array.updateAt i (point[i] + offset) point)

        Array.map2 (fun above below -> (above - below) / (2.0 * step)) (at step) (at -step))

/// With P the precision once the levels are integrated out and r = P y, a noise variance n has the slope ½ (Pᵢᵢ − rᵢ²),
/// and a flux the slope rᵢ. The walk's variance scales all that the noise does not. Only the damping time needs differences.
let private gradient (problem: Problem) (point: float[]) : float[] =
    let count, (filter, levels) = problem.Curves.Length, regress problem [] point

    let weights, precisions =
        WalkFilter.smooth filter (Array.map2 (*) levels.Residuals filter.Deviations)

    let root = Algebra.roughCholesky (levels.Covariance.Value.ToRowArrays())

    // Column k is C⁻¹ X times column k of the root.
    for k in 0 .. count - 1 do
        problem.Owners
        |> Array.map (fun owner -> if owner >= k then root[owner][k] else 0.0)
        |> WalkFilter.innovations filter
        |> WalkFilter.smooth filter
        |> fst
        |> Array.iteri (fun i value -> precisions[i] <- precisions[i] - value * value)

    let slope =
        Array.map2 (fun value (mean, width) -> (value - mean) / (width * width)) point problem.Priors

    slope[0] <- slope[0] + float (weights.Length - count) - levels.ChiSquare

    for i, k in Array.indexed problem.Owners do
        let scale, excess = scaleOf problem point k, precisions[i] - weights[i] * weights[i]

        let extra, quoted =
            pown (scale * exp point[2 + k]) 2 * excess, pown (scale * problem.Errors[i]) 2 * excess

        slope[0] <- slope[0] - extra - quoted
        slope[2 + k] <- slope[2 + k] + extra

        if k > 0 then
            let jacobian = 1.0 - 1.0 / float problem.Curves[k].Times.Length

            slope[1 + count + k] <-
                slope[1 + count + k] + extra + quoted + weights[i] * scale * problem.Fluxes[i]
                - jacobian

    let at (offset: float) : float =
        cost problem (Array.updateAt 1 (point[1] + offset) point)

    slope[1] <- (at 1e-4 - at -1e-4) / 2e-4
    slope

/// The mode. `report` is told the number of steps so far.
let modeWith (report: int -> unit) (problem: Problem) : float[] =
    let steps = ref 0

    // The optimiser's first step is the gradient itself, so each coordinate is counted in about its standard error.
    let units =
        let sizes =
            problem.Curves |> Array.map (fun curve -> 1.0 / sqrt (float curve.Times.Length))

        Array.concat
            [
                [| Array.min sizes; Array.min sizes |]
                sizes
                sizes[1..] |> Array.map ((*) 0.3)
            ]

    let descend (start: float[]) : float[] =
        let best = ref (cost problem start, start)

        let pointOf (coordinates: Vector<float>) : float[] =
            Array.map2 (*) units (coordinates.ToArray())

        let value (coordinates: Vector<float>) : float =
            let found = cost problem (pointOf coordinates)

            if found < fst best.Value then
                best.Value <- found, pointOf coordinates

            found

        let slope (coordinates: Vector<float>) : Vector<float> =
            steps.Value <- steps.Value + 1
            report steps.Value

            if isAllowed problem (pointOf coordinates) then
                CreateVector.Dense(Array.map2 (*) units (gradient problem (pointOf coordinates)))
            else
                CreateVector.Dense coordinates.Count

        try
            BfgsMinimizer(1e-6, 1e-9, 1e-10, 300)
                .FindMinimum(
                    ObjectiveFunction.Gradient(Func<_, _> value, Func<_, _> slope),
                    CreateVector.DenseOfArray(Array.map2 (/) start units)
                )
            |> ignore
        with :? OptimizationException ->
            // A line search fails at the limit of rounding too. The gradient at the best point is judged later.
            ()

        snd best.Value

    // Fast variations can be the walk's or the noise's, so the search starts from each.
    let quiet = Array.map fst problem.Priors

    let noisy =
        quiet
        |> Array.mapi (fun i value ->
            if i >= 2 && i < 2 + problem.Curves.Length then
                max value -1.0
            else
                value)

    [ quiet; noisy ] |> List.map descend |> List.minBy (cost problem) |> descend

let mode: Problem -> float[] = modeWith ignore

/// For each point of the first curve: C⁻¹ r in inverse flux, and how many deviations it lies from what the others predict.
let residuals (problem: Problem) (point: float[]) : (float * float)[] =
    let filter, levels = regress problem [] point

    let weights, precisions =
        WalkFilter.smooth filter (Array.map2 (*) levels.Residuals filter.Deviations)

    [|
        for i in Arrays.indicesWhere ((=) 0) problem.Owners ->
            weights[i] / problem.Units[0], weights[i] / sqrt precisions[i]
    |]

/// A curve's extra scatter, in its own flux.
let extraScatter (problem: Problem) (point: float[]) (k: int) : float = exp point[2 + k] * problem.Units[k]

/// The map from a curve's flux to the first's, Scale × flux + Offset, and the covariance of the two.
type Conversion =
    {
        Scale: float
        Offset: float
        ScaleVariance: float
        OffsetVariance: float
        Covariance: float
    }

/// Each curve's conversion, with errors by Laplace's approximation, and whether the point is a mode.
let conversions (problem: Problem) (point: float[]) : Conversion[] * bool =
    let count, unit = problem.Curves.Length, problem.Units[0]

    let terms (at: float[]) : float[] =
        let levels = (snd (regress problem [] at)).Coefficients

        [|
            for k in 0 .. count - 1 do
                let scale = scaleOf problem at k * unit / problem.Units[k]
                scale
                problem.Means[0] + unit * (levels[0] - levels[k]) - scale * problem.Means[k]
        |]

    let hessian = CreateMatrix.DenseOfRowArrays(slopes 1e-2 (gradient problem) point)
    let eigen = (0.5 * (hessian + hessian.Transpose())).Evd Symmetricity.Symmetric

    // No direction is looser than the widest prior.
    let variances =
        [| for value in eigen.EigenValues -> 1.0 / max value.Real (1.0 / 9.0) |]

    let covariance =
        eigen.EigenVectors
        * CreateMatrix.DenseOfDiagonalArray variances
        * eigen.EigenVectors.Transpose()

    let jacobian = CreateMatrix.DenseOfRowArrays(slopes 1e-4 terms point)
    let spread, values = jacobian.Transpose() * covariance * jacobian, terms point
    let levels = (snd (regress problem [] point)).Covariance.Value
    let slope = CreateVector.Dense(gradient problem point)

    Array.init count (fun k ->
        {
            Scale = values[2 * k]
            Offset = values[2 * k + 1]
            ScaleVariance = spread[2 * k, 2 * k]
            OffsetVariance =
                spread[2 * k + 1, 2 * k + 1]
                + unit * unit * (levels[0, 0] + levels[k, k] - 2.0 * levels[0, k])
            Covariance = spread[2 * k, 2 * k + 1]
        }),
    slope * (covariance * slope) < 0.1
