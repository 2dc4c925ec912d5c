/// Keeps the peaks that the search finds as mode candidates, and explores those that may matter.
module internal Brains.Pipeline.Candidates

open Brains.Model

/// Laplace's approximation can be far out on a curved ridge, so peaks this far below the best are still explored.
[<Literal>]
let ExploredRange = 14.0

[<Literal>]
let private MostCandidates = 48

[<Literal>]
let PilotSteps = 600

/// Adds the peaks that are new. An explored candidate is never replaced or dropped for a new one.
let merge (shape: TargetShape) (found: Peak[]) (candidates: Candidate[]) : Candidate[] =
    let add (candidates: Candidate list) (peak: Peak) =
        let same, others =
            candidates
            |> List.partition (fun candidate -> Multistart.coincide shape candidate.Peak peak)

        if
            same
            |> List.exists (fun candidate ->
                candidate.Representative.IsSome || candidate.Peak.LogDensity >= peak.LogDensity)
        then
            candidates
        else
            {
                Peak = peak
                Representative = None
                LogMass = peak.Laplace
                Failures = 0
                Reachable = false
                HasRandomisedFits = false
            }
            :: others

    Array.fold add (List.ofArray candidates) found
    |> List.sortByDescending _.Peak.Laplace
    |> List.indexed
    |> List.choose (fun (rank, candidate) ->
        if rank < MostCandidates || candidate.Representative.IsSome then
            Some candidate
        else
            None)
    |> Array.ofList

/// The indices of at most `count` candidates that are worth a chain and have had none.
let unexplored (count: int) (candidates: Candidate[]) : int[] =
    [|
        for i, candidate in Array.indexed candidates do
            if
                candidate.Representative.IsNone
                && candidate.Peak.Laplace > candidates[0].Peak.Laplace - ExploredRange
            then
                i
    |]
    |> Array.truncate count

/// Runs a short chain from a place in a mode, and gives its draws and evaluations too. The mean of ln(posterior / Gaussian)
/// under the posterior is at least the log of the mode's weight, so the estimate errs toward keeping a mode.
let explore
    (shape: TargetShape)
    (evaluator: IEvaluator)
    (random: SeededRandom)
    (steps: int)
    (start: float[])
    (candidate: Candidate)
    : Candidate * Draw[] * int64 =
    let proposal = Proposal.untrained shape [| candidate.Peak.Shape |]
    let kernel = MetropolisKernel(shape, evaluator, proposal, random)
    let chain = Chain.run kernel steps 8 0 (Proposal.walker random proposal start)

    { candidate with
        Representative = Some chain.Walker
        LogMass = chain.Draws[chain.Draws.Length / 2 ..] |> Array.averageBy _.LogRatio
    },
    chain.Draws,
    kernel.Evaluations

/// The bound on a mode's weight can be far too high, so effort is shared out by a value nearer Laplace's. The verdict uses the bound,
/// since on a curved ridge Laplace's value is far too low.
let private likely (candidate: Candidate) : float =
    min candidate.LogMass (candidate.Peak.Laplace + 8.0)

/// The candidates that may matter, heaviest first.
let live (candidates: Candidate[]) : Candidate[] =
    let sorted = Array.sortByDescending likely candidates

    sorted
    |> Array.filter (fun candidate -> not (candidate.LogMass < likely sorted[0] - ExploredRange))

// The heaviest candidates, with shares that are flattened because the estimates are rough.
let private allotted (candidates: Candidate[]) : (Candidate * float)[] =
    let chosen = live candidates |> Array.truncate 12

    let weight (candidate: Candidate) =
        if likely candidate = likely chosen[0] then
            1.0
        else
            exp (0.25 * (likely candidate - likely chosen[0]))

    chosen
    |> Array.map (fun candidate -> candidate, weight candidate / Array.sumBy weight chosen)

/// That many candidates, each repeated in proportion to its share.
let apportion (count: int) (candidates: Candidate[]) : Candidate[] =
    let chosen, weights = allotted candidates |> Array.unzip
    let cumulative = Array.scan (+) 0.0 weights

    Array.init count (fun i ->
        chosen[System.Array.FindLastIndex(cumulative, fun sum -> sum <= (float i + 0.5) / float count)])

/// Components on those candidates and the prior itself, with a total weight, so that every mode can always be reached.
let defensive (weight: float) (candidates: Candidate[]) : Component[] =
    [|
        for candidate, fraction in allotted candidates do
            { candidate.Peak.Shape with
                Weight = 0.9 * weight * fraction
            }
        Component.prior candidates[0].Peak.Position.Length (0.1 * weight)
        |> Component.withTails
    |]

/// A mode whose generous estimate is this far below ln Z holds under 1% of the posterior.
[<Literal>]
let private Negligible = 5.0

[<Literal>]
let private ProbeSteps = 512

let mayMatter (logEvidence: float) (candidate: Candidate) : bool =
    candidate.LogMass > logEvidence - Negligible

/// True for a candidate that may matter, but that the proposal is not known to reach.
let isDoubtful (logEvidence: float) (candidate: Candidate) : bool =
    not candidate.Reachable && mayMatter logEvidence candidate

/// True if a candidate has held chains for over a fiftieth of the run's steps: it could then have weight, and yet be
/// missed.
let isTrap (state: State) (candidate: Candidate) : bool =
    isDoubtful state.LogEvidence candidate
    && candidate.Failures * ProbeSteps
       >= max (2 * ProbeSteps) (state.Steps * state.Chains.Length / 50)

/// Runs a chain from a candidate's representative until it jumps away, or joins the replicas: in a component that holds
/// a twentieth of their draws, at a place that the proposal covers as well as it does most of those.
let probe (proposal: Proposal) (replicas: Chain[]) (kernel: MetropolisKernel) (candidate: Candidate) : Candidate =
    let draws = replicas |> Array.collect (Chain.afterBurnIn >> Chain.spread 32)

    let held =
        proposal.Factors
        |> Array.map (fun factor -> draws |> Array.map _.Position |> Mixture.evaluate factor |> fst |> Algebra.mean)

    let typical = (draws |> Array.map _.LogRatio |> Array.sort)[draws.Length / 2]
    kernel.Start candidate.Representative.Value

    let leaves _ =
        let move = kernel.Choose()

        kernel.Step move
        && (move = Move.Independence
            || kernel.LogRatio < typical
               && Array.forall2
                   (Array.exists2 (fun own theirs -> own > 0.5 && theirs > 0.05))
                   kernel.Responsibilities
                   held)

    if Seq.exists leaves (seq { 1..ProbeSteps }) then
        { candidate with Reachable = true }
    else
        { candidate with
            Failures = candidate.Failures + 1
        }
