/// Builds a setup: settles the largest radius, the priors and the grids of a model on a campaign.
module internal Brains.Pipeline.LineSetups

open System
open Brains.Model

/// The largest radius, in light-days, where there is no time span to set it.
[<Literal>]
let DefaultMaxRadius = 100.0

/// The slot that holds the mean lag, for the model's own likelihood terms.
[<Literal>]
let MeanLag = "mean_lag"

/// Refuses a name that no fit with this model could have.
let checkNames (epochs: int) (options: LikelihoodOptions) (model: Model) (names: string seq) : Result<unit, Fault> =
    let valid =
        [
            for variant in [ { options with Noise = Noise.Robust }; Defaults.paper ] do
                for parameter in Inventory.line Observable.Spectra epochs variant model -> parameter.Name
        ]

    match names |> Seq.tryFind (fun name -> not (List.contains name valid)) with
    | None -> Ok()
    | Some name when Inventory.walk |> List.exists (fun p -> p.Name = name) ->
        Error(Fault.create $"'{name}' belongs to the continuum: give its prior with Drw.withPrior.")
    | Some name -> Error(Fault.create $"Model {model.Name} has no parameter '{name}'.{Fault.suggest valid name}")

let private priorOf observable maxRadius (model: Model) (parameter: Parameter) =
    let inherited =
        if parameter.Name.StartsWith("line_shift_", StringComparison.Ordinal) then
            model.Priors.TryFind "line_shift"
        else
            None

    match model.Priors.TryFind parameter.Name |> Option.orElse inherited with
    | None when Inventory.narrowLine |> List.exists (fun p -> p.Name = parameter.Name) ->
        Error(Fault.create $"The narrow line needs a value or a prior for '{parameter.Name}'.")
    | given ->
        Prior.check parameter (given |> Option.defaultValue (parameter.PriorFor maxRadius))
        |> Result.map (fun prior ->
            // With no dynamics the mass would only add its Schwarzschild radius, so the least is taken.
            match observable = Observable.Line && parameter.Kinematic, prior with
            | true, Prior.Tied _ -> parameter, Prior.Fixed(Prior.quantile (parameter.PriorFor maxRadius) 0.5)
            | true, _ when parameter.Name = Parameter.logMass.Name && model.Emitter.IsZones ->
                parameter, Prior.Fixed 0.0
            | true, _ -> parameter, Prior.Fixed(Prior.quantile prior 0.5)
            | false, _ -> parameter, prior)

let private checkOptions (epochs: int) (options: LikelihoodOptions) (model: Model) =
    result {
        do!
            Fault.require
                (options.Temperature > 0.0 && Double.IsFinite options.Temperature)
                "The temperature must be positive."

        do!
            Fault.require
                (options.Refinement >= 1.0 && options.Refinement <= 16.0)
                "The refinement must lie between 1 and 16."

        do! Fault.require (model.TrendOrder >= 0) "The line's trend order cannot be negative."

        do!
            match options.Resolution with
            | Resolution.ByEpoch values ->
                Fault.require (values.Length = epochs) $"There are {values.Length} resolutions for {epochs} epochs."
            | _ -> Ok()

        do! checkNames epochs options model model.Priors.Keys
    }

// A mean profile has one resolution and one shift.
let private forProfile (options: LikelihoodOptions) =
    match options.Resolution with
    | Resolution.ByEpoch values ->
        { options with
            Resolution = Resolution.Constant(Array.average values)
            ShiftByEpoch = false
        }
    | _ -> { options with ShiftByEpoch = false }

/// `walk` holds the walk's parameters, which join the model's. The noise's come first, as they are the costly ones.
let create
    (observable: Observable)
    (options: LikelihoodOptions)
    (model: Model)
    (nodeCount: int option)
    (walk: (Parameter * Prior) list)
    (campaign: Campaign)
    : Result<LineSetup, Fault> =
    result {
        let! spectra = LineInput.select observable campaign

        let epochs =
            campaign.Spectra
            |> Option.map _.Times.Length
            |> Option.defaultValue spectra.Times.Length

        do! checkOptions epochs options model

        let options =
            if observable = Observable.Profile then
                forProfile options
            else
                options

        let scale = LineInput.fluxScale spectra

        do!
            Fault.require
                (scale > 0.0)
                ("The line's mean flux must be positive. If its constant part was subtracted, add '+difference' to the model's kind, "
                 + "or use Standardise.line.")

        do!
            Fault.require
                (campaign.Redshift > -1.0 && campaign.LineCenter > 0.0)
                "The redshift must exceed −1, and the line's centre 0."

        let data = LineInput.scaled campaign scale spectra
        let timeless = observable = Observable.Profile

        let maxRadius =
            model.MaxRadius
            |> Option.defaultValue (
                if timeless then
                    DefaultMaxRadius
                else
                    Array.last data.Times / 2.0
            )

        do!
            Fault.require
                (maxRadius > 0.0 && Double.IsFinite maxRadius)
                (if model.MaxRadius.IsSome then
                     "The largest radius must be positive."
                 else
                     "The line data end before the continuum begins. Are they on the same time origin?")

        let! own =
            Inventory.line observable epochs options model
            |> Seq.map (priorOf observable maxRadius model)
            |> Fault.all

        let repeated =
            own @ walk
            |> List.countBy (fun (p, _) -> p.Name)
            |> List.tryFind (fun (name, count) -> count > 1 || name = MeanLag)

        do!
            match repeated with
            | Some(name, _) -> Error(Fault.create $"The name '{name}' is taken: the fit itself uses it.")
            | None -> Ok()

        let noiseNames = Inventory.noise observable options.Noise |> List.map _.Name

        let noise, rest =
            own |> List.partition (fun (p, _) -> List.contains p.Name noiseNames)

        let continuum = RestFrame.days campaign campaign.Continuum.Times

        return
            {
                Model = model
                Options = options
                Data = data
                NoiseBasis =
                    lazy
                        (if timeless then
                             NoiseBasis(data, [||], [||])
                         else
                             NoiseBasis(data, continuum, RestFrame.continuumFluxes campaign))
                FluxScale = scale
                NarrowScale =
                    if data.IsIntegrated then
                        0.0
                    else
                        float data.Bins * Gravity.LightSpeed
                        / ((Array.last data.Edges - data.Edges[0]) * campaign.LineCenter * scale)
                MaxRadius = maxRadius
                Nodes =
                    if timeless then
                        [| data.Times[0] - 2.0 * maxRadius; data.Times[0] |]
                    else
                        Grids.nodes nodeCount maxRadius continuum data.Times
                Middle = if timeless then 0.0 else Array.last continuum / 2.0
                Coordinates = Coordinates(Array.ofList (noise @ rest @ walk), [ MeanLag ])
                Kernels = Kernels.Best
                HasMoments = false
            }
    }
