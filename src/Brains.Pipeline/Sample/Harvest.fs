namespace Brains.Pipeline

open Brains.Model

/// The draws and the evidence that a state holds, whichever sampler made them.
type internal Harvest =
    {
        /// Equal-weight and equally long.
        Chains: Draw[][]
        Weighted: Lazy<WeightedDraws>
        LogEvidence: Lazy<ValueWithError>
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Harvest =
    let ofChains (chains: Chain[]) : Harvest =
        let settled = Array.map Chain.settled chains

        let ratios, fresh =
            settled |> Array.map (Array.map _.LogRatio), chains |> Array.map _.Fresh

        {
            Chains = settled
            Weighted =
                lazy
                    (let draws = settled |> Array.collect (Array.map _.Columns)

                     {
                         Draws = draws
                         Weights = Array.create draws.Length (1.0 / float draws.Length)
                     })
            LogEvidence =
                lazy
                    {
                        Value = Chain.logEvidence (Array.concat ratios) (Array.concat fresh)
                        Error = Array.map2 Chain.logEvidence ratios fresh |> Diagnostics.standardError
                    }
        }

    // A draw stands for an equal part of its shell's volume, as its own replica measured that.
    let private weights (particle: Particle) : float[] =
        let shells, counts =
            Ladder.logShells particle, particle.Shells |> Array.countBy id |> dict

        let logs =
            Array.map2
                (fun (draw: Draw) shell -> draw.LogRatio + shells[shell] - log (float counts[shell]))
                particle.Draws
                particle.Shells

        let total = Algebra.logSumExp logs
        logs |> Array.map (fun value -> exp (value - total))

    /// Equal weights come from keeping each draw with a chance in proportion to its weight, so none is used twice.
    let ofLadder (seed: uint64) (ladder: Ladder) : Harvest =
        let all = Array.map weights ladder.Particles

        let thinned replica (particle: Particle) =
            let random, heaviest =
                SeededRandom(SeededRandom.Split(seed, int64 (-1 - replica))), Array.fold max 0.0 all[replica]

            Array.zip particle.Draws all[replica]
            |> Array.filter (fun (_, weight) -> random.Uniform() * heaviest < weight)
            |> Array.map fst

        let kept = Array.mapi thinned ladder.Particles
        let length = kept |> Array.map Array.length |> Array.min
        let evidence = Ladder.logParts ladder >> Algebra.logSumExp

        {
            Chains =
                kept
                |> Array.map (fun draws -> Array.init length (fun i -> draws[i * draws.Length / length]))
            Weighted =
                lazy
                    {
                        Draws = ladder.Particles |> Array.collect (_.Draws >> Array.map _.Columns)
                        Weights = Array.concat all |> Array.map (fun weight -> weight / float all.Length)
                    }
            LogEvidence =
                lazy
                    {
                        Value = evidence (Ladder.pooled ladder)
                        Error = ladder.Particles |> Array.map evidence |> Diagnostics.standardError
                    }
        }
