namespace Brains.Pipeline

/// The ways of proposing a new place.
[<RequireQualifiedAccess>]
type internal Move =
    /// A fresh position from q, in any mode.
    | Independence
    /// A Crank–Nicolson step (Cotter et al. 2013) within the component that the chain is in, which follows the
    /// component's curve.
    | CrankNicolson of step: float * keepSlow: bool
    /// Fresh values on a few of that component's axes.
    | AxisSubset
    /// Such a step on the slow axes alone, which are nearly independent of the rest.
    | SlowAxes
    /// A very short such step, for places where q is far too wide.
    | ShortStep
    /// To the place with the same ξ in another component. What the two components get wrong alike then cancels.
    | ComponentSwap
    /// One coordinate, under its prior. It crosses switches.
    | Coordinate
    /// The latents alone: in a line fit, the whole continuum.
    | Latents
    /// A chain of Hamiltonian trajectories and flips of switches, over the surrogate.
    | SurrogateHmc
    /// The same with many independence moves and component swaps, of which few would pass singly.
    | SurrogateTransitions

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Move =
    /// Weights and counts are held in this order. A checkpoint format has its own list, so this one may change.
    let menu: Move[] =
        [|
            Move.Independence
            Move.AxisSubset
            Move.ShortStep
            Move.ComponentSwap
            Move.Coordinate
            Move.Latents
            Move.SlowAxes
            for keepSlow in [ false; true ] do
                for step in [ 0.1; 0.2; 0.4; 0.7 ] do
                    Move.CrankNicolson(step, keepSlow)
            Move.SurrogateHmc
            Move.SurrogateTransitions
        |]

    /// Favours the moves that went farthest for their cost, and keeps some of each. The rates are of acceptance.
    let weights (shape: TargetShape) (rates: float[]) : float[] =
        let costly = if shape.Slow > 0 then 0.4 else 1.0

        let floorAndReach move =
            match move with
            | Move.Independence -> 0.12 * costly, costly
            | Move.AxisSubset -> 0.08, 3.0 / float (max 3 shape.Roles.Length)
            | Move.ShortStep -> 0.02, 0.0
            | Move.SurrogateHmc
            | Move.SurrogateTransitions -> 0.0, 0.0
            | Move.SlowAxes -> (if shape.Slow > 0 then 0.1 else 0.0), 0.0
            | Move.ComponentSwap -> 0.1 * costly, 0.5 * costly
            | Move.Coordinate -> 0.04, 0.0
            | Move.Latents -> (if shape.Latents > 0 then 0.15 else 0.0), 0.0
            | Move.CrankNicolson(_, true) when shape.Slow = 0 -> 0.0, 0.0
            | Move.CrankNicolson(step, true) -> 0.05, 1.0 - sqrt (1.0 - step * step)
            | Move.CrankNicolson(step, false) -> 0.06 * costly, costly * (1.0 - sqrt (1.0 - step * step))

        let floors, reaches = menu |> Array.map floorAndReach |> Array.unzip

        let gains = Array.map2 (fun reach rate -> reach * (rate + 1e-3)) reaches rates

        Array.map2 (fun floor gain -> floor + (1.0 - Array.sum floors) * gain / Array.sum gains) floors gains

    /// The same weights, with a share set aside for the moves over a surrogate.
    /// Slow coordinates leave a wide posterior, whose distant parts only the transitions' jumps connect.
    let withSurrogate (shape: TargetShape) (weights: float[]) : float[] =
        let hamiltonian, transitions = if shape.Slow > 0 then 0.1, 0.65 else 0.35, 0.35

        let weigh move weight =
            match move with
            | Move.SurrogateHmc -> hamiltonian
            | Move.SurrogateTransitions -> transitions
            | _ -> (1.0 - hamiltonian - transitions) * weight

        Array.map2 weigh menu weights
