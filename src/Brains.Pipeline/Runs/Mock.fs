namespace Brains.Pipeline

open System.IO

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Mock =
    let private simulate observe (values: Map<string, float>) (config: Config) =
        result {
            let! model = Config.model config
            let! parameters = Config.parameters config
            let names = parameters |> List.map _.Name

            let known (name: string) =
                Fault.require
                    (List.contains name names)
                    $"Model {model.Name} has no parameter {Refuse.quote name}.{Fault.suggest names name}"

            let! _ = values.Keys |> Seq.map known |> Fault.all

            let chosen =
                Map
                    [
                        for pair in config.Drw.Priors do
                            match pair.Value with
                            | Prior.Fixed value -> pair.Key, value
                            | _ -> ()
                        yield! Map.toList config.Truth |> List.filter (fst >> known >> Result.isOk)
                        yield! Map.toList values
                    ]

            let template =
                if config.Observable = Observable.Line && config.Campaign.Line.IsSome then
                    { config.Campaign with Spectra = None }
                else
                    config.Campaign

            let options = Likelihood.withTemperature 1.0 config.Likelihood
            let! (mock: Mock) = observe options chosen model template

            let atTruth name (prior: Prior) =
                match mock.Truth.TryFind name with
                | Some value when prior.IsFixed -> Prior.Fixed value
                | _ -> prior

            return
                { config with
                    Campaign = mock.Campaign
                    Likelihood = options
                    Truth = mock.Truth
                    Priors = Map.map atTruth config.Priors
                    Drw =
                        { config.Drw with
                            Priors = Map.map atTruth config.Drw.Priors
                        }
                }
        }

    let like seed values config =
        simulate (fun options -> Simulate.campaign options seed) values config

    let echo seed values (config: Config) =
        let observe options chosen model template =
            Reconstruct.continuum config.Drw template
            |> Result.bind (Simulate.echo options seed chosen model)

        simulate observe values config

    let demo seed =
        let fitted =
            [
                "log_mass", 7.0
                "inclination", 35.0
                "opening", 25.0
                "mu", 5.0
                "beta", 0.8
                "f_ellip", 0.5
                "f_flow", 0.25
                "drw_sigma", 0.07
                "drw_tau", 30.0
            ]

        let held =
            [
                "F", 0.25
                "kappa", -0.2
                "gamma", 2.0
                "xi", 0.6
                "theta_e", 25.0
                "sigma_rho_circ", 0.02
                "sigma_rho_rad", 0.02
                "sigma_theta_circ", 0.05
                "sigma_theta_rad", 0.05
                "sigma_turb", 0.02
                "delta", 0.0
                "extra_noise", 0.0
            ]

        let survey =
            { Survey.defaults with
                Name = "demo"
                Epochs = 40
                Bins = 20
                HalfWindow = 6000.0
            }

        Survey.template seed survey
        |> Result.bind (fun campaign ->
            let config = Config.create campaign

            { config with
                Likelihood = Likelihood.withResolution 250.0 Likelihood.paper
                Priors = Map [ for name, value in held -> name, Prior.Fixed value ]
                Sampling = Sample.withSeed seed config.Sampling
            }
            |> like seed (Map fitted))

    let saveJoint (folder: string) (joint: JointConfig) =
        let truth =
            ("format", Json.Whole 1L)
            :: [ for pair in joint.First.Truth -> pair.Key, Json.Number pair.Value ]

        Refuse.catch (fun () -> ("truth.json", Json.toBytes (Json.Fields truth)) :: Save.contents joint)
        |> Result.bind (Store.write "simulate" folder)

    let save (folder: string) (config: Config) =
        saveJoint folder (JointConfig.ofConfig config)
