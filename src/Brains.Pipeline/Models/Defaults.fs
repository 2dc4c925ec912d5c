namespace Brains.Pipeline

[<RequireQualifiedAccess>]
module Drw =
    let defaults =
        {
            TrendOrder = 0
            Nodes = None
            FixVariability = false
            Priors = Map.empty
        }

    let withPrior name prior (options: DrwOptions) =
        { options with
            Priors = options.Priors.Add(name, prior)
        }

module internal Defaults =
    let likelihood =
        {
            Noise = Noise.Robust
            Temperature = 1.0
            PaperTemperature = None
            Resolution = Resolution.Unknown
            ShiftByEpoch = false
            Refinement = 1.0
        }

    let paper = { likelihood with Noise = Noise.Paper }

    let withNoise (noise: Noise) (options: LikelihoodOptions) =
        match noise, options.PaperTemperature with
        | Noise.Paper, Some temperature ->
            { options with
                Noise = noise
                Temperature = temperature
                PaperTemperature = None
            }
        | _ -> { options with Noise = noise }

    let paperPriors =
        [
            "log_mass", Prior.Uniform(5.0, 9.0)
            "inclination", Prior.Uniform(0.0, 90.0)
            "line_shift", Prior.Fixed 0.0
            Model.zeroPoint.Name, Prior.Fixed 0.0
        ]

    let needsResolution =
        "A mass needs the instrument's resolution. Give 'resolution' under [line], or in a script use Likelihood.withResolution."

    let sampling =
        {
            Sampler = Sampler.Mixture
            Seed = 1L
            Replicas = 8
            EffectiveSamples = 400
        }
