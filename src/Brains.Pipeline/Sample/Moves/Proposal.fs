namespace Brains.Pipeline

/// A chain's place.
type internal Walker = { Position: float[]; Latents: float[] }

/// A normalised density q that resembles the posterior, and how often to try each move. Fixed while draws are kept.
type internal Proposal =
    {
        Components: Component[]
        /// The latents are unit normals about this.
        LatentMean: float[]
        /// One for each of `Move.menu`.
        MoveWeights: float[]
        Surrogate: Surrogate option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Proposal =
    /// A proposal with no draws to learn from.
    let untrained (shape: TargetShape) (components: Component[]) : Proposal =
        let rate move =
            if move = Move.Independence then 0.01 else 0.3

        {
            Components = components
            LatentMean = Array.zeroCreate shape.Latents
            MoveWeights = Move.weights shape (Array.map rate Move.menu)
            Surrogate = None
        }

    let drawLatents (random: Brains.Model.SeededRandom) (proposal: Proposal) : float[] =
        proposal.LatentMean |> Array.map (fun mean -> mean + random.Normal())

    /// For a target whose weight does not depend on its latents.
    let ignoringLatents (proposal: Proposal) : Proposal =
        let weights =
            Array.map2 (fun move weight -> if move = Move.Latents then 0.0 else weight) Move.menu proposal.MoveWeights

        { proposal with
            LatentMean = Array.zeroCreate proposal.LatentMean.Length
            MoveWeights = weights |> Array.map (fun weight -> weight / Array.sum weights)
        }
