/// The configuration of the fit that a BRAINS parameter file describes.
module internal Brains.Pipeline.Legacy.FitSetup

open Brains.Model
open Brains.Pipeline

/// The number of a model that we have, from a key that may have a default.
let numberIn (keys: Keys) (key: string) (fallback: int option) : int =
    match keys.Integer(key, -1, 9, ?fallback = fallback) with
    | number when number > 0 -> number
    | number ->
        let what, instead =
            if number = 0 then
                "cloud model", "Model.ofClouds"
            else
                "transfer function", "Model.ofTransfer"

        keys.Refuse(
            key,
            $"{key} {number} is a user's {what} compiled into BRAINS, which cannot be run here. "
            + $"Write it in a script with {instead}."
        )

let modelNumber (keys: Keys) : int = numberIn keys "FlagBLRModel" None

let modelOptions (keys: Keys) (model: BrainsModel) (largest: float) : ModelOptions =
    let hasPlanes = model.Kind <> Catalog.diskWind.Name

    { Catalog.defaults with
        Kind = model.Kind
        MaxRadius = Some largest
        Tilts =
            if hasPlanes && keys.IsOn "FlagThetaSample" then
                TiltLaw.TowardMidplane
            else
                TiltLaw.TowardFace
    }

/// The priors of the slots that are parameters of ours. An impossible one is refused where it was set.
let priors (keys: Keys) (config: Config) (slots: Slot list) : Map<string, Prior> =
    let parameters =
        Config.parameters config
        |> Fault.orFail
        |> List.map (fun p -> p.Name, p)
        |> Map.ofList

    let checkedPrior name (slot: Slot) =
        let prior = Slot.prior slot

        let isReversed =
            match slot.Belief with
            | Belief.Flat(lower, upper) -> not (lower <= upper)
            | _ -> false

        match Prior.check parameters[name] prior, slot.Source with
        | Ok _, _ when not isReversed -> name, prior
        | Error fault, Some(file, line) ->
            Refuse.atLine file line $"{fault.Cause} This is {slot.Label}, converted from BRAINS's units."
        | Error fault, None when not isReversed -> Refuse.inFile keys.Path fault.Cause
        | _ ->
            Refuse.inFile
                keys.Path
                ($"BRAINS's default range of {slot.Label} ({name}) is empty for so short a campaign "
                 + "or so small a largest radius. Set it in a prior file.")

    slots
    |> List.choose (fun slot -> slot.Name |> Option.map (fun name -> checkedPrior name slot))
    |> Map.ofList

/// The configuration with the slots' priors, each where it belongs.
let withPriors (keys: Keys) (slots: Slot list) (config: Config) : Config =
    let walk, line =
        priors keys config slots
        |> Map.partition (fun name _ -> Inventory.walk |> List.exists (fun p -> p.Name = name))

    { config with
        Drw = { config.Drw with Priors = walk }
        Priors = Map.foldBack Map.add line config.Priors
    }

/// One profile cannot tell the mass from the radius, so BRAINS holds the mass at 10⁷ M☉ whatever BLRParFix says.
let private withProfileMass (slots: Slot list) : Slot list =
    slots
    |> List.map (fun slot ->
        if slot.Name = Some Parameter.logMass.Name then
            { slot with
                Belief = Belief.Held(Scale.toBrains slot.Scale 7.0)
            }
        else
            slot)

let private clouds
    (withOrbits: bool)
    (keys: Keys)
    (observable: Observable)
    (number: int)
    (campaign: Campaign)
    : ModelOptions * Slot list =
    let isProfile = observable = Observable.Profile

    let largest =
        if isProfile then
            1e4
        else
            Layout.largestRadius keys campaign

    let model = BrainsModels.byNumber number largest

    let own =
        if observable = Observable.Line && not withOrbits then
            List.take model.LineSlots model.Slots
        else
            model.Slots

    let slots = Responsivity.amongClouds keys own |> Layout.withFixed keys

    { modelOptions keys model largest with
        Kind = Responsivity.kind keys observable model.Kind
        TrendOrder =
            if isProfile then
                0
            else
                keys.Integer("FlagTrendDiff", 0, 10, 0)
    },
    (if isProfile then withProfileMass slots else slots)

let walkOptions (keys: Keys) (observable: Observable) : DrwOptions =
    if observable = Observable.Profile then
        Drw.defaults
    else
        { Drw.defaults with
            TrendOrder = keys.Integer("FlagTrend", 0, 1, 0)
            Nodes =
                if keys.Has "NConRecon" then
                    Some(keys.Integer("NConRecon", 4, 20_000))
                else
                    None
            FixVariability = observable <> Observable.Continuum && keys.IsOn "FlagFixVar"
        }

/// The configuration, with the priors that it gives some further slots, which follow the line's noise in the vector.
/// `further` makes those from the largest radius. They must have no names. `withOrbits` gives an integrated line its dynamics.
let configWith
    (withOrbits: bool)
    (further: float -> Slot list)
    (keys: Keys)
    (observable: Observable)
    (priorFile: string option)
    : Config * Slot list =
    // A model that we lack is a better reason to give than a missing file.
    let number =
        if observable = Observable.Continuum then
            None
        else
            Some(modelNumber keys)

    let folder = Sources.folder keys observable
    let campaign = Sources.campaign keys folder observable

    let model, cloudSlots =
        match number with
        | Some number -> clouds withOrbits keys observable number campaign
        | None -> Catalog.defaults, []

    let instrument =
        match campaign.Spectra with
        | Some spectra -> Layout.instrument keys folder observable campaign spectra
        | None -> Layout.noInstrument

    let bare =
        { Config.create campaign with
            Observable = observable
            Model =
                { model with
                    NarrowLine =
                        instrument.Slots @ instrument.Constants
                        |> List.exists (fun slot -> slot.Label = "narrow_line")
                }
            Drw = walkOptions keys observable
            Likelihood =
                { Defaults.likelihood with
                    Resolution = instrument.Resolution
                    ShiftByEpoch = instrument.ShiftByEpoch
                }
            // BRAINS's profile fit takes the errors as they are, and its line has no shift unless a flag asks.
            Priors =
                Map
                    [
                        if observable = Observable.Profile then
                            "extra_noise", Prior.Fixed 0.0
                        if campaign.Spectra.IsSome && not instrument.ShiftByEpoch then
                            "line_shift", Prior.Fixed 0.0
                        Model.zeroPoint.Name, Prior.Fixed 0.0
                    ]
        }

    let others = further (defaultArg model.MaxRadius 0.0)

    let slots =
        cloudSlots
        @ instrument.Slots
        @ List.insertManyAt 1 others (CommonSlots.afterRegion observable campaign bare.Drw model.TrendOrder)
        |> Responsivity.inVector keys
        |> Layout.withFlags keys
        |> Option.foldBack (PriorFile.apply keys observable) priorFile

    let responsivity = Responsivity.parameters keys model.Kind observable slots

    let config =
        { bare with
            Model =
                { bare.Model with
                    RadialResponsivity = responsivity |> List.exists (fun slot -> slot.Name = Some "responsivity_index")
                }
        }
        |> withPriors keys (slots @ instrument.Constants @ responsivity)

    if
        observable = Observable.Profile
        && config.Priors[Parameter.logMass.Name] = Prior.Fixed 7.0
    then
        keys.Note "As in BRAINS, log_mass is held at 7: one profile measures only the mass over the radius."

    Sources.noteOptions keys folder observable

    config,
    slots
    |> List.skip (cloudSlots.Length + instrument.Slots.Length + 1)
    |> List.truncate others.Length

let config (keys: Keys) (observable: Observable) (priorFile: string option) : Config =
    fst (configWith false (fun _ -> []) keys observable priorFile)
