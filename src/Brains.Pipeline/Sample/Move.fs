namespace Brains.Pipeline

/// The ways of proposing a new place.
[<RequireQualifiedAccess>]
type internal Move =
    /// A fresh position from q, in any mode.
    | Jump
    /// A Crank–Nicolson step (Cotter et al. 2013) within the bump that the chain is in, which follows the bump's bend.
    | Glide of step: float * keepSlow: bool
    /// Fresh values on a few of that bump's axes.
    | Axes
    /// A glide on the slow axes alone, which are nearly independent of the rest.
    | Slow
    /// A glide with a very short step, for places where q is far too wide.
    | Creep
    /// To the place with the same ξ in another bump. What the two bumps get wrong alike then cancels.
    | Leap
    /// One coordinate, under its prior. It crosses switches.
    | Coordinate
    /// The latents alone: in a line fit, the whole continuum.
    | Latents
    /// A long Hamiltonian path over the surrogate.
    | Flight
    /// Many jumps and leaps that are tested on the surrogate alone, for when few would pass.
    | Hops

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Move =
    /// Checkpoints store weights in this order, so moves may only be added at the end.
    let menu: Move[] =
        [|
            Move.Jump
            Move.Axes
            Move.Creep
            Move.Leap
            Move.Coordinate
            Move.Latents
            Move.Slow
            for keepSlow in [ false; true ] do
                for step in [ 0.1; 0.2; 0.4; 0.7 ] do
                    Move.Glide(step, keepSlow)
            Move.Flight
            Move.Hops
        |]

    /// Favours the moves that went farthest for their cost, and keeps some of each. The rates are of acceptance.
    let weights (shape: TargetShape) (rates: float[]) : float[] =
        let costly = if shape.Slow > 0 then 0.4 else 1.0

        let floorAndReach move =
            match move with
            | Move.Jump -> 0.12 * costly, costly
            | Move.Axes -> 0.08, 3.0 / float (max 3 shape.Roles.Length)
            | Move.Creep -> 0.02, 0.0
            | Move.Flight
            | Move.Hops -> 0.0, 0.0
            | Move.Slow -> (if shape.Slow > 0 then 0.1 else 0.0), 0.0
            | Move.Leap -> 0.1 * costly, 0.5 * costly
            | Move.Coordinate -> 0.04, 0.0
            | Move.Latents -> (if shape.Latents > 0 then 0.08 else 0.0), 0.0
            | Move.Glide(_, true) when shape.Slow = 0 -> 0.0, 0.0
            | Move.Glide(step, true) -> 0.05, 1.0 - sqrt (1.0 - step * step)
            | Move.Glide(step, false) -> 0.06 * costly, costly * (1.0 - sqrt (1.0 - step * step))

        let floors, reaches = menu |> Array.map floorAndReach |> Array.unzip

        let gains = Array.map2 (fun reach rate -> reach * (rate + 1e-3)) reaches rates

        Array.map2 (fun floor gain -> floor + (1.0 - Array.sum floors) * gain / Array.sum gains) floors gains

    /// The same weights, with a share set aside for the moves over a surrogate.
    let withSurrogate (weights: float[]) : float[] =
        let flights, hops = 0.3, 0.2

        let weigh move weight =
            match move with
            | Move.Flight -> flights
            | Move.Hops -> hops
            | _ -> (1.0 - flights - hops) * weight

        Array.map2 weigh menu weights
