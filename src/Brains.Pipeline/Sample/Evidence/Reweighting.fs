/// Importance re-weighting of a run to another temperature, and the checks that its weights can be trusted.
module internal Brains.Pipeline.Reweighting

[<Literal>]
let private LeastEss = 50.0

/// Beyond this, the limit of Vehtari et al. (2024), an importance-weighted mean converges too slowly to be of use.
[<Literal>]
let private MostTailShape = 0.7

/// The shape k of a generalised Pareto distribution fitted to the largest weights (Zhang and Stephens 2009). Only their
/// moments below 1 / k exist. It is −∞ if they have no tail.
let tailShape (weights: float[]) : float =
    let sorted = Array.sortDescending weights
    let count = min (sorted.Length / 5) (int (3.0 * sqrt (float sorted.Length)))

    let excesses =
        sorted[.. count - 1]
        |> Array.map (fun weight -> weight - sorted[count])
        |> Array.filter (fun excess -> excess > 1e-9 * sorted[count])

    if excesses.Length < 5 then
        -infinity
    else
        // The likelihood is profiled over k, which leaves one parameter, θ = −k / scale, to average over a grid.
        let shapeAt (theta: float) =
            excesses |> Array.averageBy (fun x -> log (1.0 - theta * x))

        let points, quartile =
            30 + int (sqrt (float excesses.Length)), excesses[3 * excesses.Length / 4]

        let thetas =
            Array.init points (fun j ->
                1.0 / excesses[0]
                + (1.0 - sqrt (float points / (float j + 0.5))) / (3.0 * quartile))

        let profile =
            thetas
            |> Array.map (fun theta ->
                let k = shapeAt theta
                float excesses.Length * (log (-theta / k) - k - 1.0))

        let total = Algebra.logSumExp profile
        shapeAt (Algebra.dot thetas (profile |> Array.map (fun value -> exp (value - total))))

let run (shape: TargetShape) (temperature: float) (samples: Samples<'Problem>) : Result<Reweighted, Fault> =
    let change, own = 1.0 / temperature - 1.0 / shape.Temperature, samples.Weighted

    let logWeight (draw: float[]) (weight: float) =
        if weight > 0.0 then
            log weight + change * Array.last draw
        else
            -infinity

    let logs = Array.map2 logWeight own.Draws own.Weights
    let total = Algebra.logSumExp logs
    let weights = logs |> Array.map (fun value -> exp (value - total))

    // Kish's size, scaled by how correlated the run's own log-likelihoods are.
    let ess, _ =
        Diagnostics.essAndRhat (Diagnostics.column (samples.Columns.Length - 1) samples.Chains)

    let remaining =
        ess * Algebra.dot own.Weights own.Weights / Algebra.dot weights weights

    let refuse (cause: string) =
        Error(Fault.create $"{cause} Fit again at that temperature.")

    if not (temperature > 0.0 && remaining >= LeastEss) then
        refuse $"The run has too few draws that suit temperature %g{temperature}."
    elif shape.Latents > 0 && temperature >= 2.0 * shape.Temperature then
        // Where the data fix the continuum, its variance grows with the temperature, and k = 1 − T₀ / T. No sampler
        // visits those tails, so the draws need not show it.
        refuse
            $"The run's continuum is guided at temperature %g{shape.Temperature}, so its weights for %g{temperature} have no finite variance."
    elif change <> 0.0 && tailShape weights > MostTailShape then
        refuse $"The run's weights for temperature %g{temperature} have too heavy a tail to be trusted."
    else
        Ok
            {
                Temperature = temperature
                Weighted = { own with Weights = weights }
                LogEvidence = samples.LogEvidence.Value + total
                Ess = remaining
            }
