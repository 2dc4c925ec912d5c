/// Maximum-entropy solutions of a linear problem with whitened data (Gull and Skilling 1989), found in the dual, which has
/// one unknown a datum (Bryan 1990). A signed image is the difference of two positive ones (Hobson and Lasenby 1998).
module internal Brains.Pipeline.MaximumEntropy

open Brains.Pipeline.Algebra

/// The data are Rows × image + standard normal noise. The prior is exp(Alpha × entropy), which peaks at the default.
[<NoComparison; NoEquality>]
type Problem =
    {
        Rows: float[][]
        Default: float[]
        IsSigned: bool
        Alpha: float
    }

[<NoComparison; NoEquality>]
type Solution =
    {
        Image: float[]
        /// The prior's variance about the image, times Alpha.
        Metric: float[]
        Dual: float[]
        /// The Cholesky factor of Rows Metric Rowsᵀ + Alpha.
        Factor: float[][]
        /// ln of the evidence over that for an image of zero, by Laplace's method.
        LogEvidence: float
        Converged: bool
    }

// The image, its metric, and the entropy's Legendre transform, at some dual variables.
let private at (problem: Problem) (dual: float[]) =
    let exponents =
        NormalEquations.combine problem.Rows dual
        |> Array.map (fun u -> System.Math.Clamp(u, -200.0, 200.0))

    let scaled (shape: float -> float) =
        times problem.Default (Array.map shape exponents)

    if problem.IsSigned then
        let metric = scaled cosh
        scaled sinh, metric, Array.sum metric - Array.sum problem.Default
    else
        let image = scaled exp
        image, image, Array.sum image - Array.sum problem.Default

let private factorAt (problem: Problem) (metric: float[]) =
    problem.Rows
    |> Array.mapi (fun i row ->
        let weighted = times row metric
        Array.init (i + 1) (fun j -> dot weighted problem.Rows[j] + (if i = j then problem.Alpha else 0.0)))
    |> cholesky

/// The data that an image gives, with no noise.
let predict (problem: Problem) (image: float[]) : float[] = problem.Rows |> Array.map (dot image)

/// By Newton's method with backtracking. The dual is convex, so the start changes only the time.
let solve (problem: Problem) (start: float[]) (data: float[]) : Solution =
    // At its minimum, this is the maximum of Alpha × entropy − χ²/2.
    let objective (dual: float[]) =
        let _, _, transform = at problem dual

        problem.Alpha
        * (transform - dot dual data + 0.5 * problem.Alpha * dot dual dual)

    let rec iterate (count: int) (dual: float[]) (level: float) =
        let image, metric, _ = at problem dual
        let gradient = minus (predict problem image) data
        addScaled gradient problem.Alpha dual
        let factor = factorAt problem metric
        let step = Algebra.solve factor gradient
        let decrease = problem.Alpha * dot step gradient

        let trials =
            Seq.init 30 (fun halvings ->
                let next = Array.copy dual
                addScaled next -(0.5 ** float halvings) step
                next, objective next, 0.5 ** float halvings)

        let settled = decrease < 1e-5

        match
            (if settled || count = 200 then
                 None
             else
                 trials
                 |> Seq.tryFind (fun (_, value, size) -> value <= level - 0.1 * size * decrease))
        with
        | Some(next, value, _) -> iterate (count + 1) next value
        | None ->
            {
                Image = image
                Metric = metric
                Dual = dual
                Factor = factor
                LogEvidence =
                    level + 0.5 * dot data data
                    - (factor |> Array.sumBy (fun row -> log (Array.last row / sqrt problem.Alpha)))
                Converged = settled
            }

    let first = [ start; Array.zeroCreate data.Length ] |> List.minBy objective
    iterate 0 first (objective first)

/// How the image follows a small change of the data.
let follow (problem: Problem) (solution: Solution) (change: float[]) : float[] =
    Algebra.solve solution.Factor change
    |> NormalEquations.combine problem.Rows
    |> times solution.Metric

/// A draw from Laplace's approximation to the posterior.
let draw (problem: Problem) (solution: Solution) (random: Brains.Model.SeededRandom) : float[] =
    let ofPrior =
        solution.Metric
        |> Array.map (fun metric -> sqrt (metric / problem.Alpha) * random.Normal())

    let seen =
        predict problem ofPrior |> Array.map (fun value -> value + random.Normal())

    Array.map3
        (fun image prior explained -> image + prior - explained)
        solution.Image
        ofPrior
        (follow problem solution seen)
