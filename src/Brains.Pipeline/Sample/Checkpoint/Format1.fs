/// Checkpoint format 1, of release 0.1.0: JSON, with arrays of doubles as base64 of their little-endian bytes. Its keys
/// and the two lists here are frozen, whatever the sampler comes to call things.
module internal Brains.Pipeline.Format1

/// A phase is stored as its index here.
let phases: Phase[] =
    [|
        Phase.Searching
        Phase.Exploring
        Phase.RandomisedFitting
        Phase.Relaxing
        Phase.Adapting
        Phase.Sampling
        Phase.Diffusing
        Phase.Refining
    |]

/// The order of stored weights and counts.
let moves: Move[] =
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

/// Values for one list of moves, in the order of another. A move that the first lacks gets zero.
let reorder (from: Move[]) (into: Move[]) (values: float[]) : float[] =
    let known = Array.zip from values |> dict

    into
    |> Array.map (fun move -> if known.ContainsKey move then known[move] else 0.0)

/// The same for weights, which still sum to 1. A new move has none until the next adaptation: so a stretch of draws
/// keeps one kernel, and no move is tried on a proposal that lacks what it needs.
let reorderWeights (from: Move[]) (into: Move[]) (weights: float[]) : float[] =
    let kept = reorder from into weights

    if from |> Array.forall (fun move -> Array.contains move into) then
        kept
    else
        kept |> Array.map (fun weight -> weight / Array.sum kept)
