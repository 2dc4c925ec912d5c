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
            Noise = Noise.Paper
            Temperature = 1.0
            Resolution = Resolution.Constant 0.0
            ShiftByEpoch = false
            Refinement = 1.0
        }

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
            @ Inventory.line Observable.Spectra epochs Defaults.likelihood model
            @ Inventory.walk
            |> List.distinctBy _.Name

        Catalog.model config.Model |> Result.map ofModel
