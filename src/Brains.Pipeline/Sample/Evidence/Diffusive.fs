namespace Brains.Pipeline

open System
open Brains.Model

/// One replica's particle and counts in diffusive nested sampling. A shell lies between one level and the next.
type internal Particle =
    {
        Walker: Walker
        Level: int
        /// Orders equal likelihoods, so that a plateau can be climbed.
        Tiebreak: float
        /// For each level: the steps spent inside it at or below its level, and those of them inside the next too.
        Visits: float[]
        Exceeds: float[]
        /// For each shell: the steps in it, and the log of the sum of their likelihoods.
        Counts: float[]
        LogSums: float[]
        Draws: Draw[]
        /// The shell of each draw.
        Shells: int[]
    }

/// Diffusive nested sampling (Brewer, Pártay and Csányi 2011), with a proposal q as the prior and posterior / q as the
/// likelihood. The replicas share the levels, but each measures their volumes for itself, so their evidences are
/// independent. Unlike the paper, no term pushes the particles toward equal visits: that would not be Markov.
type internal Diffusive =
    {
        /// Each level's least log-likelihood, and the tiebreak that goes with it.
        Thresholds: float[]
        Tiebreaks: float[]
        /// True while levels are being added. The counts start afresh when it ends.
        Building: bool
        /// No fewer levels than this are built.
        LeastLevels: int
        Particles: Particle[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Diffusive =
    /// While levels are built, the particles' weight falls by e over this many levels below the top.
    [<Literal>]
    let private Backtrack = 5.0

    let private emptied (levels: int) (particle: Particle) =
        { particle with
            Visits = Array.zeroCreate levels
            Exceeds = Array.zeroCreate levels
            Counts = Array.zeroCreate levels
            LogSums = Array.create levels -infinity
            Draws = [||]
            Shells = [||]
        }

    let start (leastLevels: int) (walkers: Walker[]) : Diffusive =
        let particle walker =
            emptied
                1
                {
                    Walker = walker
                    Level = 0
                    Tiebreak = 0.5
                    Visits = [||]
                    Exceeds = [||]
                    Counts = [||]
                    LogSums = [||]
                    Draws = [||]
                    Shells = [||]
                }

        {
            Thresholds = [| -infinity |]
            Tiebreaks = [| 0.0 |]
            Building = true
            LeastLevels = leastLevels
            Particles = Array.map particle walkers
        }

    let private append (earlier: Particle) (later: Particle) =
        { later with
            Visits = Array.map2 (+) earlier.Visits later.Visits
            Exceeds = Array.map2 (+) earlier.Exceeds later.Exceeds
            Counts = Array.map2 (+) earlier.Counts later.Counts
            LogSums = Array.map2 Algebra.logAdd earlier.LogSums later.LogSums
            Draws = Array.append earlier.Draws later.Draws
            Shells = Array.append earlier.Shells later.Shells
        }

    /// Every replica's counts together, without the draws.
    let pooled (diffusive: Diffusive) : Particle =
        diffusive.Particles
        |> Array.map (fun p -> { p with Draws = [||]; Shells = [||] })
        |> Array.reduce append

    /// The levels' log volumes: the paper's equation 3, which starts from the intended compression of e.
    let logVolumes (counts: Particle) : float[] =
        Array.map2
            (fun exceeds visits -> log ((exceeds + 100.0 / Math.E) / (visits + 100.0)))
            counts.Exceeds
            counts.Visits
        |> Array.scan (+) 0.0
        |> Array.take counts.Visits.Length

    /// The log of each shell's volume.
    let logShells (counts: Particle) : float[] =
        let volumes = logVolumes counts

        volumes
        |> Array.mapi (fun j v ->
            if j + 1 < volumes.Length then
                v + log (1.0 - exp (volumes[j + 1] - v))
            else
                v)

    /// Each shell's part of the evidence. A shell with no visit counts at its threshold.
    let logParts (diffusive: Diffusive) (counts: Particle) : float[] =
        logShells counts
        |> Array.mapi (fun j shell ->
            shell
            + (if counts.Counts[j] > 0.0 then
                   counts.LogSums[j] - log counts.Counts[j]
               else
                   diffusive.Thresholds[j]))

    /// Moves one particle. Also returns the (likelihood, tiebreak) pairs seen above the top level while building.
    let run
        (diffusive: Diffusive)
        (kernel: MetropolisKernel)
        (random: SeededRandom)
        (steps: int)
        (thin: int)
        (from: Particle)
        : Particle * float[] =
        let levels, volumes = diffusive.Thresholds.Length, logVolumes (pooled diffusive)

        let counts, draws, shells, above =
            emptied levels from, ResizeArray(), ResizeArray(), ResizeArray()

        let inside j (ratio: float) (tiebreak: float) =
            ratio > diffusive.Thresholds[j]
            || ratio = diffusive.Thresholds[j] && tiebreak >= diffusive.Tiebreaks[j]

        let preference j =
            (if diffusive.Building then float j / Backtrack else 0.0) - volumes[j]

        let mutable level = from.Level
        let mutable tiebreak = from.Tiebreak
        kernel.Start from.Walker

        for step in 1..steps do
            let hastings, nextTiebreak =
                kernel.Propose(kernel.Choose()),
                (tiebreak + 1.0 + random.Normal() * 0.1 ** (3.0 * random.Uniform() - 1.0))
                |> fun t -> t - floor t

            if
                log (random.Uniform()) < hastings
                && inside level (kernel.Evaluate()) nextTiebreak
            then
                kernel.Accept()
                tiebreak <- nextTiebreak

            let other =
                level
                + (2 * random.Next 2 - 1)
                  * int (10.0 ** random.Uniform() * random.Uniform() + 1.0)

            if
                other >= 0
                && other < levels
                && inside other kernel.LogRatio tiebreak
                && log (random.Uniform()) < preference other - preference level
            then
                level <- other

            let mutable shell = level

            while shell + 1 < levels
                  && (counts.Visits[shell] <- counts.Visits[shell] + 1.0
                      inside (shell + 1) kernel.LogRatio tiebreak) do
                counts.Exceeds[shell] <- counts.Exceeds[shell] + 1.0
                shell <- shell + 1

            counts.Counts[shell] <- counts.Counts[shell] + 1.0
            counts.LogSums[shell] <- Algebra.logAdd counts.LogSums[shell] kernel.LogRatio

            if diffusive.Building && shell = levels - 1 then
                above.Add kernel.LogRatio
                above.Add tiebreak
            elif not diffusive.Building && step % thin = 0 then
                draws.Add(Chain.record kernel)
                shells.Add shell

        { counts with
            Walker = kernel.Walker
            Level = level
            Tiebreak = tiebreak
            Draws = draws.ToArray()
            Shells = shells.ToArray()
        },
        above.ToArray()

    /// Joins a round's results. While building, it adds a level that holds 1/e of the top one, until even the best
    /// likelihood seen could add no more than 1% to the evidence from above the top.
    let advance (results: (Particle * float[])[]) (diffusive: Diffusive) : Diffusive =
        let joined =
            { diffusive with
                Particles = Array.map2 append diffusive.Particles (Array.map fst results)
            }

        let above =
            results
            |> Array.collect snd
            |> Array.chunkBySize 2
            |> Array.map (fun pair -> pair[0], pair[1])
            |> Array.sort

        let levels, counts = diffusive.Thresholds.Length, pooled joined

        if not diffusive.Building || above.Length < 100 then
            joined
        elif
            levels >= diffusive.LeastLevels
            && fst (Array.last above) + Array.last (logVolumes counts) <
                log 0.01 + Algebra.logSumExp (logParts joined counts)
        then
            { joined with
                Building = false
                Particles = joined.Particles |> Array.map (emptied levels)
            }
        else
            let threshold, tiebreak = above[int (float above.Length * (1.0 - 1.0 / Math.E))]
            let extend value (values: float[]) = Array.append values [| value |]

            let reset value (values: float[]) =
                Array.append values[.. levels - 2] [| value; value |]

            let extended (p: Particle) =
                { p with
                    Visits = extend 0.0 p.Visits
                    Exceeds = extend 0.0 p.Exceeds
                    Counts = reset 0.0 p.Counts
                    LogSums = reset -infinity p.LogSums
                }

            { joined with
                Thresholds = extend threshold diffusive.Thresholds
                Tiebreaks = extend tiebreak diffusive.Tiebreaks
                Particles = Array.map extended joined.Particles
            }
