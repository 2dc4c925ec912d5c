/// Keeps the peaks that the search finds, and explores those that may matter.
module internal Brains.Pipeline.Sites

open Brains.Model

/// Laplace's approximation can be far out on a curved ridge, so peaks this far below the best are still explored.
[<Literal>]
let Worthwhile = 14.0

[<Literal>]
let private MostSites = 48

[<Literal>]
let private ScoutSteps = 600

/// Adds the peaks that are new. An explored site is never replaced or dropped for a new one.
let merge (shape: TargetShape) (found: Peak[]) (sites: Site[]) : Site[] =
    let add (sites: Site list) (peak: Peak) =
        let same, others =
            sites |> List.partition (fun site -> Search.coincide shape site.Peak peak)

        if
            same
            |> List.exists (fun site -> site.Sentinel.IsSome || site.Peak.Height >= peak.Height)
        then
            sites
        else
            {
                Peak = peak
                Sentinel = None
                LogMass = peak.Laplace
                LogRatio = -infinity
            }
            :: others

    Array.fold add (List.ofArray sites) found
    |> List.sortByDescending _.Peak.Laplace
    |> List.indexed
    |> List.choose (fun (rank, site) ->
        if rank < MostSites || site.Sentinel.IsSome then
            Some site
        else
            None)
    |> Array.ofList

/// The indices of at most `count` sites that are worth a chain and have had none.
let unexplored (count: int) (sites: Site[]) : int[] =
    [|
        for i, site in Array.indexed sites do
            if site.Sentinel.IsNone && site.Peak.Laplace > sites[0].Peak.Laplace - Worthwhile then
                i
    |]
    |> Array.truncate count

/// A proposal with no draws to learn from.
let untrained (shape: TargetShape) (bumps: Bump[]) : Proposal =
    let rate move = if move = Move.Jump then 0.01 else 0.3

    {
        Bumps = bumps
        LatentMean = Array.zeroCreate shape.Latents
        MoveWeights = Move.weights shape (Array.map rate Move.menu)
    }

/// Runs a short chain from a peak. The mean of ln(posterior / Gaussian) under the posterior is at least the log of the
/// mode's weight, so the estimate errs toward keeping a mode.
let explore (shape: TargetShape) (evaluator: IEvaluator) (random: SeededRandom) (site: Site) : Site * int64 =
    let mover = Mover(shape, evaluator, untrained shape [| site.Peak.Shape |], random)

    let start =
        {
            Position = site.Peak.Shape.Mean
            Latents = Array.init shape.Latents (fun _ -> random.Normal())
        }

    let chain = Chain.run mover ScoutSteps 10 0 start
    let bound = chain.Draws[chain.Draws.Length / 2 ..] |> Array.averageBy _.LogRatio

    { site with
        Sentinel = Some chain.Walker
        LogMass = min bound (site.Peak.Laplace + 8.0)
    },
    mover.Evaluations

/// The explored sites that may matter, heaviest first.
let live (sites: Site[]) : Site[] =
    let explored =
        sites |> Array.filter _.Sentinel.IsSome |> Array.sortByDescending _.LogMass

    explored
    |> Array.filter (fun site -> not (site.LogMass < explored[0].LogMass - Worthwhile))

/// Bumps on those sites and the prior itself, with a total weight, so that every mode can always be reached.
let reserve (weight: float) (sites: Site[]) : Bump[] =
    let chosen = live sites |> Array.truncate 12

    // The weights are flattened, because the estimates are rough.
    let shares =
        chosen
        |> Array.map (fun site ->
            if site.LogMass = chosen[0].LogMass then
                1.0
            else
                exp (0.25 * (site.LogMass - chosen[0].LogMass)))

    [|
        for site, share in Array.zip chosen shares do
            { site.Peak.Shape with
                Weight = 0.9 * weight * share / Array.sum shares
            }
        Bump.prior chosen[0].Peak.Shape.Mean.Length (0.1 * weight)
    |]

/// ln(posterior / proposal) at a site's sentinel.
let rate (mover: Mover) (site: Site) : Site =
    match site.Sentinel with
    | Some walker ->
        mover.Start walker
        { site with LogRatio = mover.LogRatio }
    | None -> site
