/// Starts the run of a target from runs of its parts, in place of a search over the product of their modes.
module internal Brains.Pipeline.PartDraws

open Brains.Model

/// The coordinates that several parts have.
let shared (shape: TargetShape) : int[] =
    [|
        for k, uses in shape.Parts |> Array.collect _.Coordinates |> Array.countBy id do
            if uses > 1 then
                k
    |]

// Completes draws of each part in turn with those of the others that lie nearest in the shared coordinates. The closest
// matches come first, and are rough draws from the product of the parts' posteriors.
let private matched (shape: TargetShape) (count: int) (random: SeededRandom) (parts: State[]) : float[][] =
    let draws (run: State) =
        Array.append
            (Chain.spread 400 run.Pool |> Array.map _.Position)
            (run.Chains |> Array.collect (Chain.afterBurnIn >> Array.map _.Position))

    let all = Array.map draws parts

    let complete (first: int) : float * float[] =
        let position = Array.create shape.Roles.Length nan

        let join (part: int) : float =
            let coordinates, own = shape.Parts[part].Coordinates, all[part]

            let known =
                coordinates
                |> Arrays.indicesWhere (Array.get position >> System.Double.IsNaN >> not)

            let gap (draw: float[]) =
                known
                |> Array.sumBy (fun i -> pown (NormalCdf.at draw[i] - NormalCdf.at position[coordinates[i]]) 2)

            let nearest =
                Array.init 600 (fun _ -> own[random.Next own.Length]) |> Array.minBy gap

            for i, k in Array.indexed coordinates do
                if System.Double.IsNaN position[k] then
                    position[k] <- nearest[i]

            gap nearest

        Array.init parts.Length (fun i -> join ((first + i) % parts.Length))
        |> Array.sum,
        position

    Array.init count complete |> Array.sortBy fst |> Array.map snd

/// The first position in each tenth of the range of the first shared coordinate, which in a fit is the mass. The whole can have
/// a mode where every part has only a tail.
let spanning (shape: TargetShape) (positions: float[][]) : float[][] =
    let along (x: float[]) =
        x[Array.tryHead (shared shape) |> Option.defaultValue 0]

    let least, most =
        along (Array.minBy along positions), along (Array.maxBy along positions)

    positions
    |> Array.distinctBy (fun x -> min 9 (int (10.0 * (along x - least) / (most - least))))

/// A round that pools the parts' draws, takes over their surrogates, and finds the peaks above some of the draws.
let combine (context: Context) (state: State) : State option =
    let shape = context.Shape

    Round.tasks context state 1 Round.Tasks (fun _ random _ -> matched shape 60 random state.Parts)
    |> Option.bind (fun groups ->
        let ranked = Array.transpose groups |> Array.concat
        let positions = Array.take (ranked.Length / 3) ranked
        let centre = Algebra.mean positions

        let covariance =
            positions |> Array.map (fun x -> Algebra.minus x centre) |> Algebra.meanOuter

        // The parts have found the noise levels.
        let held =
            (Component.gaussian (Array.zeroCreate centre.Length) 1.0 centre covariance).Axes
            |> Array.filter (fun axis -> shape.Roles[axis.Coordinate] = Role.Scale)

        // The whole's verdict takes over the modes that a part's replicas are not known to reach.
        let doubtful =
            [|
                for part, run in Array.zip shape.Parts state.Parts do
                    for candidate in run.Candidates |> Array.filter (Candidates.isDoubtful run.LogEvidence) do
                        let start = Array.copy positions[0]

                        part.Coordinates
                        |> Array.iteri (fun i k -> start[k] <- candidate.Peak.Position[i])

                        start
            |]

        let thinned (training: SurrogateTraining) =
            { training with
                Examples = Chain.spread 12_000 training.Examples
            }

        { state with
            Pool = Array.mapi MixtureFit.trainingPoint positions
            Training = state.Parts |> Array.collect _.Training |> Array.map thinned
            Parts =
                state.Parts
                |> Array.map (fun part ->
                    { State.initial with
                        Finer = part.Finer
                        Proposal = part.Proposal
                    })
        }
        |> ModeSearch.climb
            context
            Phase.RandomisedFitting
            held
            (Array.append (Array.append positions[..3] (spanning shape ranked) |> Array.distinct) doubtful))
