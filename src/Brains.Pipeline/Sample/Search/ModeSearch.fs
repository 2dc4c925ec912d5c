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
        | _ ->
            let explored, _, used =
                Candidates.explore
                    context.Shape
                    evaluator
                    random
                    Candidates.PilotSteps
                    candidate.Peak.Position
                    candidate

            explored, used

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

/// Takes the peaks above some positions as the candidates, and goes on to a phase if there are any.
/// The noise levels on the `held` axes stay as they are.
let climb (context: Context) (phase: Phase) (held: Axis[]) (starts: float[][]) (state: State) : State option =
    Round.tasks context state 0 starts.Length (fun evaluator _ index ->
        let optimiser = LevenbergMarquardt(context.Shape, evaluator)
        let peak = optimiser.From(starts[index], true, -infinity, held)

        { nothing with
            Peaks = Option.toArray peak
            Evaluations = optimiser.Evaluations
        })
    |> Option.map (fun outcomes ->
        let next = absorb context [||] outcomes { state with Candidates = [||] }

        { next with
            Phase =
                if next.Candidates.Length = 0 then
                    Phase.Searching
                else
                    phase
        })

/// A round that optimises again from the best peaks, whose log densities differ in the finer form. The search then goes
/// on.
let refine (context: Context) (state: State) : State option =
    climb context Phase.Searching [||] (state.Candidates |> Array.truncate 16 |> Array.map _.Peak.Position) state
