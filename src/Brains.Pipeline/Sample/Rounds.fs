/// One round of a run: a batch of independent tasks, and the state that their results make.
module internal Brains.Pipeline.Rounds

open System.Threading
open Brains.Model

/// What stays the same through a run.
[<NoComparison; NoEquality>]
type Context =
    {
        Shape: TargetShape
        Options: SampleOptions
        Workers: Workers
        Cancellation: CancellationToken
    }

/// What one task of a sampling round sends back.
type Outcome =
    {
        Chains: Chain[]
        Peaks: Peak[]
        Sites: Site[]
        Evaluations: int64
    }

/// Each chain's steps in a round, unless the draws are thinned more than this.
[<Literal>]
let RoundSteps = 512

[<Literal>]
let private SearchEvaluations = 1200

[<Literal>]
let private PoolSize = 6000

let private nothing =
    {
        Chains = [||]
        Peaks = [||]
        Sites = [||]
        Evaluations = 0L
    }

let private tasks
    (context: Context)
    (state: State)
    (count: int)
    (task: IEvaluator -> SeededRandom -> int -> 'T)
    : 'T[] option =
    let seed = SeededRandom.Split(uint64 context.Options.Seed, int64 state.Round)

    context.Workers.Map(
        count,
        context.Cancellation,
        fun evaluator index -> task evaluator (SeededRandom(SeededRandom.Split(seed, int64 index))) index
    )

let private searchTask (context: Context) (state: State) (budget: int) evaluator random =
    // The first rounds start afresh, so that one early basin does not draw all the later starts.
    let known =
        if state.Round < 2 then
            [||]
        else
            state.Sites |> Array.map _.Peak

    let peaks, used = Search.run context.Shape evaluator random budget known

    { nothing with
        Peaks = peaks
        Evaluations = used
    }

let private exploreTask (context: Context) (state: State) (site: Site) evaluator random =
    let explored, used = Sites.explore context.Shape evaluator random site

    let rated =
        state.Proposal
        |> Option.fold
            (fun site proposal -> Sites.rate (Mover(context.Shape, evaluator, proposal, random)) site)
            explored

    { nothing with
        Sites = [| rated |]
        Evaluations = used
    }

// Takes in the sites that were explored, in the order of their indices, and then the new peaks.
let private absorb (context: Context) (explored: int[]) (outcomes: Outcome[]) (state: State) =
    let updated = Array.copy state.Sites
    Array.iter2 (fun index site -> updated[index] <- site) explored (outcomes |> Array.collect _.Sites)
    let sites = Sites.merge context.Shape (outcomes |> Array.collect _.Peaks) updated

    let best (sites: Site[]) =
        sites |> Array.fold (fun best site -> max best site.Peak.Height) -infinity

    { state with
        Sites = sites
        Improved =
            if best sites > best state.Sites + 1.0 then
                state.Round
            else
                state.Improved
        Evaluations = state.Evaluations + (outcomes |> Array.sumBy _.Evaluations)
    }

let search (context: Context) (state: State) : State option =
    tasks context state context.Options.Replicas (fun evaluator random _ ->
        searchTask context state SearchEvaluations evaluator random)
    |> Option.map (fun outcomes -> absorb context [||] outcomes state)

let private restart (proposal: Proposal) (walkers: Walker[]) (state: State) =
    { state with
        Phase = Phase.Sampling
        Proposal = Some proposal
        Chains = Array.map Chain.start walkers
        Steps = 0
        Thin = 4
    }

/// Explores the best peaks, and starts the replicas spread over them.
let explore (context: Context) (state: State) : State option =
    let chosen = Sites.unexplored (2 * context.Options.Replicas) state.Sites

    tasks context state chosen.Length (fun evaluator random index ->
        exploreTask context state state.Sites[chosen[index]] evaluator random)
    |> Option.map (fun outcomes ->
        let explored = absorb context chosen outcomes state
        let live = Sites.live explored.Sites

        let walkers =
            Array.init context.Options.Replicas (fun replica -> live[replica % live.Length].Sentinel.Value)

        restart
            (Sites.untrained context.Shape (Sites.reserve 1.0 explored.Sites))
            walkers
            { explored with
                Allowance = 2 * RoundSteps
            })

/// The most draws that a replica keeps.
let capacity (options: SampleOptions) : int =
    max 1024 (8 * options.EffectiveSamples / options.Replicas)

let private stepsOf (state: State) = max RoundSteps state.Thin

/// Advances every replica. The search goes on beside them, and explores what it finds.
let sample (context: Context) (state: State) : State option =
    let replicas, steps = context.Options.Replicas, stepsOf state
    let chosen = Sites.unexplored (replicas / 4) state.Sites

    let task evaluator random index =
        if index < replicas then
            let mover = Mover(context.Shape, evaluator, state.Proposal.Value, random)

            let chain =
                Chain.run mover steps state.Thin (max 1 (steps / state.Thin / 4)) state.Chains[index].Walker

            { nothing with
                Chains = [| chain |]
                Evaluations = mover.Evaluations
            }
        elif index - replicas < chosen.Length then
            exploreTask context state state.Sites[chosen[index - replicas]] evaluator random
        else
            searchTask context state (RoundSteps / 2) evaluator random

    // Searches vary in length, so they go first, and the chains fill in behind them.
    let count =
        replicas
        + (if chosen.Length > 0 || state.Round % 2 = 0 then
               replicas / 4
           else
               0)

    tasks context state count (fun evaluator random index -> task evaluator random ((index + replicas) % count))
    |> Option.map (fun outcomes ->
        let chains =
            Array.map2 Chain.append state.Chains (outcomes |> Array.collect _.Chains)

        let next =
            { absorb context chosen outcomes state with
                Chains = chains
                Steps = state.Steps + steps
            }

        if chains[0].Draws.Length <= capacity context.Options then
            next
        else
            { next with
                Thin = 2 * state.Thin
                Chains =
                    chains
                    |> Array.map (fun c ->
                        { c with
                            Draws = Chain.halve c.Draws
                            Fresh = Chain.halve c.Fresh
                        })
            })

// Recent draws, and a third as many older ones, which keep a mode that the last stretch happened to miss.
let private refillPool (state: State) : float[][] * bool[] =
    let spread count (items: 'T[]) =
        if items.Length <= count then
            items
        else
            Array.init count (fun i -> items[int (int64 i * int64 items.Length / int64 count)])

    let recent =
        [|
            for replica, chain in Array.indexed state.Chains do
                for i in chain.Draws.Length / 10 .. chain.Draws.Length - 1 do
                    chain.Draws[i].Position, (replica + 2 * i / chain.Draws.Length) % 2 = 0
        |]
        |> spread (2 * PoolSize / 3)

    Array.append recent (Array.zip state.Pool state.Folds |> spread (recent.Length / 2))
    |> Array.unzip

// The mean of the latents, shrunk toward the last by the share of the change that the two halves of the replicas agree on.
let private latentMean (previous: float[]) (state: State) : float[] =
    let half parity =
        let chains =
            state.Chains |> Array.indexed |> Array.filter (fun (i, _) -> i % 2 = parity)

        previous
        |> Array.mapi (fun k old ->
            (chains |> Array.averageBy (fun (_, c) -> c.LatentSum[k])) / float state.Steps
            - old)

    let even, odd = half 0, half 1
    let change = Array.map2 (fun a b -> 0.5 * (a + b)) even odd

    let trust =
        System.Math.Clamp(Algebra.dot even odd / (Algebra.dot change change + 1e-300), 0.0, 1.0)

    Array.map2 (fun old step -> old + trust * step) previous change

/// Learns a new proposal and discards the draws made under the old one, so that adaptation cannot bias a result.
/// Replicas restart from the sites that the new proposal covers worst: if it is wrong there, they will disagree.
let adapt (context: Context) (state: State) : State option =
    let shape, (pool, folds) = context.Shape, refillPool state

    let counts =
        [| 1.0; 1.6; 0.6; 2.5 |]
        |> Array.map (fun factor -> System.Math.Clamp(int (round (factor * float (max 2 state.Fitted))), 1, 16))

    let counts = Array.sortDescending counts

    tasks context state counts.Length (fun _ random index -> Learning.fit shape counts[index] random pool folds)
    |> Option.bind (fun fits ->
        let fitted =
            fits
            |> Array.maxBy (fun (score, _) -> if System.Double.IsFinite score then score else -infinity)
            |> snd

        let rates =
            Move.menu
            |> Array.mapi (fun m _ ->
                (state.Chains |> Array.sumBy _.Accepted[m])
                / (1.0 + (state.Chains |> Array.sumBy _.Tried[m])))

        let proposal =
            {
                Bumps =
                    Array.append
                        [|
                            for bump in fitted ->
                                { bump with
                                    Weight = 0.93 * bump.Weight
                                }
                        |]
                        (Sites.reserve 0.07 state.Sites)
                LatentMean = latentMean state.Proposal.Value.LatentMean state
                MoveWeights = Move.weights shape rates
            }

        let walkers = state.Chains |> Array.map _.Walker

        tasks context state 1 (fun evaluator random _ ->
            let mover = Mover(shape, evaluator, proposal, random)

            state.Sites |> Array.map (Sites.rate mover),
            walkers
            |> Array.map (fun walker ->
                mover.Start walker
                mover.LogRatio))
        |> Option.map (fun results ->
            let sites, ratios = results[0]
            let evidence = (Harvest.ofChains state.Chains).LogEvidence.Value.Value

            let doubtful =
                sites
                |> Array.filter (fun site ->
                    site.LogRatio > Array.max ratios && site.LogMass > evidence - Judge.Negligible)
                |> Array.sortByDescending _.LogRatio
                |> Array.truncate (walkers.Length / 4)

            // The walkers that give way are those where the proposal is most generous.
            Seq.iter2
                (fun replica (site: Site) -> walkers[replica] <- site.Sentinel.Value)
                (Seq.init walkers.Length id |> Seq.sortBy (Array.get ratios))
                doubtful

            restart
                proposal
                walkers
                { state with
                    Sites = sites
                    Fitted = fitted.Length
                    Pool = pool
                    Folds = folds
                    Allowance = state.Steps + state.Steps / 3
                }))

/// Advances the particles of diffusive nested sampling.
let diffuse (context: Context) (state: State) : State option =
    let ladder = state.Ladder.Value

    let steps =
        stepsOf state
        * (if ladder.Building then
               1 + context.Shape.Roles.Length / 40
           else
               4)

    let task evaluator random index =
        let mover = Mover(context.Shape, evaluator, state.Proposal.Value, random)
        let result = Ladder.run ladder mover random steps state.Thin ladder.Particles[index]
        result, mover.Evaluations

    tasks context state ladder.Particles.Length task
    |> Option.map (fun results ->
        let next = Ladder.advance (Array.map fst results) ladder
        let full = next.Particles[0].Draws.Length > 8 * capacity context.Options

        let halved (p: Particle) =
            { p with
                Draws = Chain.halve p.Draws
                Shells = Chain.halve p.Shells
            }

        { state with
            Ladder =
                Some(
                    if full then
                        { next with
                            Particles = Array.map halved next.Particles
                        }
                    else
                        next
                )
            Thin = if full then 2 * state.Thin else state.Thin
            Evaluations = state.Evaluations + Array.sumBy snd results
        })
