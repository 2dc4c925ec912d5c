/// A fit's parameters as BRAINS's vector: its order, its labels and its units.
module internal Brains.Pipeline.Legacy.BrainsVector

open System
open Brains.Pipeline

/// A place of the vector. If the fit holds it at a value, the slot has the prior that it would have if it were freed.
type Place = { Slot: Slot; Held: float option }

/// The same prior on BRAINS's number. One that BRAINS has no form for gives only its range.
let private belief (scale: Scale) (prior: Prior) : Belief =
    let at share =
        Scale.toBrains scale (Prior.quantile prior share)

    match prior, scale with
    | Prior.Fixed value, _ -> Belief.Held(Scale.toBrains scale value)
    | Prior.Tied _, _ -> Belief.Flat(nan, nan)
    | (Prior.Normal(mean, deviation) | Prior.TruncatedNormal(mean, deviation, _, _)), Scale.Linear(_, factor) ->
        let first, last = at 1e-15, at (1.0 - 1e-15)
        Belief.Gaussian(Scale.toBrains scale mean, abs (deviation / factor), min first last, max first last)
    | _ ->
        let first, last = at 1e-15, at (1.0 - 1e-15)
        Belief.Flat(min first last, max first last)

/// The slots of BRAINS's model of the same kind, and then any parameters that BRAINS does not have.
let private clouds (withOrbits: bool) (isInFit: string -> bool) (fit: Fit) (model: Model) : Slot list =
    let names = Model.parameters model |> List.map _.Name
    let known = BrainsModels.all fit.MaxRadius

    let own =
        match known |> List.tryFind (fun other -> other.Kind = model.Name.Split('+')[0]) with
        | Some same when not withOrbits -> List.take same.LineSlots same.Slots
        | Some same -> same.Slots
        | None -> (BrainsModels.byNumber 6 fit.MaxRadius).Slots
        |> List.filter (fun place -> names |> List.exists (fun name -> place.Name = Some name))

    own
    @ [
        for parameter in Model.parameters model do
            let name = parameter.Name

            if isInFit name && own |> List.forall (fun place -> place.Name <> Some name) then
                let label = "BLR_model_" + String.Join("_", name.Split()).Replace('#', '_')
                Slot.create label name Scale.same (belief Scale.same (parameter.PriorFor fit.MaxRadius))
    ]

/// BRAINS counts these in errors from the parameter file's value, which are the prior's deviation and mean.
let private deviate (label: string) (name: string) (prior: Prior) : Slot =
    match prior with
    | Prior.Fixed value -> CommonSlots.about label name value 0.0
    | Prior.Normal(mean, deviation)
    | Prior.TruncatedNormal(mean, deviation, _, _) -> CommonSlots.about label name mean deviation
    | _ -> CommonSlots.about label name 0.0 1.0

let private instrument (fit: Fit) (spectra: Spectra) : Slot list =
    let family (stem: string) =
        [
            for parameter, prior in fit.Parameters do
                if
                    parameter.Name.StartsWith(stem, StringComparison.Ordinal)
                    && fit.Setup.Value.Coordinates.Slots.ContainsKey parameter.Name
                    && fit.Model
                       |> Option.forall (Model.parameters >> List.forall (fun own -> own.Name <> parameter.Name))
                then
                    parameter.Name, prior
        ]

    let unlessFixed (members: (string * Prior) list) =
        if members |> List.forall (snd >> _.IsFixed) then
            []
        else
            members

    [
        for name, prior in unlessFixed (family "narrow_") do
            if name = "narrow_flux" && prior.IsLogUniform then
                let scale = Scale.Log(Layout.meanFlux fit.Observable fit.Campaign spectra)
                Slot.create "narrow_line" name scale (belief scale prior)
            else
                deviate "narrow_line" name prior
        for name, prior in family "resolution" do
            deviate "line_broaden" name prior
        for name, prior in unlessFixed (family "line_shift") do
            deviate "line_center" name prior
    ]

// The interferometer's region, unless it is the first line's, and the sky's places.
let private astrometric (priors: Map<string, Prior>) (fit: Fit) (data: Interferometry) : Slot list =
    let index, term =
        fit.Joint.Value.Terms |> Array.indexed |> Array.findBack (snd >> _.Line.IsSome)

    let campaign, _, setup = term.Line.Value

    let inFit (slot: Slot) =
        if List.contains slot.Name.Value PhaseParameters.names then
            slot
        else
            { slot with
                Name = Some(Joint.nameIn index term slot.Name.Value)
            }

    let region =
        clouds true (Joint.nameIn index term >> priors.ContainsKey) fit setup.Model
        |> List.map (SkySlots.ofRegion >> inFit)

    let isShared =
        index > 0
        && region |> List.forall (fun slot -> List.contains slot.Name.Value term.Shared)

    (if isShared then [] else region)
    @ List.map inFit (SkySlots.all campaign.LineCenter data)

/// Every place of the vector, with the fit's own prior.
let ofFit (fit: Fit) : Place list =
    let priors = Map [ for parameter, prior in fit.Parameters -> parameter.Name, prior ]

    let sky =
        fit.Interferometry |> Option.toList |> List.collect (astrometric priors fit)

    let region =
        match fit.Model, fit.Campaign.Spectra with
        | None, _ -> []
        | Some model, Some spectra when fit.Observable <> Observable.Line ->
            clouds true priors.ContainsKey fit model @ instrument fit spectra
        | Some model, _ -> clouds (not sky.IsEmpty) priors.ContainsKey fit model

    let rest =
        CommonSlots.afterRegion
            fit.Observable
            fit.Campaign
            (fit.Reconstruction |> Option.map _.Options |> Option.defaultValue Drw.defaults)
            (fit.Model |> Option.map _.TrendOrder |> Option.defaultValue 0)

    // Phases alone have no place for the line's noise, or for a profile's scale beside their own.
    let slots =
        if not sky.IsEmpty && fit.Lines.Length = 1 then
            sky @ List.tail rest
        else
            region @ List.insertManyAt 1 sky rest

    [
        for slot in slots ->
            match Option.bind priors.TryFind slot.Name |> Option.map (belief slot.Scale) with
            | Some(Belief.Held value) -> { Slot = slot; Held = Some value }
            | Some own ->
                {
                    Slot = { slot with Belief = own }
                    Held = None
                }
            | None when slot.Name.IsSome -> { Slot = slot; Held = Some 0.0 }
            | None -> { Slot = slot; Held = None }
    ]

/// One draw's vector. The continuum's nodes and trend are integrated over, so their places hold 0.
let numbers (values: Map<string, float>) (places: Place list) : float list =
    [
        for place in places ->
            Option.bind values.TryFind place.Slot.Name
            |> Option.map (Scale.toBrains place.Slot.Scale)
            |> Option.defaultValue 0.0
    ]

/// The ends of a slot's prior.
let range (slot: Slot) : float * float =
    match slot.Belief with
    | Belief.Flat(lower, upper)
    | Belief.Gaussian(_, _, lower, upper) -> lower, upper
    | Belief.Held value -> value, value

/// The lines of a parameter-name file. Scripts cut its columns by position, and count on the indented heading.
let names (places: Place list) : string list =
    let scientific (value: float) =
        value.ToString("0.000000e+00", Globalization.CultureInfo.InvariantCulture)

    let row index (place: Place) =
        let lower, upper = range place.Slot

        let kind, mean, deviation =
            match place.Slot.Belief with
            | Belief.Gaussian(mean, deviation, _, _) -> 1, mean, deviation
            | _ -> 2, 0.0, 0.0

        // The least double stands for no value.
        let value = scientific (defaultArg place.Held Double.MinValue)
        let label = place.Slot.Label.Substring(0, min 28 place.Slot.Label.Length)

        $"%4d{index} %-28s{label} %12.6f{lower} %12.6f{upper} %4d{kind} %4d{Option.count place.Held} "
        + $"%15s{value} %15s{scientific mean} %15s{scientific deviation}"

    "   # Par                                   Min          Max Prior  Fix             Val       Mean(Gau)        Std(Gau)"
    :: List.mapi row places
