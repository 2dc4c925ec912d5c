/// The continuum-only posterior of the walk's few parameters, on a grid in the shares of their priors.
module internal Brains.Pipeline.WalkGrid

open Brains.Model

/// The log of the mean likelihood over the windows, and each parameter's marginal weights across its window.
let scan (walk: DampedRandomWalk) (parameters: WalkParameter list) : float * float[] list =
    let cells =
        if parameters |> List.forall (fun p -> Prior.isFree p.Prior) then
            20
        else
            40

    let axis (p: WalkParameter) =
        let lower, upper = p.Window
        let count = if Prior.isFree p.Prior then cells else 1
        Array.init count (fun i -> Prior.quantile p.Prior (lower + (upper - lower) * (float i + 0.5) / float count))

    let axes = parameters |> List.map axis |> Array.ofList

    let points =
        [|
            for i, sigma in Array.indexed axes[0] do
                for j, tau in Array.indexed axes[1] do
                    for k, noise in Array.indexed axes[2] do
                        walk.Update(sigma, tau, noise) |> ignore<bool>
                        [| i; j; k |], walk.LogLikelihood
        |]

    let highest = points |> Seq.map snd |> Seq.max
    let marginals = axes |> Array.map (fun values -> Array.zeroCreate values.Length)

    for cell, logLikelihood in points do
        for d in 0..2 do
            marginals[d][cell[d]] <- marginals[d][cell[d]] + exp (logLikelihood - highest)

    highest + log (Array.sum marginals[0] / float points.Length), List.ofArray marginals

// The share of the prior below which a share of the marginal lies.
let private locate (p: WalkParameter) (marginal: float[]) (share: float) : float =
    let cumulative = Array.scan (+) 0.0 marginal
    let wanted = share * Array.last cumulative
    let cell = max 0 (Array.findIndex (fun sum -> sum >= wanted) cumulative - 1)
    let lower, upper = p.Window

    lower
    + (upper - lower) * (float cell + (wanted - cumulative[cell]) / marginal[cell])
      / float marginal.Length

/// Narrows each window to the central 99.7% of the posterior, and sets the medians.
let narrow (walk: DampedRandomWalk) (parameters: WalkParameter list) : WalkParameter list =
    let zoom tail padding current =
        let shrink (p: WalkParameter) marginal =
            let margin = padding * (snd p.Window - fst p.Window) / float (Array.length marginal)

            { p with
                Median = Prior.quantile p.Prior (locate p marginal 0.5)
                Window = max 0.0 (locate p marginal tail - margin), min 1.0 (locate p marginal (1.0 - tail) + margin)
            }

        List.map2 shrink current (snd (scan walk current))

    // The first pass only finds the peak, which may be narrower than a cell.
    parameters |> zoom 1e-5 1.0 |> zoom 0.0015 0.0
