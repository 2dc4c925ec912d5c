namespace Brains.Pipeline

/// The ways of proposing a new place.
[<RequireQualifiedAccess>]
type internal Move =
    /// A fresh position from q, in any mode.
    | Independence
    /// A Crank–Nicolson step (Cotter et al. 2013) within the component that the chain is in, which follows the
    /// component's curve.
    | CrankNicolson
    /// Fresh values on a few of that component's axes. On a thin ridge, it is what moves a pilot chain.
    | AxisSubset
    /// A long such step of the separable coordinates, which the surrogate holds.
    | Separable
    /// The latents alone: in a line fit, the whole continuum.
    | Latents
    /// Fresh values of what a target's parts share, and of each part given those.
    | SharedJump
    /// A chain over the surrogate, of Hamiltonian trajectories, flips of switches, independence moves and swaps.
    | SurrogateTransitions

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Move =
    let menu: Move[] =
        [|
            Move.Independence
            Move.CrankNicolson
            Move.AxisSubset
            Move.Separable
            Move.Latents
            Move.SharedJump
            Move.SurrogateTransitions
        |]

    /// The chance of each. Beside a surrogate, the others only serve where it is wrong, and for what it holds.
    let weights (shape: TargetShape) (hasSurrogate: bool) : float[] =
        let weight (move: Move) : float =
            match move with
            | Move.Independence -> if shape.Slow > 0 then 1.5 else 3.0
            | Move.CrankNicolson -> 4.0
            | Move.AxisSubset -> 2.5
            | Move.Separable ->
                if hasSurrogate && shape.Separable.Length > 0 then
                    14.0
                else
                    0.0
            | Move.Latents -> if shape.Latents > 0 then 1.5 else 0.0
            | Move.SharedJump -> if hasSurrogate && shape.Parts.Length > 0 then 70.0 else 0.0
            | Move.SurrogateTransitions -> if hasSurrogate then 70.0 else 0.0

        let all = Array.map weight menu
        all |> Array.map (fun each -> each / Array.sum all)
