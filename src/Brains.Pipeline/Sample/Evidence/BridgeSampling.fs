/// The evidence by bridge sampling.
module internal Brains.Pipeline.BridgeSampling

/// ln Z by optimal bridge sampling (Meng and Wong 1996), from ln w at posterior draws and at draws from the proposal.
let logEvidence (posterior: float[]) (fresh: float[]) : float =
    // The root of a monotone function: with equal sample sizes, the mean of w / (w + Z) under q is that of Z / (w + Z)
    // under the posterior.
    let mean (ratios: float[]) sign logZ =
        ratios
        |> Array.averageBy (fun ratio -> 1.0 / (1.0 + exp (sign * (ratio - logZ))))

    let rec bisect lower upper =
        let middle = 0.5 * (lower + upper)

        if upper - lower < 1e-3 then
            middle
        elif mean fresh -1.0 middle > mean posterior 1.0 middle then
            bisect middle upper
        else
            bisect lower middle

    if posterior.Length = 0 || fresh.Length = 0 then
        nan
    else
        bisect (Array.min posterior - 60.0) (Array.max posterior + 10.0)
