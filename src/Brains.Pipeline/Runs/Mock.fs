namespace Brains.Pipeline

open System.Collections.Generic
open Brains.Model
open Brains.Pipeline.MockLines

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Mock =
    let private atTruth (truth: Map<string, float>) =
        Map.map (fun name (prior: Prior) ->
            match truth.TryFind name with
            | Some value when prior.IsFixed -> Prior.Fixed value
            | _ -> prior)

    let private ofMock (mock: Mock) (config: Config) : Config =
        { config with
            Campaign = mock.Campaign
            Likelihood = Likelihood.withTemperature 1.0 config.Likelihood
            Truth = mock.Truth
            Priors = atTruth mock.Truth config.Priors
            Drw =
                { config.Drw with
                    Priors = atTruth mock.Truth config.Drw.Priors
                }
        }

    let private ofSeveral (keep: bool) (seed: int64) (values: Map<string, float>) (joint: Config) =
        let asked, split =
            HashSet<string>(), fun (stream: int) -> int64 (SeededRandom.Split(uint64 seed, int64 stream))

        let value name =
            asked.Add name |> ignore<bool>
            values.TryFind name |> Option.orElse (joint.Truth.TryFind name)

        let lines =
            ConfigTerms.models joint
            |> List.mapi (fun index (placed, model) ->
                let inFit name =
                    if index = 0 || List.contains name placed.Part.Shared then
                        name
                    else
                        $"{name}_{placed.Part.LineName}"

                let scaled (parameter: Parameter) : float option =
                    if List.contains "size" placed.Part.Shared && parameter.Unit = "light-days" then
                        let ratio = 10.0 ** defaultArg (value PhaseParameters.sizeRatio.Name) 0.0
                        value parameter.Name |> Option.map ((*) ratio)
                    else
                        None

                let given =
                    [
                        for own in Fault.orFail (Config.parameters placed.Part) do
                            if Inventory.walk |> List.forall (fun walk -> walk.Name <> own.Name) then
                                for found in value (inFit own.Name) |> Option.orElse (scaled own) |> Option.toList ->
                                    own.Name, found
                    ]

                {
                    Placed = placed
                    Model = model
                    InFit = inFit
                    Values = Map given
                })

        let continuumOf (line: Line) = line.Placed.Part.Campaign.Continuum

        let drivers =
            lines
            |> List.filter (fun line -> line.Placed.Part.Observable <> Observable.Profile)
            |> List.groupBy continuumOf
            |> List.mapi (fun index (data, driven) ->
                data,
                driver
                    keep
                    (split (1000 + index))
                    value
                    (if index = 0 then
                         ""
                     else
                         $"_{driven.Head.Placed.Part.LineName}")
                    driven)

        let driverOf (line: Line) =
            drivers |> List.tryFind (fst >> (=) (continuumOf line)) |> Option.map snd

        let sky =
            (List.last joint.Lines).Phases
            |> Option.map (skyOf value (List.last joint.Lines).Campaign.Redshift)
            |> Option.defaultValue Map.empty

        for name in values.Keys |> Seq.filter (asked.Contains >> not) do
            Refuse.because $"The fit has no parameter {Refuse.quote name}.{Fault.suggest asked name}"

        for line in
            Config.reverberating joint
            |> List.filter (fun line -> line.Observable = Observable.Profile) do
            Refuse.because $"'{line.LineName}' is one profile, which a joint mock cannot have."

        let apart =
            lines
            |> List.mapi (fun index line -> line, observe (split index) (driverOf line) line)

        let mocks = List.map (summed apart) apart

        let truth =
            Map
                [
                    for line, mock in List.rev (List.zip lines mocks) do
                        for name, found in Map.toList mock.Truth do
                            if Inventory.walk |> List.exists (fun p -> p.Name = name) then
                                name + (driverOf line).Value.Suffix, found
                            else
                                line.InFit name, found
                    yield! Map.toList sky
                ]

        let part (line: Line) (own: Config) (mock: Mock) =
            let phases =
                own.Phases
                |> Option.map (fun given ->
                    { given with
                        Data = observePhases (split 2000) sky (driverOf line) line
                        Priors = atTruth sky given.Priors
                    })

            { ofMock mock own with
                Campaign =
                    { mock.Campaign with
                        Spectra = phases |> Option.map _.Data.Profiles |> Option.orElse mock.Campaign.Spectra
                        Notes = []
                    }
                Phases = phases
                Truth = truth
            }

        List.map3 part lines joint.Lines mocks |> Config.join |> Fault.orFail

    let private ofOne (keep: bool) (seed: int64) (values: Map<string, float>) (config: Config) =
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

            let! mock =
                if keep then
                    Reconstruct.continuum config.Drw template
                    |> Result.bind (Simulate.echo options seed chosen model)
                else
                    Simulate.campaign options seed chosen model template

            return ofMock mock config
        }

    let private simulate (keep: bool) seed values (config: Config) =
        if config.IsSingle then
            ofOne keep seed values config
        else
            Refuse.catch (fun () -> ofSeveral keep seed values config)

    let like seed values config = simulate false seed values config

    let echo seed values config = simulate true seed values config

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

    let save (folder: string) (config: Config) =
        let truth =
            ("format", Json.Whole 1L)
            :: [ for pair in config.Truth -> pair.Key, Json.Number pair.Value ]

        Refuse.catch (fun () -> ("truth.json", Json.toBytes (Json.Fields truth)) :: Save.contents config)
        |> Result.bind (Store.write "simulate" folder)
