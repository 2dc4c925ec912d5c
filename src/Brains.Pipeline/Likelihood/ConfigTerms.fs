/// The data terms of a configuration, whatever its lines. Raises its faults.
module internal Brains.Pipeline.ConfigTerms

open System.Collections.Generic

let private unlessGiven (name: string) (prior: Prior) (model: Model) =
    if model.Priors.ContainsKey name then
        model
    else
        Model.withPrior name prior model

let private isRegion (line: Config) = List.contains "region" line.Shared

let private parametersOf (config: Config) (model: Model) =
    let epochs =
        config.Campaign.Spectra |> Option.map _.Times.Length |> Option.defaultValue 0

    Inventory.line Observable.Spectra epochs config.Likelihood model

// The names that a line shares, in full. The two that are shared unasked may be missing from a model.
let private sharedBy (line: Config) (model: Model) : string list =
    let valid = parametersOf line model |> List.map _.Name

    for name in
        line.Shared
        |> List.except (
            "region" :: valid
            @ Config.defaultShared
            @ [
                if line.Phases.IsSome then
                    "size"
            ]
        ) do
        Refuse.because
            $"The line '{line.LineName}' has no parameter {Refuse.quote name} to share.{Fault.suggest valid name}"

    List.filter (fun name -> List.contains name ("size" :: valid)) line.Shared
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

/// Each line with its model, in which every shared or default prior that a fit of several sets is stated.
let models (joint: Config) : (Overlaps.Placed * Model) list =
    let echoing = Overlaps.resolve true (Config.reverberating joint)

    let own =
        echoing
        @ [
            for line in List.skip echoing.Length joint.Lines -> { Part = line; Within = None }
        ]
        |> List.map (fun line ->
            let model = Config.model line.Part |> Fault.orFail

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
        let config = line.Part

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
        lazy
            (Standardise.ofConfig head.Part
             |> Result.bind (fun campaign -> setupOf head.Part [] campaign first)
             |> Fault.orFail)
                .MaxRadius

    // A default prior may depend on the largest radius, so a shared one is the first line's.
    let follow (index: int) (line: Overlaps.Placed, model: Model, sameRegion: bool) =
        let inherited =
            parametersOf head.Part first
            |> List.filter (fun p -> List.contains p.Name line.Part.Shared)
            |> List.fold
                (fun model p ->
                    unlessGiven p.Name (defaultArg (first.Priors.TryFind p.Name) (p.PriorFor largest.Value)) model)
                (withStated line.Part.Shared line.Part model)

        line,
        settle
            (index + 1)
            line
            []
            (if sameRegion then
                 Model.withMaxRadius largest.Value inherited
             else
                 inherited)

    (head, first) :: List.mapi follow own.Tail

// The host's light is an unknown share of the continuum. At the prior's top, what is left of it varies by a half.
let private withHostLight (config: Config) (campaign: Campaign) (model: Model) : Model =
    if
        config.Likelihood.Noise = Noise.Paper
        || config.Observable = Observable.Profile
        || config.Priors.ContainsKey Model.zeroPoint.Name
    then
        model
    else
        let mean, rms = Standardise.moments campaign.Continuum
        let most = System.Math.Clamp(System.Math.Round(1.0 - 2.0 * rms / mean, 1), 0.1, 0.9)
        unlessGiven Model.zeroPoint.Name (Prior.Uniform(-0.5, most)) model

let create (joint: Config) : Term list =
    if not joint.IsSingle then
        Config.join joint.Lines |> Fault.orFail |> ignore<Config>

    let lines, reconstructions = models joint, Dictionary(HashIdentity.Structural)

    let notes =
        lines
        |> List.collect (fun (line, _) -> line.Part.Campaign.Notes)
        |> List.distinct

    let termOf (line: Overlaps.Placed, model: Model) =
        let config =
            { line.Part with
                Likelihood.Temperature = joint.Likelihood.Temperature
            }

        let standard = Fault.orFail (Standardise.ofConfig config)

        let campaign =
            { standard with
                Notes = List.distinct (notes @ standard.Notes)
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
                (withHostLight config campaign model)
            |> (if joint.IsSingle then
                    Fault.orFail
                else
                    Refuse.about config.LineName)

        let term =
            LineTerm.create
                campaign
                config.Observable
                reconstruction
                { setup with
                    HasMoments = config.Phases.IsSome
                }

        // An integrated line only holds numbers for its kinematic parameters.
        let isReal (parameter: Parameter, _) =
            config.Observable <> Observable.Line || not parameter.Kinematic

        { term with
            Name = if joint.IsSingle then "" else config.LineName
            Shared =
                term.Parameters
                |> List.filter isReal
                |> List.map (fst >> _.Name)
                |> List.append [ "size" ]
                |> List.filter (fun name -> List.contains name line.Part.Shared)
        }
        |> Option.foldBack LineTerm.blendedInto line.Within

    let terms = List.map termOf lines
    let last, isScaled = List.last joint.Lines, terms |> List.exists _.Driving.IsSome

    terms
    @ [
        for phases in Option.toList last.Phases ->
            PhaseTerm.create last.Likelihood.Noise isScaled phases (List.last terms)
            |> Fault.orFail
    ]
