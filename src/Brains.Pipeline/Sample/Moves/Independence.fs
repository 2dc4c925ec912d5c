/// The independence sampler (Tierney 1994): a fresh position from q, in any mode.
module internal Brains.Pipeline.Moves.Independence

open Brains.Pipeline

/// Writes a draw from one component as the proposed position, and returns the log of its weighted density.
let drawFrom (state: MoveState) (comp: Component) : float =
    let scale, standard = state.DrawScale(comp, 0, 0.0), state.Standard

    for k in 0 .. standard.Length - 1 do
        standard[k] <- scale * state.Random.Normal()

    state.Mixture.Place(comp, standard, state.Next.Position)

let propose (state: MoveState) : float =
    drawFrom state state.Proposal.Components[state.Pick state.Weights]
    |> ignore<float>

    state.Hastings 0.0
