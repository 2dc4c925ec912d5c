namespace Brains.Pipeline

open Brains.Model

/// The draws and the evidence that a state holds, whichever sampler made them.
type internal RetainedDraws =
    {
        /// Equal-weight and equally long.
        Chains: Draw[][]
        Weighted: Lazy<WeightedDraws>
        LogEvidence: Lazy<ValueWithError>
        /// That of bridge sampling; infinite for a sampler that needs none.
        Overlap: Lazy<float>
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal RetainedDraws =
    let ofChains (chains: Chain[]) : RetainedDraws =
        let afterBurnIn = Array.map Chain.afterBurnIn chains
        let bridge = lazy (BridgeSampling.ofChains chains)

        {
            Chains = afterBurnIn
            Weighted =
                lazy
                    (let draws = afterBurnIn |> Array.collect (Array.map _.Columns)

                     {
                         Draws = draws
                         Weights = Array.create draws.Length (1.0 / float draws.Length)
                     })
            LogEvidence = lazy bridge.Value.LogEvidence
            Overlap = lazy bridge.Value.Overlap
        }

    // A draw stands for an equal part of its shell's volume, as its own replica measured that.
    let private weights (particle: Particle) : float[] =
        let shells, counts =
            Diffusive.logShells particle, particle.Shells |> Array.countBy id |> dict

        let logs =
            Array.map2
                (fun (draw: Draw) shell -> draw.LogRatio + shells[shell] - log (float counts[shell]))
                particle.Draws
                particle.Shells

        let total = Algebra.logSumExp logs
        logs |> Array.map (fun value -> exp (value - total))

    /// Equal weights come from keeping each draw with a chance in proportion to its weight, so none is used twice.
    let ofDiffusive (seed: uint64) (diffusive: Diffusive) : RetainedDraws =
        let all = Array.map weights diffusive.Particles

        let thinned replica (particle: Particle) =
            let random, heaviest =
                SeededRandom(SeededRandom.Split(seed, int64 (-1 - replica))), Array.fold max 0.0 all[replica]

            Array.zip particle.Draws all[replica]
            |> Array.filter (fun (_, weight) -> random.Uniform() * heaviest < weight)
            |> Array.map fst

        let kept = Array.mapi thinned diffusive.Particles
        let length = kept |> Array.map Array.length |> Array.min
        let evidence = Diffusive.logParts diffusive >> Algebra.logSumExp

        {
            Chains =
                kept
                |> Array.map (fun draws -> Array.init length (fun i -> draws[i * draws.Length / length]))
            Weighted =
                lazy
                    {
                        Draws = diffusive.Particles |> Array.collect (_.Draws >> Array.map _.Columns)
                        Weights = Array.concat all |> Array.map (fun weight -> weight / float all.Length)
                    }
            Overlap = lazy infinity
            LogEvidence =
                lazy
                    {
                        Value = evidence (Diffusive.pooled diffusive)
                        Error = diffusive.Particles |> Array.map evidence |> Diagnostics.standardError
                    }
        }
