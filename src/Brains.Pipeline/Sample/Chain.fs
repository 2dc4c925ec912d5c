namespace Brains.Pipeline

open Brains.Model

/// One recorded place of a chain.
type internal Draw =
    {
        Position: float[]
        Columns: float[]
        /// ln(posterior / proposal).
        LogRatio: float
    }

/// One replica's history under the present proposal.
type internal Chain =
    {
        Walker: Walker
        Draws: Draw[]
        /// ln(posterior / proposal) at independent draws from the proposal.
        Fresh: float[]
        /// For each move, the times that it was tried and accepted.
        Tried: float[]
        Accepted: float[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Chain =
    let start (walker: Walker) : Chain =
        {
            Walker = walker
            Draws = [||]
            Fresh = [||]
            Tried = Array.zeroCreate Move.menu.Length
            Accepted = Array.zeroCreate Move.menu.Length
        }

    let record (mover: Mover) : Draw =
        {
            Position = Array.copy mover.Position
            Columns = Array.copy mover.Columns
            LogRatio = mover.LogRatio
        }

    /// Takes Metropolis steps from a walker, recording every `thin`-th, and then draws `fresh` places from the proposal.
    /// `tried` hears of each move after its test.
    let runWatched (tried: Move -> unit) (mover: Mover) (steps: int) (thin: int) (fresh: int) (walker: Walker) : Chain =
        let chain, draws = start walker, ResizeArray()
        mover.Start walker

        for step in 1..steps do
            let move = mover.Choose()
            chain.Tried[move] <- chain.Tried[move] + 1.0

            if mover.Step Move.menu[move] then
                chain.Accepted[move] <- chain.Accepted[move] + 1.0

            tried Move.menu[move]

            if step % thin = 0 then
                draws.Add(record mover)

        { chain with
            Walker = mover.Walker
            Draws = draws.ToArray()
            Fresh =
                Array.init fresh (fun _ ->
                    mover.ProposeFresh()
                    mover.Evaluate())
        }

    let run: Mover -> int -> int -> int -> Walker -> Chain = runWatched ignore

    /// The share of a move's tries that some chains accepted.
    let acceptance (chains: Chain[]) (move: Move) : float =
        let index = Array.findIndex ((=) move) Move.menu

        (chains |> Array.sumBy _.Accepted[index])
        / (1.0 + (chains |> Array.sumBy _.Tried[index]))

    let append (earlier: Chain) (later: Chain) : Chain =
        {
            Walker = later.Walker
            Draws = Array.append earlier.Draws later.Draws
            Fresh = Array.append earlier.Fresh later.Fresh
            Tried = Array.map2 (+) earlier.Tried later.Tried
            Accepted = Array.map2 (+) earlier.Accepted later.Accepted
        }

    /// At most that many items, evenly spaced.
    let spread (count: int) (items: 'T[]) : 'T[] =
        if items.Length <= count then
            items
        else
            Array.init count (fun i -> items[int (int64 i * int64 items.Length / int64 count)])

    /// Every second element, ending with the last of an even number.
    let halve (items: 'T[]) : 'T[] =
        Array.init (items.Length / 2) (fun i -> items[2 * i + 1])

    /// The draws that count. The first fifth is dropped, because the proposal was fitted to where the chains had been.
    let settled (chain: Chain) : Draw[] = chain.Draws[chain.Draws.Length / 5 ..]

    /// ln Z by optimal bridge sampling (Meng and Wong 1996), from ln w at posterior draws and at draws from the proposal.
    let logEvidence (posterior: float[]) (fresh: float[]) : float =
        // The root of a monotone function: with equal sample sizes, the mean of w / (w + Z) under q is that of Z / (w + Z) under the posterior.
        let mean (ratios: float[]) sign logZ =
            ratios
            |> Array.averageBy (fun ratio -> 1.0 / (1.0 + exp (sign * (ratio - logZ))))

        let rec bisect lower upper =
            let middle = 0.5 * (lower + upper)

            if upper - lower < 1e-3 then
                middle
            elif mean fresh -1.0 middle > mean posterior 1.0 middle then
                bisect middle upper
            else
                bisect lower middle

        if posterior.Length = 0 || fresh.Length = 0 then
            nan
        else
            bisect (Array.min posterior - 60.0) (Array.max posterior + 10.0)
