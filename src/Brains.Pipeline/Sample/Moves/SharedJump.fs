namespace Brains.Pipeline.Moves

open Brains.Pipeline

/// A jump of all the parts at once. It draws the shared coordinates afresh, and each part then chooses among
/// several draws of its own by the surrogate, as in particle marginal Metropolis–Hastings (Andrieu, Doucet and Holenstein 2010). One draw of each
/// would seldom suit all the parts. The state has a factor for each part, and last one for what they share.
[<Sealed>]
type internal SharedJump(state: MoveState, hmc: SurrogateHmc) =
    [<Literal>]
    static let Tries = 24

    let current, next, shared = state.Current, state.Next, state.Mixtures.Length - 1
    let chosen = Array.zeroCreate<float> next.Position.Length

    // ln(prior / factor) at the proposed position.
    let overFactor (f: int) : float =
        let mutable square = 0.0
        state.Evaluate f

        for k in state.Mixtures[f].Own do
            square <- square + next.Position[k] * next.Position[k]

        -0.5 * square - next.LogFactors[f]

    // ln(surrogate / proposal), estimated by each part's draws, among which it leaves the choice. The first may be the present one.
    let estimate (keepsFirst: bool) : float =
        let mutable total = overFactor shared

        for f in 0 .. shared - 1 do
            let mutable sum = -infinity
            state.Mixtures[f].Weigh(next.Position, next.Weights[f])

            for attempt in 1..Tries do
                if attempt > 1 || not keepsFirst then
                    Independence.drawFrom state f (state.Pick next.Weights[f]) |> ignore<float>

                let weight = hmc.LogTerm(f, next.Position) + overFactor f
                sum <- Algebra.logAdd sum weight

                if log (state.Random.Uniform()) < weight - sum then
                    for k in state.Mixtures[f].Own do
                        chosen[k] <- next.Position[k]

            total <- total + sum

        total

    /// Moves the state's current position, and gives the log of the Metropolis–Hastings ratio with the surrogate as the target.
    member _.Jump() : float =
        current.Position.CopyTo(next.Position, 0)
        state.Mixtures[shared].Weigh(next.Position, next.Weights[shared])
        let before = estimate true

        Independence.drawFrom state shared (state.Pick next.Weights[shared])
        |> ignore<float>

        next.Position.CopyTo(chosen, 0)
        let after = estimate false
        chosen.CopyTo(current.Position, 0)
        after - before
