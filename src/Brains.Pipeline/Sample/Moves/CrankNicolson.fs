/// Preconditioned Crank–Nicolson steps (Cotter et al. 2013) in the standard coordinates of the chain's own component,
/// so that they follow its curve. The moves here differ only in their step and their axes.
module internal Brains.Pipeline.Moves.CrankNicolson

open System
open Brains.Pipeline

/// A Gibbs draw of the component's scale, and then a step that keeps its Gaussian. One axis from `first` to before
/// `last` moves for certain, and each other with some chance.
let within (state: MoveState) (comp: Component) (step: float) (first: int) (last: int) (chance: float) : unit =
    let standard, random = state.Standard, state.Random

    state.Mixture.Standardise(comp, state.Current.Position, standard)
    |> ignore<float>

    let scale = state.DrawScale(comp, state.Size, Algebra.dot standard standard)

    // Far out in a component's tail the scale is large but the posterior is no wider, so the step shrinks to match.
    let step = if scale > 1.2 then step * (1.2 / scale) ** 1.5 else step
    let kept, certain = sqrt (1.0 - step * step), first + random.Next(last - first)

    for k in first .. last - 1 do
        if chance >= 1.0 || k = certain || random.Uniform() < chance then
            standard[k] <- kept * standard[k] + step * scale * random.Normal()

    state.Mixture.Place(comp, standard, state.Next.Position) |> ignore<float>
    Array.Copy(state.Current.Position, state.Next.Position, first)

// A Gibbs draw of the component.
let private own (state: MoveState) : Component =
    state.Proposal.Components[state.Pick state.Current.Responsibilities]

/// On every axis, or every fast one, with a shorter step of the latents.
let propose (state: MoveState) (step: float) (keepSlow: bool) : float =
    within state (own state) step (if keepSlow then state.FirstFast else 0) state.Size 1.0
    Latents.step state (0.25 * step)
    state.Hastings 0.0

/// Fresh values on about three axes.
let axisSubset (state: MoveState) : float =
    let first = if state.Random.Uniform() < 0.7 then state.FirstFast else 0
    within state (own state) 1.0 first state.Size (2.0 / float state.Size)
    state.Hastings 0.0

/// A very short step, for places where q is far too wide.
let shortStep (state: MoveState) : float =
    let step = state.LogUniform(0.003, 0.1)
    within state (own state) step 0 state.Size 1.0
    state.Hastings 0.0

/// On the slow axes alone, which are nearly independent of the rest.
let slowAxes (state: MoveState) : float =
    let comp = own state
    within state comp (state.LogUniform(0.3, 1.0)) 0 state.Shape.Slow 0.6
    state.Hastings 0.0
