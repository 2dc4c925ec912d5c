/// Preconditioned Crank–Nicolson steps (Cotter et al. 2013) in the standard coordinates of the chain's own component,
/// so that they follow its curve. The moves here differ only in their step and their axes.
module internal Brains.Pipeline.Moves.CrankNicolson

open Brains.Pipeline

/// Gibbs draws of a factor's component and that one's scale, and then a step that keeps its Gaussian. About `count`
/// axes move, of the coordinates from `first` on.
let private within (state: MoveState) (f: int) (step: float) (first: int) (count: float) : float =
    let standard, random = state.Standard, state.Random
    let mixture, b = state.Mixtures[f], state.Pick state.Current.Responsibilities[f]
    let mutable square = 0.0
    let mutable inside = 0.0
    mixture.Standardise(b, state.Current.Position, standard) |> ignore<float>

    for k in mixture.Own do
        square <- square + standard[k] * standard[k]
        inside <- inside + (if k >= first then 1.0 else 0.0)

    let scale = state.DrawScale(mixture.Components[b], mixture.Own.Length, square)

    // Far out in a component's tail the scale is large but the posterior is no wider, so the step shrinks to match.
    let step = if scale > 1.2 then step * (1.2 / scale) ** 1.5 else step
    let certain = random.Next(max 1 (int inside))
    let mutable seen = 0

    for k in mixture.Own do
        if k >= first then
            if seen = certain || random.Uniform() * inside < count - 1.0 then
                standard[k] <- sqrt (1.0 - step * step) * standard[k] + step * scale * random.Normal()

            seen <- seen + 1

    mixture.Place(b, standard, state.Next.Position) |> ignore<float>

    // Rounding would otherwise change slow coordinates that did not move, at the cost of a full evaluation.
    for k in 0 .. state.Shape.Slow - 1 do
        if abs (state.Next.Position[k] - state.Current.Position[k]) < 1e-12 then
            state.Next.Position[k] <- state.Current.Position[k]

    state.HastingsWithin f

// Most steps leave the slow coordinates alone.
let private first (state: MoveState) : int =
    if state.Random.Uniform() < 0.7 && state.Shape.Slow < state.Standard.Length then
        state.Shape.Slow
    else
        0

/// On every axis, with a shorter step of the latents. The shortest serve where q is far too wide.
let propose (state: MoveState) : float =
    let step = state.LogUniform(0.01, 0.9)
    Latents.step state (0.25 * step)
    within state (state.AnyFactor()) step (first state) infinity

/// Fresh values on about three axes.
let axisSubset (state: MoveState) : float =
    within state (state.AnyFactor()) 1.0 (first state) 3.0

/// A long step in a factor of separable coordinates.
let separable (state: MoveState) : float =
    let f =
        state.Mixtures.Length
        - 1
        - state.Random.Next(max 1 (state.Mixtures.Length - state.MainFactors))

    within state f (min 1.0 (state.LogUniform(0.6, 2.0))) 0 6.0
