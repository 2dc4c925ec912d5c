/// A fit's parameters as BRAINS's vector: its order, its labels and its units.
module internal Brains.Pipeline.Legacy.BrainsVector

open System
open Brains.Pipeline

let private slot (label: string) (name: string) (scale: Scale) : Slot =
    Slot.create label name scale (Belief.Held 0.0)

let private unnamed (label: string) (count: int) : Slot list =
    List.replicate
        count
        { slot label "" Scale.same with
            Name = None
        }

/// The slots of BRAINS's model of the same kind, and then any parameters that BRAINS does not have.
let private clouds (fit: Fit) (model: Model) : Slot list =
    let names = Model.parameters model |> List.map _.Name
    let known = BrainsModels.all fit.MaxRadius

    let own =
        match known |> List.tryFind (fun other -> other.Kind = model.Name) with
        | Some same when fit.Observable = Observable.Line -> List.take same.LineSlots same.Slots
        | Some same -> same.Slots
        | None -> (BrainsModels.byNumber 6 fit.MaxRadius).Slots
        |> List.filter (fun place -> names |> List.exists (fun name -> place.Name = Some name))

    let isInFit name =
        fit.Parameters |> List.exists (fun (parameter, _) -> parameter.Name = name)

    own
    @ [
        for name in names do
            if isInFit name && own |> List.forall (fun place -> place.Name <> Some name) then
                slot ("BLR_model_" + String.Join("_", name.Split()).Replace('#', '_')) name Scale.same
    ]

/// BRAINS counts these in errors from the parameter file's value, which are the prior's deviation and mean.
let private deviate (label: string) (name: string) (prior: Prior) : Slot =
    match prior with
    | Prior.Fixed value -> Scale.Linear(value, 0.0)
    | Prior.Normal(mean, deviation)
    | Prior.TruncatedNormal(mean, deviation, _, _) -> Scale.Linear(mean, deviation)
    | _ -> Scale.same
    |> slot label name

let private instrument (fit: Fit) (spectra: Spectra) : Slot list =
    let family (stem: string) =
        [
            for parameter, prior in fit.Parameters do
                if
                    parameter.Name.StartsWith(stem, StringComparison.Ordinal)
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
                slot "narrow_line" name (Scale.Log(Layout.meanFlux fit.Observable fit.Campaign spectra))
            else
                deviate "narrow_line" name prior
        for name, prior in family "resolution" do
            deviate "line_broaden" name prior
        for name, prior in unlessFixed (family "line_shift") do
            deviate "line_center" name prior
    ]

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

/// Every place of the vector, with the fit's own prior.
let ofFit (fit: Fit) : Slot list =
    let priors = Map [ for parameter, prior in fit.Parameters -> parameter.Name, prior ]
    let logged label name = slot label name (Scale.Log 1.0)

    let region =
        match fit.Model, fit.Campaign.Spectra with
        | None, _ -> []
        | Some model, Some spectra when fit.Observable <> Observable.Line -> clouds fit model @ instrument fit spectra
        | Some model, _ -> clouds fit model

    let rest =
        match fit.Reconstruction with
        | None -> [ logged "scale_factor" "response" ]
        | Some reconstruction ->
            [
                if fit.Model.IsSome then
                    slot "sys_err_line" "extra_noise" Scale.Excess
                slot "sys_err_con" "continuum_noise" Scale.Excess
                logged "sigmad" "drw_sigma"
                logged "taud" "drw_tau"
                yield! unnamed "trend" (1 + reconstruction.Options.TrendOrder)
                for model in Option.toList fit.Model do
                    logged "A" "response"
                    slot "Ag" "delta" Scale.same

                    for power in 1 .. model.TrendOrder do
                        slot "diff_trend" (Inventory.trendName power) Scale.same
                yield! unnamed "time_series" (defaultArg reconstruction.Options.Nodes 0)
            ]

    [
        for place in region @ rest do
            match Option.bind priors.TryFind place.Name with
            | Some prior ->
                { place with
                    Belief = belief place.Scale prior
                }
            | None -> place
    ]

/// One draw's vector. The continuum's nodes and trend are integrated over, so their places hold 0.
let numbers (values: Map<string, float>) (slots: Slot list) : float list =
    [
        for place in slots ->
            Option.bind values.TryFind place.Name
            |> Option.map (Scale.toBrains place.Scale)
            |> Option.defaultValue 0.0
    ]

/// The lines of a parameter-name file. Scripts cut its columns by position, and count on the indented heading.
let names (slots: Slot list) : string list =
    let scientific (value: float) =
        value.ToString("0.000000e+00", Globalization.CultureInfo.InvariantCulture)

    let row index (place: Slot) =
        let lower, upper, kind, held, mean, deviation =
            match place.Belief with
            | Belief.Flat(lower, upper) -> lower, upper, 2, None, 0.0, 0.0
            | Belief.Gaussian(mean, deviation, lower, upper) -> lower, upper, 1, None, mean, deviation
            | Belief.Held value -> value, value, 2, Some value, 0.0, 0.0

        // The least double stands for no value.
        let value = scientific (defaultArg held Double.MinValue)
        let label = place.Label.Substring(0, min 28 place.Label.Length)

        $"%4d{index} %-28s{label} %12.6f{lower} %12.6f{upper} %4d{kind} %4d{Option.count held} "
        + $"%15s{value} %15s{scientific mean} %15s{scientific deviation}"

    "   # Par                                   Min          Max Prior  Fix             Val       Mean(Gau)        Std(Gau)"
    :: List.mapi row slots
