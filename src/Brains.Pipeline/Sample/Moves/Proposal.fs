namespace Brains.Pipeline

/// A chain's place.
type internal Walker = { Position: float[]; Latents: float[] }

/// A normalised density q that resembles the posterior. It is fixed while draws are kept.
type internal Proposal =
    {
        /// The first gives the coordinates that the others are given.
        Factors: Factor[]
        /// The latents are unit normals about this.
        LatentMean: float[]
        Surrogate: Surrogate option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Proposal =
    /// A proposal with no draws to learn from.
    let untrained (shape: TargetShape) (components: Component[]) : Proposal =
        {
            Factors = [| Mixture.whole components |]
            LatentMean = Array.zeroCreate shape.Latents
            Surrogate = None
        }

    /// A walker at a position, with fresh latents.
    let walker (random: Brains.Model.SeededRandom) (proposal: Proposal) (position: float[]) : Walker =
        {
            Position = position
            Latents = proposal.LatentMean |> Array.map (fun mean -> mean + random.Normal())
        }
