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
                Failures = 0
                Reachable = false
                Sketched = false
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
        Surrogate = None
    }

/// Runs a short chain from a peak. The mean of ln(posterior / Gaussian) under the posterior is at least the log of the
/// mode's weight, so the estimate errs toward keeping a mode.
let explore (shape: TargetShape) (evaluator: IEvaluator) (random: SeededRandom) (site: Site) : Site * int64 =
    let mover = Mover(shape, evaluator, untrained shape [| site.Peak.Shape |], random)

    let start =
        {
            Position = site.Peak.Position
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

// The heaviest sites, with shares that are flattened because the estimates are rough.
let private shares (sites: Site[]) : (Site * float)[] =
    let chosen = live sites |> Array.truncate 12

    let weight (site: Site) =
        if site.LogMass = chosen[0].LogMass then
            1.0
        else
            exp (0.25 * (site.LogMass - chosen[0].LogMass))

    chosen |> Array.map (fun site -> site, weight site / Array.sumBy weight chosen)

/// That many sites, each repeated in proportion to its share.
let apportion (count: int) (sites: Site[]) : Site[] =
    let chosen, weights = shares sites |> Array.unzip
    let cumulative = Array.scan (+) 0.0 weights

    Array.init count (fun i ->
        chosen[System.Array.FindLastIndex(cumulative, fun sum -> sum <= (float i + 0.5) / float count)])

/// Bumps on those sites and the prior itself, with a total weight, so that every mode can always be reached.
let reserve (weight: float) (sites: Site[]) : Bump[] =
    [|
        for site, share in shares sites do
            { site.Peak.Shape with
                Weight = 0.9 * weight * share
            }
        Bump.prior sites[0].Peak.Position.Length (0.1 * weight) |> Bump.withTails
    |]

/// A mode whose generous estimate is this far below ln Z holds under 1% of the posterior.
[<Literal>]
let private Negligible = 5.0

[<Literal>]
let private ProbeSteps = 512

let mayMatter (logEvidence: float) (site: Site) : bool = site.LogMass > logEvidence - Negligible

/// True for a site that may matter, but that the proposal is not known to reach.
let isDoubtful (logEvidence: float) (site: Site) : bool =
    not site.Reachable && mayMatter logEvidence site

/// True if a site has held chains for over a fiftieth of the run's steps: it could then have weight, and yet be missed.
let isTrap (state: State) (site: Site) : bool =
    isDoubtful state.LogEvidence site
    && site.Failures * ProbeSteps
       >= max (2 * ProbeSteps) (state.Steps * state.Chains.Length / 50)

/// Runs a chain from a site's sentinel until it jumps away, or joins the replicas: in a bump that holds a twentieth of
/// their draws, at a place that the proposal covers as well as it does most of those.
let probe (proposal: Proposal) (replicas: Chain[]) (mover: Mover) (site: Site) : Site =
    let draws = replicas |> Array.collect (Chain.settled >> Chain.spread 32)

    let work, standard =
        BumpWork proposal.Bumps, Array.zeroCreate site.Peak.Position.Length

    let held =
        draws
        |> Array.map (fun draw ->
            let shares = Array.zeroCreate proposal.Bumps.Length
            work.Shares(draw.Position, standard, shares) |> ignore<float>
            shares)
        |> Algebra.mean

    let typical = (draws |> Array.map _.LogRatio |> Array.sort)[draws.Length / 2]
    mover.Start site.Sentinel.Value

    let leaves _ =
        let move = Move.menu[mover.Choose()]

        mover.Step move
        && (move = Move.Jump
            || mover.LogRatio < typical
               && Array.exists2 (fun own theirs -> own > 0.5 && theirs > 0.05) mover.Shares held)

    if Seq.exists leaves (seq { 1..ProbeSteps }) then
        { site with Reachable = true }
    else
        { site with
            Failures = site.Failures + 1
        }
