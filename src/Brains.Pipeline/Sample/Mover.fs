namespace Brains.Pipeline

open System
open MathNet.Numerics
open MathNet.Numerics.Distributions
open Brains.Model
open Brains.Pipeline.Algebra

/// A chain's place.
type internal Walker = { Position: float[]; Latents: float[] }

/// A normalised density q that resembles the posterior, and how often to try each move. Fixed while draws are kept.
type internal Proposal =
    {
        Bumps: Bump[]
        /// The latents are unit normals about this.
        LatentMean: float[]
        /// One for each of `Move.menu`.
        MoveWeights: float[]
        Surrogate: Surrogate option
    }

/// Moves one walker. Every move is a proposal with a known Hastings ratio under q, so the caller need only test the
/// ratio w = posterior / q: by Metropolis to sample the posterior, or against a level for nested sampling.
type internal Mover(shape: TargetShape, evaluator: IEvaluator, proposal: Proposal, random: SeededRandom) =
    [<Literal>]
    static let Hops = 48

    let size, bumps = shape.Roles.Length, proposal.Bumps
    let work, standard = BumpWork bumps, Array.zeroCreate<float> shape.Roles.Length
    let weights = bumps |> Array.map _.Weight
    let latentOffset = 0.5 * dot proposal.LatentMean proposal.LatentMean

    let newSide () =
        Array.zeroCreate<float> size, Array.zeroCreate<float> shape.Latents, Array.zeroCreate<float> bumps.Length

    let (x, z, shares), (nextX, nextZ, nextShares) = newSide (), newSide ()
    let columns = Array.zeroCreate shape.Columns.Length
    let mutable logDensity = 0.0
    let mutable nextLogDensity = 0.0
    let mutable logRatio = -infinity
    let mutable nextLogRatio = -infinity
    let mutable evaluations = 0L

    let pick (chances: float[]) =
        let mutable left = random.Uniform()
        let mutable index = 0

        while index < chances.Length - 1
              && (left <- left - chances[index]
                  left > 0.0) do
            index <- index + 1

        index

    // A Student-t is a Gaussian with a random scale. This draws the scale, given that many squares that sum to `square`.
    let drawScale (bump: Bump) (count: int) (square: float) =
        if Double.IsFinite bump.Tails then
            sqrt (
                (bump.Tails + square)
                / Gamma.Sample(random, 0.5 * (bump.Tails + float count), 0.5)
            )
        else
            1.0

    let logUniform (least: float) (most: float) =
        least * (most / least) ** random.Uniform()

    let stepLatents step =
        let kept, mean = sqrt (1.0 - step * step), proposal.LatentMean

        for k in 0 .. z.Length - 1 do
            nextZ[k] <- mean[k] + kept * (z[k] - mean[k]) + step * random.Normal()

    let jumpInto (bump: Bump) =
        let scale = drawScale bump 0 0.0

        for k in 0 .. size - 1 do
            standard[k] <- scale * random.Normal()

        work.Place(bump, standard, nextX)

    let jump () = jumpInto bumps[pick weights]

    // Gibbs steps on the bump and its scale, and then a step that keeps their Gaussian, on each axis with some chance.
    let glideIn (bump: Bump) step (first: int) (last: int) chance =
        work.Standardise(bump, x, standard) |> ignore<float>
        let scale = drawScale bump size (dot standard standard)

        // Far out in a bump's tail the scale is large but the posterior is no wider, so the step shrinks to match.
        let step = if scale > 1.2 then step * (1.2 / scale) ** 1.5 else step
        let kept, certain = sqrt (1.0 - step * step), first + random.Next(last - first)

        for k in first .. last - 1 do
            if chance >= 1.0 || k = certain || random.Uniform() < chance then
                standard[k] <- kept * standard[k] + step * scale * random.Normal()

        work.Place(bump, standard, nextX)
        Array.Copy(x, nextX, first)

    let glide step first chance =
        glideIn bumps[pick shares] step first size chance

    let fast = if shape.Slow < size then shape.Slow else 0

    // Every bump has the same tails, so ξ has one distribution whichever bump it belongs to.
    let leap () =
        let from, into = pick shares, pick weights

        if from = into then
            glideIn bumps[from] 1.0 fast size (2.0 / float size)
        else
            work.Standardise(bumps[from], x, standard) |> ignore<float>
            work.Place(bumps[into], standard, nextX)

    // Returns the log of the Hastings ratio under a flat density.
    let coordinate () =
        let k = random.Next size

        let step =
            if shape.Roles[k] = Role.Switch then
                1.0
            else
                min 1.0 (logUniform 0.01 4.0)

        nextX[k] <- sqrt (1.0 - step * step) * x[k] + step * random.Normal()
        0.5 * (nextX[k] * nextX[k] - x[k] * x[k])

    let pilot =
        proposal.Surrogate
        |> Option.map (fun surrogate -> Pilot(shape.Roles, surrogate, random))

    // Likewise. The surrogate's density is over shares, whose Jacobian is the prior.
    let fly () =
        match pilot.Value.Fly nextX with
        | Some fall -> fall + 0.5 * (dot nextX nextX - dot x x)
        | None -> -infinity

    let findDensity () =
        nextLogDensity <- work.Shares(nextX, standard, nextShares)

    // A Metropolis chain on the surrogate, whose steps are alike in law. One bump's density is a floor under q's, which
    // settles most of the tests at a fraction of the cost.
    let hops () =
        let level (position: float[]) =
            pilot.Value.Height position - 0.5 * dot position position

        let place, owners, start = Array.copy x, Array.copy shares, level x - logDensity
        let mutable ratio = start

        for _ in 1..Hops do
            let from, into = pick owners, pick weights

            if from = into || random.Uniform() < 0.5 then
                jumpInto bumps[into]
            else
                work.Standardise(bumps[from], place, standard) |> ignore<float>
                work.Place(bumps[into], standard, nextX)

            let height, bar = level nextX, ratio + log (random.Uniform())

            if height - work.Standardise(bumps[into], nextX, standard) > bar then
                findDensity ()

                if height - nextLogDensity > bar then
                    ratio <- height - nextLogDensity
                    nextX.CopyTo(place, 0)
                    nextShares.CopyTo(owners, 0)

        place.CopyTo(nextX, 0)
        if ratio = start then -infinity else start - ratio

    member _.Position: float[] = x
    member _.Latents: float[] = z

    /// The position that was last proposed.
    member _.Proposed: float[] = nextX

    member _.Walker: Walker =
        {
            Position = Array.copy x
            Latents = Array.copy z
        }

    /// Each bump's share of q at the present position.
    member _.Shares: float[] = shares

    /// The columns of the present place.
    member _.Columns: float[] = columns

    /// ln w at the present place. The mean of w under q is the evidence.
    member _.LogRatio: float = logRatio

    member _.Evaluations: int64 = evaluations

    /// The index of a move, by the proposal's weights.
    member _.Choose() : int = pick proposal.MoveWeights

    /// Proposes a place, and returns the log of the Hastings ratio for q as the target.
    member _.Propose(move: Move) : float =
        x.CopyTo(nextX, 0)
        z.CopyTo(nextZ, 0)
        let mutable flatRatio = nan
        let mutable ratio = 0.0

        match move with
        | Move.Jump -> jump ()
        | Move.Glide(step, keepSlow) ->
            glide step (if keepSlow then fast else 0) 1.0
            stepLatents (0.25 * step)
        | Move.Axes -> glide 1.0 (if random.Uniform() < 0.7 then fast else 0) (2.0 / float size)
        | Move.Latents -> stepLatents (logUniform 0.2 1.0)
        | Move.Coordinate -> flatRatio <- coordinate ()
        | Move.Creep -> glide (logUniform 0.003 0.1) 0 1.0
        | Move.Leap -> leap ()
        | Move.Hops -> ratio <- hops ()
        | Move.Flight -> flatRatio <- fly ()
        | Move.Slow -> glideIn bumps[pick shares] (logUniform 0.3 1.0) 0 shape.Slow 0.6

        findDensity ()

        if Double.IsNaN flatRatio then
            ratio
        else
            flatRatio + nextLogDensity - logDensity

    /// Proposes a place that owes nothing to the present one.
    member _.ProposeFresh() : unit =
        jump ()
        stepLatents 1.0
        findDensity ()

    /// ln w at the proposed place.
    member _.Evaluate() : float =
        let logPrior = -0.5 * dot nextX nextX - float size * Constants.LogSqrt2Pi

        // Beyond 8 standard deviations the prior holds nothing that double precision can tell apart.
        if logPrior > -32.0 * float size then
            evaluations <- evaluations + 1L
            let latentRatio = latentOffset - dot proposal.LatentMean nextZ
            nextLogRatio <- evaluator.LogWeight(nextX, nextZ) + logPrior - nextLogDensity + latentRatio
        else
            nextLogRatio <- -infinity

        nextLogRatio

    /// Moves to the place just evaluated.
    member _.Accept() : unit =
        nextX.CopyTo(x, 0)
        nextZ.CopyTo(z, 0)
        nextShares.CopyTo(shares, 0)
        logDensity <- nextLogDensity
        logRatio <- nextLogRatio
        evaluator.Report columns

    member this.Start(walker: Walker) : unit =
        walker.Position.CopyTo(nextX, 0)
        walker.Latents.CopyTo(nextZ, 0)
        findDensity ()
        this.Evaluate() |> ignore<float>
        this.Accept()

    /// One Metropolis–Hastings step on the posterior. True if it moved.
    member this.Step(move: Move) : bool =
        let hastings = this.Propose move

        let accepted =
            hastings > -infinity
            && log (random.Uniform()) < hastings + this.Evaluate() - logRatio

        if accepted then
            this.Accept()

        accepted
