/// A preconditioned Crank–Nicolson step (Cotter et al. 2013) of the latents: in a line fit, the whole continuum.
module internal Brains.Pipeline.Moves.Latents

open Brains.Pipeline

/// It is reversible for the latents' part of q, and a step of 1 is a fresh draw.
let step (state: MoveState) (size: float) : unit =
    let kept, mean = sqrt (1.0 - size * size), state.Proposal.LatentMean
    let z, next = state.Current.Latents, state.Next.Latents

    for k in 0 .. z.Length - 1 do
        next[k] <- mean[k] + kept * (z[k] - mean[k]) + size * state.Random.Normal()

let propose (state: MoveState) : float =
    step state (min 1.0 (state.LogUniform(0.25, 1.5)))
    0.0

/// A short step beside a move of the position, which then costs no evaluation of its own.
let accompany (state: MoveState) : unit = step state (state.LogUniform(0.1, 0.6))
