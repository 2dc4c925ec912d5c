/// The independence sampler (Tierney 1994): a fresh position from q, in any mode.
module internal Brains.Pipeline.Moves.Independence

open Brains.Pipeline

/// Writes a draw from one component of a factor in the proposed position, and returns the log of its density.
let drawFrom (state: MoveState) (f: int) (b: int) : float =
    let mixture = state.Mixtures[f]
    let scale = state.DrawScale(mixture.Components[b], 0, 0.0)

    for k in mixture.Own do
        state.Standard[k] <- scale * state.Random.Normal()

    mixture.Place(b, state.Standard, state.Next.Position)

let propose (state: MoveState) : float =
    for f in 0 .. state.Mixtures.Length - 1 do
        state.Mixtures[f].Weigh(state.Next.Position, state.Next.Weights[f])
        drawFrom state f (state.Pick state.Next.Weights[f]) |> ignore<float>
        state.Evaluate f

    0.0
