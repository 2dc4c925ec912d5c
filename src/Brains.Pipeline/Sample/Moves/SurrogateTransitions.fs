namespace Brains.Pipeline.Moves

open Brains.Pipeline

/// The surrogate transition method (Liu 2001, section 9.4): a Metropolis chain on the surrogate, whose end is tested
/// exactly. Independence moves and component swaps cross between modes. Hamiltonian transitions between them carry the
/// chain out of places that the mixture covers too thinly for those to pass.
[<Sealed>]
type internal SurrogateTransitions(state: MoveState, hmc: SurrogateHmc) =
    [<Literal>]
    static let Jumps = 8

    let inner = ChainPoint(state.Shape, state.Weights.Length)
    let components, next, random = state.Proposal.Components, state.Next, state.Random

    let keep () : unit =
        next.Position.CopyTo(inner.Position, 0)
        next.Responsibilities.CopyTo(inner.Responsibilities, 0)
        inner.LogProposal <- next.LogProposal

    let jump () : bool =
        let mutable ratio = hmc.LogDensity inner.Position - inner.LogProposal
        let mutable moved = false

        for _ in 1..Jumps do
            let from = state.Pick inner.Responsibilities
            let into = state.Pick state.Weights

            // One component's density is a floor under q's, which settles most tests at a fraction of the cost.
            let floor =
                if from = into || random.Uniform() < 0.5 then
                    Independence.drawFrom state components[into]
                else
                    ComponentSwap.map state from into inner.Position

            let proposed = hmc.LogDensity next.Position
            let threshold = ratio + log (random.Uniform())

            if proposed - floor > threshold then
                state.EvaluateMixture()

                if proposed - next.LogProposal > threshold then
                    ratio <- proposed - next.LogProposal
                    moved <- true
                    keep ()

        moved

    member _.Propose() : float =
        state.Current.CopyTo inner

        // Jumps at each end keep the chain the same when it is reversed.
        let mutable moved = jump ()

        for _ in 1 .. (hmc.ChainLength() + 1) / 2 do
            inner.Position.CopyTo(next.Position, 0)

            if hmc.Advance(next.Position, 1, 0) then
                state.EvaluateMixture()
                moved <- true
                keep ()

            moved <- jump () || moved

        inner.Position.CopyTo(next.Position, 0)

        if moved then
            Latents.accompany state
            state.HastingsFromFlat(hmc.LogDensity state.Current.Position - hmc.LogDensity next.Position)
        else
            -infinity
