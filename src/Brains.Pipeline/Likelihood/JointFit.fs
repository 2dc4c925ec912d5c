namespace Brains.Pipeline

open System.Collections.Generic

[<RequireQualifiedAccess>]
module JointFit =
    let private unlessGiven (name: string) (prior: Prior) (model: Model) =
        if model.Priors.ContainsKey name then
            model
        else
            Model.withPrior name prior model

    let private isRegion (line: ConfiguredLine) = List.contains "region" line.Shared

    let private parametersOf (config: Config) (model: Model) =
        let epochs =
            config.Campaign.Spectra |> Option.map _.Times.Length |> Option.defaultValue 0

        Inventory.line Observable.Spectra epochs config.Likelihood model

    // The names that a line shares, in full. The two that are shared unasked may be missing from a model.
    let private sharedBy (line: ConfiguredLine) (model: Model) : string list =
        let valid = parametersOf line.Config model |> List.map _.Name

        for name in line.Shared |> List.except ("region" :: valid @ JointConfig.defaultShared) do
            Refuse.because
                $"The line '{line.Name}' has no parameter {Refuse.quote name} to share.{Fault.suggest valid name}"

        List.filter (fun name -> List.contains name valid) line.Shared
        @ (if isRegion line then
               Model.parameters model |> List.map _.Name
           else
               [])
        |> List.distinct

    let private setupOf (config: Config) (walk: (Parameter * Prior) list) (campaign: Campaign) (model: Model) =
        LineSetups.create config.Observable config.Likelihood model config.Drw.Nodes walk campaign

    // As in BRAINS, the profile's scale is known to a factor of two, and its centre to five channels.
    let private forInterferometer (config: Config) (model: Model) =
        let velocities =
            RestFrame.velocities config.Campaign config.Campaign.Spectra.Value.Wavelengths

        let reach =
            round (5.0 * (Array.last velocities - velocities[0]) / float (velocities.Length - 1))

        let shifted = unlessGiven "line_shift" (Prior.Uniform(-reach, reach)) model

        if config.Observable = Observable.Profile then
            { unlessGiven "response" (Prior.LogUniform(0.5, 2.0)) shifted with
                MaxRadius = model.MaxRadius |> Option.orElse (Some PhaseParameters.MaxRadius)
            }
        else
            shifted

    let models (given: Map<string, Model>) (joint: JointConfig) =
        let echoing = Overlaps.resolve true (JointConfig.reverberating joint)

        let placed =
            echoing
            @ [
                for line in List.skip echoing.Length joint.Parts ->
                    {
                        Overlaps.Part = line
                        Overlaps.Within = None
                    }
            ]

        let own =
            placed
            |> List.map (fun line ->
                let model =
                    match given.TryFind line.Part.Name with
                    | Some own -> Map.foldBack unlessGiven line.Part.Config.Priors own
                    | None -> Config.model line.Part.Config |> Fault.orFail

                { line with
                    Part.Shared = sharedBy line.Part model
                },
                model,
                isRegion line.Part)

        // The first line's parameters keep their names, so it takes part in whatever another line shares.
        let stated (name: string) =
            match
                own
                |> List.indexed
                |> List.filter (fun (index, (line, _, _)) -> index = 0 || List.contains name line.Part.Shared)
                |> List.choose (fun (_, (_, model, _)) -> model.Priors.TryFind name)
                |> List.distinct
            with
            | [] -> None
            | [ prior ] -> Some prior
            | _ -> Refuse.because $"The lines share '{name}', but give it different priors. Give it one."

        let shared =
            own |> List.collect (fun (line, _, _) -> line.Part.Shared) |> List.distinct

        let withStated (names: string list) (config: Config) (model: Model) =
            parametersOf config model
            |> List.filter (fun p -> List.contains p.Name names)
            |> List.fold
                (fun model p ->
                    stated p.Name
                    |> Option.fold (fun model prior -> Model.withPrior p.Name prior model) model)
                model

        let settle (index: int) (line: Overlaps.Placed) (names: string list) (model: Model) =
            let config = line.Part.Config

            withStated names config model
            |> (if index >= echoing.Length then
                    forInterferometer config
                else
                    id)
            |> (if line.Within.IsSome then
                    unlessGiven "response" (Prior.LogUniform(0.003, 3.0))
                else
                    id)

        let head, headModel, _ = own.Head
        let first = settle 0 head shared headModel

        let largest =
            Standardise.ofConfig head.Part.Config
            |> Result.bind (fun campaign -> setupOf head.Part.Config [] campaign first)
            |> Fault.orFail
            |> _.MaxRadius

        // A default prior may depend on the largest radius, so a shared one is the first line's.
        let follow (index: int) (line: Overlaps.Placed, model: Model, sameRegion: bool) =
            let inherited =
                parametersOf head.Part.Config first
                |> List.filter (fun p -> List.contains p.Name line.Part.Shared)
                |> List.fold
                    (fun model p ->
                        unlessGiven p.Name (defaultArg (first.Priors.TryFind p.Name) (p.PriorFor largest)) model)
                    (withStated line.Part.Shared line.Part.Config model)

            line,
            settle
                (index + 1)
                line
                []
                (if sameRegion then
                     Model.withMaxRadius largest inherited
                 else
                     inherited)

        (head, first) :: List.mapi follow own.Tail

    let private ofSeveral (given: Map<string, Model>) (joint: JointConfig) =
        let lines, reconstructions = models given joint, Dictionary(HashIdentity.Structural)

        let notes =
            lines
            |> List.collect (fun (line, _) -> line.Part.Config.Campaign.Notes)
            |> List.distinct

        let termOf (index: int) (line: Overlaps.Placed, model: Model) =
            let config =
                { line.Part.Config with
                    Likelihood.Temperature = joint.First.Likelihood.Temperature
                }

            let campaign =
                { Fault.orFail (Standardise.ofConfig config) with
                    Notes = notes
                }

            let reconstruction =
                if config.Observable = Observable.Profile then
                    None
                else
                    let key = campaign.Continuum, campaign.Redshift, config.Drw

                    if not (reconstructions.ContainsKey key) then
                        reconstructions[key] <- Reconstruct.continuum config.Drw campaign |> Fault.orFail

                    Some
                        { reconstructions[key] with
                            Campaign = campaign
                        }

            let setup =
                setupOf
                    config
                    (reconstruction |> Option.map ContinuumPrior.parameters |> Option.defaultValue [])
                    campaign
                    model
                |> Result.mapError (fun fault ->
                    { fault with
                        Cause = $"{line.Part.Name}: {fault.Cause}"
                    })
                |> Fault.orFail

            let term =
                LineTerm.create
                    campaign
                    config.Observable
                    reconstruction
                    { setup with
                        HasMoments = joint.Phases.IsSome && index = lines.Length - 1
                    }

            // An integrated line only holds numbers for its kinematic parameters.
            let isReal (parameter: Parameter, _) =
                config.Observable <> Observable.Line || not parameter.Kinematic

            { term with
                Name = line.Part.Name
                Shared =
                    term.Parameters
                    |> List.filter isReal
                    |> List.map (fst >> _.Name)
                    |> List.filter (fun name -> List.contains name line.Part.Shared)
            }
            |> Option.foldBack LineTerm.blendedInto line.Within

        let terms = List.mapi termOf lines
        let last, isScaled = List.last terms, terms |> List.exists _.Driving.IsSome

        terms
        @ [
            for phases in Option.toList joint.Phases ->
                PhaseTerm.create (List.last joint.Parts).Config.Likelihood.Noise isScaled phases last
                |> Fault.orFail
        ]
        |> Likelihood.ofTerms

    let ofModels (own: (string * Model) list) (joint: JointConfig) =
        Refuse.catch (fun () ->
            let names = List.map fst joint.Lines

            for name in List.except names (List.map fst own) do
                Refuse.because $"There is no line {Refuse.quote name}.{Fault.suggest names name}"

            ofSeveral (Map own) joint)
        |> Result.bind id

    let ofConfig (joint: JointConfig) =
        if joint.IsSingle then
            Likelihood.ofConfig joint.First
        else
            ofModels [] joint
