/// Draws from a path of many moves over the surrogate s, as in the multiple proposals of Tjelmeland (2004). The exact test rejects
/// most single moves, and their progress with them. So the path samples s wᵝ, where w = posterior / s, and its places are then weighed by the rest of w.
module internal Brains.Pipeline.TemperedPath

/// β. A small one passes more moves, and a large one keeps the path out of places where the surrogate is far too high.
[<Literal>]
let Power = 0.4

/// Takes that many steps, and gives as many records, each of a place that has the posterior's law if the kernel's had. `record` reads the kernel.
let run (kernel: MetropolisKernel) (length: int) (record: unit -> 'T) : 'T[] =
    let random, origin = kernel.Random, kernel.Walker
    let first = 0.0, origin, record ()

    // Each place has its ln w, less the origin's.
    let walk (steps: int) =
        let step (level: float, _, _ as here) _ =
            match kernel.Step(Move.SurrogateTransitions, Power) with
            | ValueSome change -> level + change, kernel.Walker, record ()
            | ValueNone -> here

        Array.scan step first [| 1..steps |]

    // The steps are reversible, so a path with the origin at a random place in it is as likely from any of its places.
    let before = random.Next(length + 1)
    let backward = walk before
    kernel.Start origin

    let levels, walkers, records =
        Array.unzip3 (Array.append (Array.rev backward) (walk (length - before)).[1..])

    // The places share a circle by their weights. A point that is uniform on it stays so when it is turned.
    let logs = levels |> Array.map ((*) (1.0 - Power))
    let total = Algebra.logSumExp logs
    let edges = logs |> Array.scan (fun sum each -> sum + exp (each - total)) 0.0
    let start = edges[before] + random.Uniform() * (edges[before + 1] - edges[before])

    let turned (turn: float) : int =
        System.Array.FindLastIndex(edges, length, fun edge -> edge <= (1.0 + start + turn) % 1.0)

    // The records lead away from the origin, on either side, to the next origin. So a repeated place shows as autocorrelation.
    kernel.Start walkers[turned 0.5]
    Array.init length (fun i -> records[turned ((float (random.Next 2) - 0.5) * float (i + 1) / float length)])
