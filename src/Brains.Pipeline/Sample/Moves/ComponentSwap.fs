/// A deterministic jump between modes (Green 1995), to the position with the same ξ in another component. What the two
/// components get wrong alike then cancels. They have the same tails, so ξ has one distribution, and q is kept.
module internal Brains.Pipeline.Moves.ComponentSwap

open Brains.Pipeline

/// Writes the image of a position as the proposed one, and returns the log of its component's weighted density.
let map (state: MoveState) (from: int) (into: int) (position: float[]) : float =
    let components = state.Proposal.Components

    state.Mixture.Standardise(components[from], position, state.Standard)
    |> ignore<float>

    state.Mixture.Place(components[into], state.Standard, state.Next.Position)

let propose (state: MoveState) : float =
    let from = state.Pick state.Current.Responsibilities
    let into = state.Pick state.Weights

    if from = into then
        let comp = state.Proposal.Components[from]
        CrankNicolson.within state comp 1.0 state.FirstFast state.Size (2.0 / float state.Size)
    else
        map state from into state.Current.Position |> ignore<float>

    state.Hastings 0.0
