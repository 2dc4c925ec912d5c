/// The rounds and tasks that look for modes.
module internal Brains.Pipeline.ModeSearch

open Brains.Model

/// What one task sends back.
type Outcome =
    {
        Chains: Chain[]
        Peaks: Peak[]
        Candidates: Candidate[]
        Evaluations: int64
    }

let nothing: Outcome =
    {
        Chains = [||]
        Peaks = [||]
        Candidates = [||]
        Evaluations = 0L
    }

let searchTask
    (context: Context)
    (state: State)
    (budget: int)
    (evaluator: IEvaluator)
    (random: SeededRandom)
    : Outcome =
    // The first rounds start afresh, so that one early basin does not draw all the later starts.
    let peaks, used =
        state.Candidates
        |> Array.map _.Peak
        |> Multistart.run context.Shape evaluator random budget (state.Round < 2)

    { nothing with
        Peaks = peaks
        Evaluations = used
    }

/// Explores a candidate, or probes one that has been explored.
let visitTask
    (context: Context)
    (state: State)
    (candidate: Candidate)
    (evaluator: IEvaluator)
    (random: SeededRandom)
    : Outcome =
    let visited, used =
        match candidate.Representative, state.Proposal with
        | Some _, Some proposal ->
            let kernel = MetropolisKernel(context.Shape, evaluator, proposal, random)
            let probed = Candidates.probe proposal state.Chains kernel candidate
            probed, kernel.Evaluations
        | _ -> Candidates.explore context.Shape evaluator random candidate

    { nothing with
        Candidates = [| visited |]
        Evaluations = used
    }

/// Takes in the candidates that were visited, in the order of their indices, and then the new peaks.
let absorb (context: Context) (visited: int[]) (outcomes: Outcome[]) (state: State) : State =
    let updated = Array.copy state.Candidates
    Array.iter2 (fun index candidate -> updated[index] <- candidate) visited (outcomes |> Array.collect _.Candidates)

    let candidates =
        Candidates.merge context.Shape (outcomes |> Array.collect _.Peaks) updated

    let best (candidates: Candidate[]) =
        candidates
        |> Array.fold (fun best candidate -> max best candidate.Peak.LogDensity) -infinity

    { state with
        Candidates = candidates
        Improved =
            if best candidates > best state.Candidates + 1.0 then
                state.Round
            else
                state.Improved
        Evaluations = state.Evaluations + (outcomes |> Array.sumBy _.Evaluations)
    }

/// A round of the mode search alone.
let search (context: Context) (state: State) : State option =
    let budget = min 1200 (100 + 60 * context.Shape.Roles.Length)

    // Later starts hold the noise levels on which the first agree, and cost far less.
    let tasks =
        if state.Round = 0 && context.Shape.Slow > 0 then
            context.Options.Replicas / 2
        else
            context.Options.Replicas

    Round.tasks context state 0 (max 4 tasks) (fun evaluator random _ ->
        searchTask context state budget evaluator random)
    |> Option.map (fun outcomes -> absorb context [||] outcomes state)

let private exploreBest (context: Context) (state: State) : State option =
    let chosen =
        Candidates.unexplored (if context.Shape.Roles.Length > 18 then 32 else 16) state.Candidates

    Round.tasks context state 0 chosen.Length (fun evaluator random index ->
        visitTask context state state.Candidates[chosen[index]] evaluator random)
    |> Option.map (fun outcomes ->
        let explored = absorb context chosen outcomes state

        let walkers =
            Candidates.apportion context.Options.Replicas explored.Candidates
            |> Array.map _.Representative.Value

        { explored with
            Proposal = Some(Proposal.untrained context.Shape (Candidates.defensive 1.0 explored.Candidates))
        }
        |> Round.restart Phase.RandomisedFitting walkers 4 0)

/// Where the log weight's standard deviation over the latents exceeds this, even the peaks are unreliable.
[<Literal>]
let private MostScatter = 5.0

/// A round that explores the best peaks, and makes a first proposal of them. If the latents matter too much at the
/// best, it changes to the target's finer form instead.
let explore (context: Context) (state: State) : State option =
    LatentForm.scatter context state
    |> Option.bind (fun scatter ->
        if scatter > MostScatter then
            Some
                { state with
                    Phase = Phase.Refining
                    Finer = true
                }
        else
            exploreBest context state)

/// Takes the peaks above some positions as the candidates. The noise levels on the `held` axes stay as they are.
let climb (context: Context) (held: Axis[]) (starts: float[][]) (state: State) : State option =
    Round.tasks context state 0 starts.Length (fun evaluator _ index ->
        let optimiser = LevenbergMarquardt(context.Shape, evaluator)
        let peak = optimiser.From(starts[index], true, -infinity, held)

        { nothing with
            Peaks = Option.toArray peak
            Evaluations = optimiser.Evaluations
        })
    |> Option.map (fun outcomes ->
        let next = absorb context [||] outcomes { state with Candidates = [||] }

        if next.Candidates.Length = 0 then
            { next with Phase = Phase.Searching }
        else
            next)

/// A round that optimises again from the best peaks, whose log densities differ in the finer form. The search then goes
/// on.
let refine (context: Context) (state: State) : State option =
    climb
        context
        [||]
        (state.Candidates |> Array.truncate 16 |> Array.map _.Peak.Position)
        { state with Phase = Phase.Searching }
