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

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Config =
    let create (campaign: Campaign) =
        {
            Campaign = campaign
            Observable =
                match campaign.Spectra, campaign.Line with
                | Some _, _ -> Observable.Spectra
                | None, Some _ -> Observable.Line
                | None, None -> Observable.Continuum
            Model = Catalog.defaults
            Drw = Drw.defaults
            Likelihood = Defaults.likelihood
            Priors = Map.empty
            Sampling = Defaults.sampling
            LogLuminosity = None
            Truth = Map.empty
        }

    let withPaperPriors (isWanted: string -> bool) (config: Config) =
        let add (priors: Map<string, Prior>) (name: string, prior: Prior) =
            if isWanted name && not (priors.ContainsKey name) then
                priors.Add(name, prior)
            else
                priors

        { config with
            Priors = List.fold add config.Priors Defaults.paperPriors
        }

    let paper (config: Config) =
        withPaperPriors
            (fun _ -> true)
            { config with
                Likelihood = Defaults.withNoise Noise.Paper config.Likelihood
            }

    let model (config: Config) =
        Catalog.model config.Model
        |> Result.map (Map.foldBack Model.withPrior config.Priors)

    let parameters (config: Config) =
        let epochs =
            config.Campaign.Spectra |> Option.map _.Times.Length |> Option.defaultValue 0

        // A prior for the spectra stays valid when the same file is used for the line or the continuum alone.
        let ofModel model =
            Inventory.line
                Observable.Spectra
                epochs
                { config.Likelihood with
                    Noise = Noise.Robust
                }
                model
            @ Inventory.line Observable.Spectra epochs Defaults.paper model
            @ Inventory.walk
            |> List.distinctBy _.Name

        Catalog.model config.Model |> Result.map ofModel
