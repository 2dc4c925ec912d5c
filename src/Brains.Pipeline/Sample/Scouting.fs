/// The rounds and tasks that look for modes.
module internal Brains.Pipeline.Scouting

open Brains.Model

/// What one task sends back.
type Outcome =
    {
        Chains: Chain[]
        Peaks: Peak[]
        Sites: Site[]
        Evaluations: int64
    }

let nothing: Outcome =
    {
        Chains = [||]
        Peaks = [||]
        Sites = [||]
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

/// Explores a site, or probes one that has been explored.
let visitTask (context: Context) (state: State) (site: Site) (evaluator: IEvaluator) (random: SeededRandom) : Outcome =
    let visited, used =
        match site.Sentinel, state.Proposal with
        | Some _, Some proposal ->
            let mover = Mover(context.Shape, evaluator, proposal, random)
            let probed = Sites.probe proposal state.Chains mover site
            probed, mover.Evaluations
        | _ -> Sites.explore context.Shape evaluator random site

    { nothing with
        Sites = [| visited |]
        Evaluations = used
    }

/// Takes in the sites that were visited, in the order of their indices, and then the new peaks.
let absorb (context: Context) (visited: int[]) (outcomes: Outcome[]) (state: State) : State =
    let updated = Array.copy state.Sites
    Array.iter2 (fun index site -> updated[index] <- site) visited (outcomes |> Array.collect _.Sites)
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

/// A round of the mode search alone.
let search (context: Context) (state: State) : State option =
    let budget = min 1200 (100 + 60 * context.Shape.Roles.Length)

    Round.tasks context state 0 context.Options.Replicas (fun evaluator random _ ->
        searchTask context state budget evaluator random)
    |> Option.map (fun outcomes -> absorb context [||] outcomes state)

// The slope of the log weight along each latent, at a peak. The latents' posterior is nearly a unit normal about it.
let private latentMean (shape: TargetShape) (peak: Peak) (evaluator: IEvaluator) : float[] =
    let at latents =
        evaluator.LogWeight(peak.Position, latents)

    let zero = Array.zeroCreate shape.Latents
    let level = at zero

    zero
    |> Array.mapi (fun k _ ->
        let up, down = at (Array.updateAt k 0.5 zero), at (Array.updateAt k -0.5 zero)
        let mean = (up - down) / max 0.5 (1.0 + 4.0 * (2.0 * level - up - down))

        if System.Double.IsFinite mean then
            System.Math.Clamp(mean, -2.0, 2.0)
        else
            0.0)

let private exploreBest (context: Context) (state: State) : State option =
    let chosen =
        Sites.unexplored (if context.Shape.Roles.Length > 18 then 32 else 16) state.Sites

    Round.tasks context state 0 chosen.Length (fun evaluator random index ->
        visitTask context state state.Sites[chosen[index]] evaluator random)
    |> Option.bind (fun outcomes ->
        Round.tasks context state 1 1 (fun evaluator _ _ -> latentMean context.Shape state.Sites[0].Peak evaluator)
        |> Option.map (fun means -> absorb context chosen outcomes state, means[0]))
    |> Option.map (fun (explored, mean) ->
        let walkers =
            Sites.apportion context.Options.Replicas explored.Sites
            |> Array.map _.Sentinel.Value

        { explored with
            Proposal =
                Some
                    { Sites.untrained context.Shape (Sites.reserve 1.0 explored.Sites) with
                        LatentMean = mean
                    }
        }
        |> Round.restart Phase.Sketching walkers 4 0)

/// Where the log weight's standard deviation over the latents exceeds this, they mix too slowly.
[<Literal>]
let private MostScatter = 5.0

/// A round that explores the best peaks, and makes a first proposal of them. If the latents matter too much at the best,
/// it changes to the target's finer form instead.
let explore (context: Context) (state: State) : State option =
    let scatter (evaluator: IEvaluator) (random: SeededRandom) _ =
        Seq.init 48 (fun _ -> Array.init context.Shape.Latents (fun _ -> random.Normal()))
        |> Seq.map (fun latents -> evaluator.LogWeight(state.Sites[0].Peak.Position, latents))
        |> MathNet.Numerics.Statistics.Statistics.StandardDeviation

    (if context.Shape.Finer.IsSome then
         Round.tasks context state 2 1 scatter
     else
         Some [| 0.0 |])
    |> Option.bind (fun found ->
        if found[0] > MostScatter then
            Some
                { state with
                    Phase = Phase.Refining
                    Finer = true
                }
        else
            exploreBest context state)

/// A round that climbs again from the best peaks, whose heights differ in the finer form. The search then goes on.
let refine (context: Context) (state: State) : State option =
    Round.tasks context state 0 (min 16 state.Sites.Length) (fun evaluator _ index ->
        let climb = Climb(context.Shape, evaluator)
        let peak = climb.From(state.Sites[index].Peak.Position, true, -infinity)

        { nothing with
            Peaks = Option.toArray peak
            Evaluations = climb.Evaluations
        })
    |> Option.map (fun outcomes ->
        absorb
            context
            [||]
            outcomes
            { state with
                Phase = Phase.Searching
                Sites = [||]
            })
