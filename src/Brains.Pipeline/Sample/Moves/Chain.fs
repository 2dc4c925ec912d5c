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
        ProposalRatios: float[]
        /// The times that the kernel's long move was tried and accepted.
        Tried: float
        Accepted: float
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Chain =
    /// Over a surrogate, each cycle of steps begins with a tempered path. Single moves fill the rest, for where the surrogate is wrong.
    [<Literal>]
    let private Cycle = 64

    [<Literal>]
    let private PathLength = 56

    let start (walker: Walker) : Chain =
        {
            Walker = walker
            Draws = [||]
            ProposalRatios = [||]
            Tried = 0.0
            Accepted = 0.0
        }

    let record (kernel: MetropolisKernel) : Draw =
        {
            Position = Array.copy kernel.Position
            Columns = Array.copy kernel.Columns
            LogRatio = kernel.LogRatio
        }

    /// Takes Metropolis steps from a walker, recording every `thin`-th, and then draws `fresh` places from the
    /// proposal.
    let run (kernel: MetropolisKernel) (steps: int) (thin: int) (fresh: int) (walker: Walker) : Chain =
        let draws, outcomes = ResizeArray(), ResizeArray()
        let mutable taken = 0
        kernel.Start walker

        while taken < steps do
            if
                kernel.LongMove = Move.SurrogateTransitions
                && taken % Cycle = 0
                && steps - taken >= Cycle
            then
                for draw in TemperedPath.run kernel PathLength (fun () -> record kernel) do
                    taken <- taken + 1

                    if taken % thin = 0 then
                        draws.Add draw

                // A path holds the separable coordinates.
                for _ in 1 .. 3 * kernel.Shape.Separable.Length do
                    kernel.Step Move.Separable |> ignore<bool>
            else
                let move = kernel.Choose()
                let accepted = kernel.Step move
                taken <- taken + 1

                if move = kernel.LongMove then
                    outcomes.Add(if accepted then 1.0 else 0.0)

                if taken % thin = 0 then
                    draws.Add(record kernel)

        {
            Tried = float outcomes.Count
            Accepted = Seq.sum outcomes
            Walker = kernel.Walker
            Draws = draws.ToArray()
            ProposalRatios =
                Array.init fresh (fun _ ->
                    kernel.ProposeFresh()
                    kernel.Evaluate())
        }

    /// The share of long moves that some chains accepted.
    let acceptance (chains: Chain[]) : float =
        (chains |> Array.sumBy _.Accepted) / (1.0 + (chains |> Array.sumBy _.Tried))

    let append (earlier: Chain) (later: Chain) : Chain =
        {
            Walker = later.Walker
            Draws = Array.append earlier.Draws later.Draws
            ProposalRatios = Array.append earlier.ProposalRatios later.ProposalRatios
            Tried = earlier.Tried + later.Tried
            Accepted = earlier.Accepted + later.Accepted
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
    let afterBurnIn (chain: Chain) : Draw[] = chain.Draws[chain.Draws.Length / 5 ..]
