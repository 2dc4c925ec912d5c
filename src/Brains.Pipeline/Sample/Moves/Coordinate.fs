/// A Crank–Nicolson step (Cotter et al. 2013) of one coordinate under its prior. A switch is drawn afresh.
module internal Brains.Pipeline.Moves.Coordinate

open Brains.Pipeline

let propose (state: MoveState) : float =
    let x, next = state.Current.Position, state.Next.Position
    let k = state.Random.Next state.Size

    let step =
        if state.Shape.Roles[k] = Role.Switch then
            1.0
        else
            min 1.0 (state.LogUniform(0.01, 4.0))

    next[k] <- sqrt (1.0 - step * step) * x[k] + step * state.Random.Normal()
    state.HastingsFromFlat(0.5 * (next[k] * next[k] - x[k] * x[k]))
