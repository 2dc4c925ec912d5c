namespace Brains.Pipeline.Moves

open Brains.Pipeline

/// The surrogate transition method (Liu 2001, section 9.4): a Metropolis chain on the surrogate, whose end is tested
/// exactly. Independence moves and swaps cross between modes. Hamiltonian transitions between them carry the chain out of places
/// that the mixture covers too thinly for those to pass.
[<Sealed>]
type internal SurrogateTransitions(state: MoveState, surrogate: Surrogate) =
    [<Literal>]
    static let Jumps = 8

    let random, parts = state.Random, state.MainFactors
    let hmc = SurrogateHmc(state.Shape, surrogate, random)

    // A jump changes one factor, and holds what the factors share. Several factors are followed by the marginal of that.
    let inner =
        // The lightest components are defensive, and would only add to a jump's cost.
        let heavy (factor: Factor) =
            { factor with
                Components = factor.Components |> Array.filter (fun comp -> comp.Weight > 0.008)
            }

        let factors = Array.map heavy state.Proposal.Factors
        let shared = factors |> Array.collect _.Given
        let isShared (axis: Axis) = Array.contains axis.Coordinate shared
        let count = (Array.filter isShared factors[0].Components[0].Axes).Length

        let marginal =
            factors[0].Components
            |> Array.map (fun comp ->
                { comp with
                    Axes = Array.take count comp.Axes
                })
            |> Array.filter (_.Axes >> Array.forall isShared)

        let own =
            factors[.. parts - 1]
            |> Array.map (fun factor -> { factor with Given = shared })

        let all =
            if count > 0 then
                Array.append own [| Mixture.whole marginal |]
            else
                own

        MoveState(state.Shape, { state.Proposal with Factors = all }, random)

    let together =
        if inner.Mixtures.Length > parts then
            Some(SharedJump(inner, hmc))
        else
            None

    let current, next = inner.Current, inner.Next

    let logDensity (f: int) : float =
        hmc.LogTerm(f, next.Position) - 0.5 * Algebra.dot next.Position next.Position

    let jump (f: int) : bool =
        current.Position.CopyTo(next.Position, 0)
        inner.Mixtures[f].Weigh(next.Position, next.Weights[f])
        inner.Evaluate f
        next.CopyTo current
        let mutable ratio = logDensity f - next.LogFactors[f]
        let mutable moved = false

        for _ in 1..Jumps do
            let from, into = inner.Pick current.Responsibilities[f], inner.Pick next.Weights[f]

            let own =
                if from = into || random.Uniform() < 0.8 then
                    Independence.drawFrom inner f into
                else
                    // A swap (Green 1995) keeps ξ, so what two components get wrong alike about a thin ridge cancels.
                    inner.Mixtures[f].Standardise(from, current.Position, inner.Standard)
                    |> ignore<float>

                    inner.Mixtures[f].Place(into, inner.Standard, next.Position)

            // One component's density is a floor under q's, which settles most tests at a fraction of the cost.
            let floor = log next.Weights[f].[into] + own
            let proposed = logDensity f
            let threshold = ratio + log (random.Uniform())

            if proposed - floor > threshold then
                inner.Evaluate f

                if proposed - next.LogFactors[f] > threshold then
                    ratio <- proposed - next.LogFactors[f]
                    moved <- true
                    next.CopyTo current

        moved

    // The Hastings term for a step to the inner position that is reversible for the surrogate, but for a log ratio.
    let conclude (ratio: float) : float =
        current.Position.CopyTo(state.Next.Position, 0)
        Latents.accompany state
        state.HastingsFromFlat(ratio + hmc.LogDensity state.Current.Position - hmc.LogDensity current.Position)

    /// It has no test on the surrogate. So what a jump gains by leaving a light mode can outweigh the surrogate's error there.
    member _.ProposeShared() : float =
        state.Current.Position.CopyTo(current.Position, 0)

        match together with
        | Some parts -> conclude (parts.Jump())
        | None -> -infinity

    member _.Propose() : float =
        state.Current.Position.CopyTo(current.Position, 0)
        let mutable moved = false

        if parts > 1 && random.Uniform() < 0.3 then
            // One part alone passes more often, since only its term's error counts.
            let f = random.Next parts

            for _ in 1..6 do
                moved <- jump f || moved
        else
            // Jumps at each end keep the chain the same when it is reversed.
            moved <- jump (random.Next parts)

            for _ in 1 .. hmc.ChainLength 0.15 do
                moved <- hmc.Advance(current.Position, 1) || moved
                moved <- jump (random.Next parts) || moved

        if moved then conclude 0.0 else -infinity
