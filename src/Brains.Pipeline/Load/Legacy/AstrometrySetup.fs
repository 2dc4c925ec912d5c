/// The joint configuration of a BRAINS parameter file with FlagDim 4 to 7.
module internal Brains.Pipeline.Legacy.AstrometrySetup

open Brains.Pipeline

/// FlagDim as it is meant. BRAINS's own examples have the numbers of an older version, or of none.
let dimension (keys: Keys) : int =
    let given = keys.Integer("FlagDim", -2, 7)

    let meant (number: int) (what: string) =
        keys.Note
            $"FlagDim {given} is stale: this file's keys are those of {what}, which is FlagDim {number} today, and it is run as that."

        number

    match given with
    | 3 when keys.Has "SAFile" && not (keys.Has "LineProfileFile") -> meant 4 "spectro-astrometry alone"
    | 6 when keys.Has "SARMFile" && not (keys.Has "SAFile") -> meant 7 "time-resolved spectro-astrometry"
    | 1
    | 2 when keys.Has "SAFile" ->
        keys.Note
            $"SAFile is set, but FlagDim {given} fits no phases. If that number is stale, as in BRAINS's examples, change it to {given + 4}."

        given
    | _ -> given

let private interferometry (keys: Keys) (key: string) (center: float) =
    let folder = Sources.folderWith keys key
    let data, notes = PhaseBlocks.read (Sources.file keys folder key)
    let stretch = 1.0 + keys.NotNegative "Redshift"

    let covers wavelength =
        data.Wavelengths[0] < wavelength && wavelength < Array.last data.Wavelengths

    if data.IsTimeResolved <> (key = "SARMFile") then
        keys.Refuse(key, "Only an SARMFile heads each of several profiles with its time and continuum.")

    // BRAINS's own example has rest wavelengths.
    let isAtRest = covers center && not (covers (center * stretch))

    let centred =
        if isAtRest then
            Interferometry.stretched stretch data
        else
            data

    if keys.IsOn "FlagBinType" then
        keys.Note "FlagBinType is not applied to the interferometer's channels: their wavelengths are taken as centres."

    folder,
    (if keys.IsOn "FlagSADataType" then
         Interferometry.asPhotocentres centred
     else
         centred),
    notes
    @ [
        if isAtRest then
            $"{key} misses the redshifted line, so its wavelengths are taken to be in the rest frame."
    ]

let private sky (keys: Keys) (dimension: int) (center: float) (data: Interferometry) =
    [
        for slot in SkySlots.all center data ->
            match slot.Name with
            | Some "distance" when dimension = 4 ->
                { slot with
                    Belief = Belief.Held(log (keys.Positive("DA", 100.0)))
                }
            | Some "response" when dimension <> 4 -> { slot with Belief = Belief.Held 0.0 }
            | Some("continuum_east" | "continuum_north") when not (keys.IsOn "FlagSAPhaseOffset") ->
                { slot with Belief = Belief.Held 0.0 }
            | _ -> slot
    ]

let private region (keys: Keys) (model: BrainsModel) =
    Responsivity.amongClouds keys model.Slots
    |> Layout.withFixedBy "SABLRParFix" keys
    |> List.map SkySlots.ofRegion

/// The line's configuration, and the priors of the phases, from the slots.
let private lineOf (keys: Keys) (slots: Slot list) (bare: Config) : Config * (string * Prior) list =
    let ofSky, own =
        slots
        |> List.partition (fun slot ->
            slot.Name
            |> Option.exists (fun name -> List.contains name PhaseParameters.names))

    // BRAINS takes the profile's errors as they are.
    FitSetup.withPriors
        keys
        own
        { bare with
            Priors = Map [ "extra_noise", Prior.Fixed 0.0; Model.zeroPoint.Name, Prior.Fixed 0.0 ]
        },
    [ for slot in ofSky -> slot.Name.Value, Slot.prior slot ]

let private alone
    (keys: Keys)
    (priorFile: string option)
    (number: int)
    (folder: string)
    (data: Interferometry)
    (bare: Config)
    =
    let observable = bare.Observable

    let campaign =
        if data.IsTimeResolved then
            let curve, notes =
                Sources.lightCurve (Sources.file keys folder "ContinuumFile") |> Fault.orFail

            { bare.Campaign with
                Continuum = curve
                Notes = notes @ bare.Campaign.Notes
            }
        else
            bare.Campaign

    // BRAINS's own limit, 10⁶ light-days, is far beyond any region.
    let largest =
        match keys.Number("RCloudMax", -1.0) with
        | _ when data.IsTimeResolved -> Layout.largestRadius keys campaign
        | limit when limit > 0.0 -> min limit 1e5
        | _ -> 1e5

    let model, walk =
        BrainsModels.byNumber number largest, FitSetup.walkOptions keys observable

    let order =
        if data.IsTimeResolved then
            keys.Integer("FlagTrendDiff", 0, 10, 0)
        else
            0

    // The response of time-resolved data comes later, and takes the place of the profile's scale.
    let slots =
        region keys model
        @ sky keys (if data.IsTimeResolved then 7 else 4) campaign.LineCenter data
        @ (if data.IsTimeResolved then
               List.tail (CommonSlots.afterRegion observable campaign walk order)
           else
               [])
        |> Responsivity.inVector keys
        |> Layout.withFlags keys
        |> Option.foldBack (PriorFile.apply keys observable) priorFile

    let kind = Responsivity.kind keys observable model.Kind
    let responsivity = Responsivity.parameters keys kind observable slots

    lineOf
        keys
        (slots @ responsivity)
        { bare with
            Campaign = campaign
            Drw = walk
            Model =
                { FitSetup.modelOptions keys model largest with
                    Kind = kind
                    TrendOrder = order
                    RadialResponsivity = responsivity |> List.exists (fun slot -> slot.Name = Some "responsivity_index")
                }
        }

// The names that the two lines share, of the interferometer's model.
let private sharedBy (mutual: int) (model: BrainsModel) =
    let names = model.Slots |> List.choose _.Name

    match mutual with
    | 0 -> [ "region" ]
    | 1 -> Config.defaultShared
    | _ -> "inclination" :: "opening" :: List.skipWhile ((<>) Parameter.logMass.Name) names

let private withLine
    (keys: Keys)
    (dimension: int)
    (priorFile: string option)
    (number: int)
    (data: Interferometry)
    (bare: Config)
    =
    let asked = keys.Integer("FlagSAParMutual", 0, 2, 0)

    let mutual =
        if dimension = 5 || asked = 2 && number = 8 then
            0
        else
            asked

    if mutual <> 1 && number <> FitSetup.modelNumber keys then
        keys.Refuse(
            "FlagSABLRModel",
            "The lines share a region or its dynamics, so FlagSABLRModel must equal FlagBLRModel."
        )

    let slotsAt largest =
        (if mutual = 0 then
             []
         else
             region keys (BrainsModels.byNumber number largest))
        @ sky keys dimension bare.Campaign.LineCenter data

    let observable =
        if dimension = 5 then
            Observable.Line
        else
            Observable.Spectra

    let echoing, edited =
        FitSetup.configWith
            (dimension = 5)
            (slotsAt >> List.map (fun slot -> { slot with Name = None }))
            keys
            observable
            priorFile

    let largest = echoing.Model.MaxRadius.Value
    let model = BrainsModels.byNumber number largest
    let shared = sharedBy mutual model

    let own =
        List.map2 (fun (named: Slot) (slot: Slot) -> { slot with Name = named.Name }) (slotsAt largest) edited
        |> List.filter (fun slot -> slot.Name |> Option.exists (fun name -> not (List.contains name shared)))

    let config, priors =
        lineOf
            keys
            own
            { bare with
                Model = FitSetup.modelOptions keys model largest
            }

    Config.withPhases "infrared" shared config data echoing, priors

let config (keys: Keys) (dimension: int) (priorFile: string option) : Config =
    let number, center =
        FitSetup.numberIn keys "FlagSABLRModel" (Some 1), keys.Positive("SALineCenter", 1.875)

    let folder, data, notes =
        interferometry keys (if dimension = 7 then "SARMFile" else "SAFile") center

    let campaign =
        { Sources.blank keys Observable.Continuum with
            Spectra = Some data.Profiles
            LineCenter = 1e4 * center
            Notes = notes
        }

    let bare =
        { Config.create campaign with
            Observable =
                if data.IsTimeResolved then
                    Observable.Spectra
                else
                    Observable.Profile
            Likelihood =
                { Defaults.likelihood with
                    Resolution = Resolution.Constant(keys.NotNegative("SAInstRes", 0.0))
                }
        }

    let joint, priors =
        if dimension = 4 || dimension = 7 then
            let config, priors = alone keys priorFile number folder data bare
            Config.ofPhases "infrared" config data, priors
        else
            withLine keys dimension priorFile number data bare

    priors
    |> List.fold (fun joint (name, prior) -> Config.withPhasePrior name prior joint) (Fault.orFail joint)
