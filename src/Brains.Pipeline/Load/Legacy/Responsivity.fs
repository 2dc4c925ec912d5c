/// Parameter files of BRAINS's resp branch. There the line varies linearly about its mean, with the responsivity
/// η = eta0 + eta1 (r / μ)^eta_alpha, kept within two limits. Models made of zones take that as a part.
/// For the others, a uniform η is our 1 + delta, to first order.
module internal Brains.Pipeline.Legacy.Responsivity

open System
open Brains.Pipeline

let private isResp (keys: Keys) : bool =
    List.exists keys.Has KeyNames.responsivity

let private place (label: string) (upper: float) : Slot =
    { Slot.create label "" Scale.same (Belief.Flat(0.0, upper)) with
        Name = None
    }

let private law =
    [
        place "BLR_model_eta0" 1.5
        place "BLR_model_eta1" 1.5
        place "BLR_model_eta_alpha" 5.0
    ]

/// A cloud model's slots. That branch has three more before the mass, which BLRParFix and prior files count.
let amongClouds (keys: Keys) (slots: Slot list) : Slot list =
    if isResp keys then
        let mass =
            slots |> List.tryFindIndex (fun slot -> slot.Name = Some Parameter.logMass.Name)

        List.insertManyAt (defaultArg mass slots.Length) law slots
    else
        slots

/// A fit's slots. That branch has the mean continuum in place of the response's power.
let inVector (keys: Keys) (slots: Slot list) : Slot list =
    if not (isResp keys) then
        slots
    elif keys.Has "FlagNonlinear" then
        keys.Refuse(
            "FlagNonlinear",
            "In BRAINS's resp branch, whose keys this file has, FlagFixResponsivity replaces FlagNonlinear. Keep one."
        )
    else
        [
            for slot in slots -> if slot.Label = "Ag" then place "Fcon_mean" 2.0 else slot
        ]

let private flag (keys: Keys) =
    keys.Integer("FlagFixResponsivity", 0, 2, 0)

let private limits (keys: Keys) : float * float =
    let least, greatest =
        keys.Number("ResponsivityMinVal", -0.5), keys.Positive("ResponsivityMaxVal", 1.5)

    if least > greatest then
        keys.Refuse("ResponsivityMinVal", "ResponsivityMinVal cannot be above ResponsivityMaxVal.")

    least, greatest

let private ownSlots (slots: Slot list) : Slot list =
    law
    |> List.map (fun known -> slots |> List.find _.Label.EndsWith(known.Label, StringComparison.Ordinal))

/// A model's kind, with the responsivity as a part if the file asks for one and the model can take it.
let kind (keys: Keys) (observable: Observable) (plain: string) : string =
    let extended = $"{plain}+responsivity"

    if
        isResp keys
        && (observable = Observable.Line || observable = Observable.Spectra)
        && flag keys <> 2
        && Result.isOk (
            Catalog.model
                { Catalog.defaults with
                    Kind = extended
                }
        )
    then
        extended
    else
        plain

// The law's slots as parameters of the part.
let private exact (keys: Keys) (own: Slot list) : Slot list =
    let least, greatest = limits keys

    [
        for name, slot in List.zip [ "eta0"; "eta1"; "eta_alpha" ] own ->
            { slot with
                Name = Some name
                Belief =
                    if flag keys = 1 && name <> "eta0" then
                        Belief.Held 0.0
                    else
                        slot.Belief
            }
        yield Slot.create "ResponsivityMinVal" "eta_min" Scale.same (Belief.Held least)
        yield Slot.create "ResponsivityMaxVal" "eta_max" Scale.same (Belief.Held greatest)
    ]

/// The responsivity of a simulation with a model of some kind: as given, or else at that branch's own values.
let simulated (keys: Keys) (kind: string) (slots: Slot list) : Slot list =
    if Catalog.hasPart "responsivity" kind then
        (ownSlots slots, [ 0.2; 0.3; 3.0 ])
        ||> List.map2 (fun slot usual ->
            if slot.Source.IsSome then
                slot
            else
                { slot with Belief = Belief.Held usual })
        |> exact keys
    else
        if isResp keys && flag keys <> 2 then
            keys.Note "The simulation has a responsivity of 1 at every radius, as with FlagFixResponsivity 2."

        []

// For a responsivity of 1, and for the models that are not made of zones.
let private asPowers (keys: Keys) (own: Slot list) : Slot list =
    let lowest, greatest = limits keys
    let least = max 0.0 lowest
    let within (eta: float) = Math.Clamp(eta, least, greatest)
    let delta = Slot.create "the responsivity" "delta" (Scale.Linear(-1.0, 1.0))

    if flag keys = 2 then
        [ delta (Belief.Held(within 1.0)) ]
    elif flag keys = 1 || own[1].Belief = Belief.Held 0.0 then
        keys.Note
            "The uniform responsivity eta0 is fitted as 1 + delta, which is the same to first order in the continuum's variation."

        let belief =
            match own[0].Belief with
            | Belief.Held eta -> Belief.Held(within eta)
            | Belief.Flat(lower, upper) -> Belief.Flat(within lower, within upper)
            | Belief.Gaussian(mean, deviation, lower, upper) ->
                Belief.Gaussian(mean, deviation, within lower, within upper)

        [
            { delta belief with
                Source = own[0].Source
            }
        ]
    else
        keys.Note(
            "The responsivity that rises with radius (FlagFixResponsivity 0) is fitted as its mean, 1 + delta, and a power of radius, responsivity_index. "
            + "That power also weighs the mean profile, which in BRAINS it does not, so the masses can differ."
        )

        if own |> List.exists _.Source.IsSome then
            keys.Note "The values and priors given for eta0, eta1 and eta_alpha are therefore not used."

        [
            delta (Belief.Flat(least, greatest))
            Slot.create "the responsivity's slope" "responsivity_index" Scale.same (Belief.Flat(0.0, 2.0))
        ]

/// Our parameters that stand for that branch's, once its slots have their priors. A profile has none.
let parameters (keys: Keys) (kind: string) (observable: Observable) (slots: Slot list) : Slot list =
    match observable with
    | _ when Catalog.hasPart "responsivity" kind -> exact keys (ownSlots slots)
    | Observable.Line
    | Observable.Spectra when isResp keys -> asPowers keys (ownSlots slots)
    | Observable.Profile when isResp keys ->
        let name (slot: Slot) =
            slot.Label.Substring(slot.Label.IndexOf "eta")

        for slot in ownSlots slots do
            match slot.Belief with
            | Belief.Held value ->
                keys.Note $"{name slot} is fixed at %g{value}, although one profile does not depend on it."
            | _ -> ()

        []
    | _ -> []
