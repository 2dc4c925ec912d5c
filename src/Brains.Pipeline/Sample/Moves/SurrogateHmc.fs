namespace Brains.Pipeline.Moves

open System
open Brains.Model
open Brains.Pipeline

/// Hamiltonian Monte Carlo (Neal 2011) on the surrogate. Its transitions are alike in law and each is reversible for
/// the surrogate, so a chain of them is too, and one exact test at the end corrects it (Liu 2001, section 9.4).
[<Sealed>]
type internal SurrogateHmc(shape: TargetShape, surrogate: Surrogate, random: SeededRandom) =
    let roles, metrics = shape.Roles, surrogate.Metrics
    let density = Surrogate.sum roles.Length surrogate.Terms

    let samplers =
        metrics
        |> Array.map (fun metric -> Hamiltonian(density, metric.InverseMassRoot))

    let cdfs = Array.zeroCreate<float> roles.Length
    let read = surrogate.Terms |> Array.collect _.Inputs |> Array.distinct

    // For each side of the switches, its metrics. The first of them is for the whole side.
    let bySides =
        Array.init metrics.Length id
        |> Array.groupBy (fun index -> metrics[index].Sides)
        |> dict

    let otherwise =
        if bySides.ContainsKey Surrogate.RareSides then
            bySides[Surrogate.RareSides]
        else
            [| 0 |]

    let switches = roles |> Arrays.indicesWhere ((=) Role.Switch)

    // A long transition seldom passes where the ridge curves, so most are short, and a chain is as long as the ridge.
    let usualSteps =
        metrics |> Array.map (fun metric -> Math.Clamp(metric.Length, 30, 150))

    let meanTransitions =
        2.0 * float (max metrics[0].Length (Effort.ofShape shape).LeapfrogSteps)
        / Array.averageBy float usualSteps

    // The choice of metric ignores the place, so it needs no correction. An unsuitable one soon diverges, at little cost.
    let transition () : bool =
        let own =
            match bySides.TryGetValue(Surrogate.sides roles cdfs) with
            | true, found -> found
            | _ -> otherwise

        let whole = random.Uniform() < 0.2
        let index = own[if whole then 0 else random.Next own.Length]
        let most = if whole then metrics[index].Length else usualSteps[index]

        // Some steps are short, for stiff places.
        let factor =
            if random.Uniform() < 0.15 then
                0.1 + 0.4 * random.Uniform()
            else
                0.5 + 0.7 * random.Uniform()

        samplers[index].Transition(cdfs, metrics[index].Step * factor, 1 + random.Next most, random)

    // The two sides of a switch meet wherever it hardly matters.
    let flip () : bool =
        let k = switches[random.Next switches.Length]
        let before = density.Value cdfs
        cdfs[k] <- 1.0 - cdfs[k]
        let accepted = log (random.Uniform()) < density.Value cdfs - before

        if not accepted then
            cdfs[k] <- 1.0 - cdfs[k]

        accepted

    member _.Temperature
        with set (value: float) = density.Temperature <- value

    /// The transitions in a chain of some share of the usual length. Some are short, to leave places where the surrogate is too low.
    member _.ChainLength(share: float) : int =
        if random.Uniform() < 0.2 then
            1
        else
            1 + int (share * meanTransitions * (0.5 + random.Uniform()))

    /// The surrogate's log posterior density, less a constant.
    member _.LogDensity(position: float[]) : float =
        Surrogate.writeCdfs roles position cdfs
        density.Value cdfs - 0.5 * Algebra.dot position position

    /// One term's part of the log weight.
    member _.LogTerm(term: int, position: float[]) : float =
        Surrogate.writeCdfs roles position cdfs
        density.Value(term, cdfs)

    /// Takes a position through some transitions. True if it moved.
    member _.Advance(position: float[], transitions: int) : bool =
        Surrogate.writeCdfs roles position cdfs

        // A flip at each end keeps the chain the same when it is reversed.
        let mutable moved = switches.Length > 0 && flip ()

        for _ in 1..transitions do
            moved <- transition () || moved
            moved <- (switches.Length > 0 && flip ()) || moved

        if moved then
            for k in read do
                position[k] <- Surrogate.place roles[k] cdfs[k] position[k]

        moved
