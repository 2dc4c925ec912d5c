/// Smooths values with known errors, by a penalty on their second differences. That keeps a profile's area, centre
/// and width, which a Gaussian kernel would not.
module internal Brains.Pipeline.Whittaker

// Solves (W + λ DᵀD) x = W y by a banded LDLᵀ. Also gives −2 ln of the marginal likelihood of λ, but for a constant.
let private solve (values: float[]) (weights: float[]) (penalty: float) : float[] * float =
    let count = values.Length

    let diagonal, first, second =
        Array.append weights [| 0.0; 0.0 |], Array.zeroCreate (count + 1), Array.zeroCreate count

    let x = Array.append (Array.map2 (*) weights values) [| 0.0; 0.0 |]

    for i in 0 .. count - 3 do
        diagonal[i] <- diagonal[i] + penalty
        diagonal[i + 1] <- diagonal[i + 1] + 4.0 * penalty
        diagonal[i + 2] <- diagonal[i + 2] + penalty
        first[i] <- first[i] - 2.0 * penalty
        first[i + 1] <- first[i + 1] - 2.0 * penalty
        second[i] <- penalty

    for i in 0 .. count - 1 do
        let near, far = first[i] / diagonal[i], second[i] / diagonal[i]
        diagonal[i + 1] <- diagonal[i + 1] - near * first[i]
        first[i + 1] <- first[i + 1] - near * second[i]
        diagonal[i + 2] <- diagonal[i + 2] - far * second[i]
        x[i + 1] <- x[i + 1] - near * x[i]
        x[i + 2] <- x[i + 2] - far * x[i]

    for i in count - 1 .. -1 .. 0 do
        x[i] <- (x[i] - first[i] * x[i + 1] - second[i] * x[i + 2]) / diagonal[i]

    let cost i =
        weights[i] * values[i] * (values[i] - x[i]) + log diagonal[i]

    x[.. count - 1], Array.sum (Array.init count cost) - float (count - 2) * log penalty

/// The smoothed values, at the likeliest penalty. Weights are inverse variances, and at least three are positive.
let smooth (values: float[]) (weights: float[]) : float[] =
    [
        for step in -12 .. 32 -> solve values weights (Array.average weights * 10.0 ** (float step / 4.0))
    ]
    |> List.minBy snd
    |> fst
