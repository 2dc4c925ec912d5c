namespace Brains.Pipeline

open System
open Brains.Model
open Brains.Pipeline.Algebra

/// A local maximum of the posterior.
type internal Peak =
    {
        /// The log posterior density there, less a constant.
        LogDensity: float
        /// The log of its weight in Laplace's approximation.
        Laplace: float
        LogLikelihood: float
        Position: float[]
        /// Laplace's approximation, with heavier tails.
        Shape: Component
    }

/// Maximises the posterior from one start by damped Gauss–Newton steps (Levenberg 1944; Marquardt 1963), with the
/// latents at zero.
type internal LevenbergMarquardt(shape: TargetShape, evaluator: IEvaluator) =
    /// The age at which what the continuum adds to the Jacobian is measured again.
    [<Literal>]
    static let Stale = 5

    /// While a step gains more than this, what the continuum adds hardly matters.
    [<Literal>]
    static let FarGain = 30.0

    let size = shape.Roles.Length

    let having role =
        [|
            for k in 0 .. size - 1 do
                if shape.Roles[k] = role then
                    k
        |]

    let smooth, scales, switches =
        having Role.Smooth, having Role.Scale, having Role.Switch

    let latents = Array.zeroCreate shape.Latents

    let jacobian, there =
        Jacobian(shape, evaluator, smooth), Array.zeroCreate<float> shape.ResidualCount

    let steps = Array.create size 0.01
    let mutable evaluations = 0L

    // Rounding in the Jacobian acts as damping: it stalls the steps along a ridge, and makes a peak's weight far too
    // small. Differences are then central, so that they can be longer.
    let mutable isCentral = false

    let chooseDifferences (x: float[]) =
        isCentral <- Rounding.spoilsDifferences shape evaluator x

    // The mean and the precision of half a standard normal, which stand for one side of a switch.
    let side, sidePrecision = sqrt (2.0 / Math.PI), 1.0 / (1.0 - 2.0 / Math.PI)

    let logDensity (x: float[]) =
        evaluations <- evaluations + 1L
        evaluator.LogWeight(x, latents) - 0.5 * dot x x

    let moved (x: float[]) k step = x |> Array.updateAt k (x[k] + step)

    let shifted (x: float[]) (step: float[]) =
        let next = Array.copy x
        smooth |> Array.iteri (fun i k -> next[k] <- x[k] + step[i])
        next

    // The Jacobians since the last exact one.
    let mutable age = Stale

    // A difference counts once, though an exact one takes a held evaluation too.
    let leastSquares (exactly: bool) (x: float[]) =
        age <- if exactly || shape.Latents = 0 then 0 else age + 1
        evaluations <- evaluations + int64 (1 + smooth.Length * (if isCentral then 2 else 1))
        jacobian.Measure(x, steps, isCentral, exactly)

    // Second differences, for a target with no residuals. In many dimensions only the diagonal is affordable.
    let differences (x: float[]) =
        let level = logDensity x

        let drop next =
            let value = level - logDensity next in if Double.IsFinite value then value else 1.0

        let up = smooth |> Array.map (fun k -> drop (moved x k steps[k]))
        let down = smooth |> Array.map (fun k -> drop (moved x k -steps[k]))
        let curvature = Array.init smooth.Length (fun _ -> Array.zeroCreate smooth.Length)

        for i, k in Array.indexed smooth do
            curvature[i][i] <- max 1.0 ((up[i] + down[i]) / (steps[k] * steps[k]))

            for j in 0 .. (if smooth.Length <= 30 then i - 1 else -1) do
                let l = smooth[j]

                curvature[i][j] <-
                    (drop (moved (moved x k steps[k]) l steps[l]) - up[i] - up[j])
                    / (steps[k] * steps[l])

                curvature[j][i] <- curvature[i][j]

        smooth |> Array.mapi (fun i k -> (down[i] - up[i]) / (2.0 * steps[k])),
        (if smooth.Length <= 30 && smooth.Length > 0 then
             mapEigenvalues (abs >> max 1.0) curvature
         else
             curvature)

    let measure exactly x =
        let gradient, curvature =
            if shape.ResidualCount > 0 then
                leastSquares exactly x
            else
                age <- 0
                differences x

        let least = if shape.ResidualCount > 0 then 0.002 else 1e-7
        let deviations, most = if isCentral then 5.0, 0.4 else 1.0, 0.1

        smooth
        |> Array.iteri (fun i k -> steps[k] <- Math.Clamp(deviations / sqrt (curvature[i][i]), least, most))

        gradient, curvature

    // One damped step. Where the valley curves, a second solve cancels the residual that the linear model did not
    // foresee.
    let tryStep x (gradient: float[], curvature: float[][]) damping =
        let lower =
            curvature
            |> Array.mapi (fun i row -> row |> Array.updateAt i (row[i] + damping))
            |> roughCholesky

        let step = solve lower gradient
        let plain = shifted x step
        let level = logDensity plain

        if shape.ResidualCount = 0 || not (Double.IsFinite level) then
            plain, level
        else
            evaluator.WhitenedResiduals there
            addScaled there -1.0 jacobian.Residuals
            Array.iter2 (fun amount row -> addScaled there -amount row) step jacobian.Rows

            let corrected =
                shifted plain (solve lower (jacobian.Rows |> Array.map (fun row -> -dot row there)))

            let other = logDensity corrected
            if other > level then corrected, other else plain, level

    let rec improve x level slopes damping tries =
        match tryStep x slopes damping with
        | next, higher when higher > level -> next, higher, damping / 5.0
        | _ when tries > 1 -> improve x level slopes (6.0 * damping + 1.0) (tries - 1)
        | _ -> x, level, damping

    // Noise levels have plateaus where a term is too small to matter, so each is scanned before it is refined.
    let tuneScales (wide: bool) (free: int[]) (start: float[], level: float) =
        let tune (x: float[], level) k =
            let best candidates =
                (x, level)
                :: [ for step in candidates -> let next = moved x k step in next, logDensity next ]
                |> List.maxBy snd

            let x, level =
                if wide then
                    best [ for target in -2.0 .. 2.0 -> target - x[k] ]
                else
                    x, level

            let step = if wide then 0.3 else Math.Clamp(2.0 * steps[k], 0.02, 0.3)
            let up, down = logDensity (moved x k step), logDensity (moved x k -step)
            let curvature = (2.0 * level - up - down) / (step * step)
            let curvature = if Double.IsFinite curvature then max 1.0 curvature else 1.0
            steps[k] <- 1.0 / sqrt curvature

            let jump =
                if Double.IsFinite(up - down) then
                    Math.Clamp((up - down) / (2.0 * step * curvature), -0.7, 0.7)
                else
                    0.0

            [
                x, level
                moved x k step, up
                moved x k -step, down
                moved x k jump, logDensity (moved x k jump)
            ]
            |> List.maxBy snd

        Array.fold tune (start, level) free

    let describe (x: float[]) (curvature: float[][]) =
        let lower, covariance =
            roughCholesky curvature, Array.init size (fun _ -> Array.zeroCreate size)

        for i, k in Array.indexed smooth do
            solve lower (smooth |> Array.map (fun l -> if l = k then 1.0 else 0.0))
            |> Array.iteri (fun j value -> covariance[k][smooth[j]] <- value)

        scales |> Array.iter (fun k -> covariance[k][k] <- steps[k] * steps[k])
        switches |> Array.iter (fun k -> covariance[k][k] <- 1.0 / sidePrecision)

        let comp, level, columns =
            Component.gaussian (Array.init size (fun k -> k < shape.Slow)) 1.0 x covariance,
            logDensity x,
            Array.zeroCreate shape.Columns.Length

        evaluator.Report columns

        {
            LogDensity = level
            Laplace =
                level
                - Component.logScale infinity comp.Axes
                - float size * MathNet.Numerics.Constants.LogSqrt2Pi
            LogLikelihood = Array.last columns
            Position = x
            Shape = Component.withTails comp
        }

    member _.Evaluations: int64 = evaluations

    member _.LogDensity(position: float[]) : float = logDensity position

    /// The peak above a start. An optimisation that is too slow to come near `bar`, the best log density known, is
    /// given up. A start that is `tuned` already has likely noise levels. Those on the `held` axes stay as they are.
    member _.From(start: float[], tuned: bool, bar: float, held: Axis[]) : Peak option =
        Array.Fill(steps, 0.01)
        held |> Array.iter (fun axis -> steps[axis.Coordinate] <- axis.Scale)
        let free = scales |> Array.except (held |> Array.map _.Coordinate)

        jacobian.Forget()
        age <- Stale

        let rec ascend iteration exactly x level damping (earlier: float list) =
            // The rounding follows the noise levels, which are first tuned in iteration 2.
            if iteration = 0 || iteration % 8 = 3 then
                chooseDifferences x

            let slopes = measure exactly x
            let next, higher, changed = improve x level slopes damping 5

            // Only a recent exact Jacobian can show that this is a peak.
            let isRecent = age <= 1
            let stalled = higher - level < 0.05 && isRecent

            let next, higher =
                if stalled || iteration % 4 = 2 then
                    tuneScales (iteration <= 2 && not tuned) free (next, higher)
                else
                    next, higher

            let pace =
                higher - (List.tryItem 2 (level :: earlier) |> Option.defaultValue -infinity)

            let isDone = higher - level < 0.1 || pace < 0.4 || iteration >= 60

            if iteration >= 5 && bar - higher > 25.0 + 6.0 * pace then
                None
            elif isDone && isRecent then
                Some(describe next (snd slopes))
            elif isDone then
                ascend (iteration + 1) true next higher (min damping changed) earlier
            else
                ascend (iteration + 1) (higher - level < FarGain && age >= Stale) next higher changed (level :: earlier)

        let x =
            start
            |> Array.mapi (fun k value ->
                if shape.Roles[k] = Role.Switch then
                    Math.CopySign(side, value)
                else
                    value)

        let level = logDensity x

        if Double.IsFinite level then
            ascend 0 false x level 30.0 []
            |> Option.filter (fun peak -> Double.IsFinite peak.Laplace)
        else
            None

    /// The peak near a start, found roughly, with the noise levels held.
    member _.Refit(start: float[]) : Peak option =
        let rec ascend iteration x level damping =
            let slopes = measure (age >= Stale) x
            let next, higher, damping = improve x level slopes damping 4

            if higher - level < 1.0 || iteration >= 7 then
                describe next (snd slopes)
            else
                ascend (iteration + 1) next higher damping

        let level = logDensity start

        if Double.IsFinite level then
            chooseDifferences start
            Some(ascend 0 start level 1.0)
        else
            None
