/// Reads a TOML configuration and the data that it names.
module internal Brains.Pipeline.ConfigFile

open System
open System.IO
open System.Text.Json

let nameOf (path: string) : string =
    let file = FileInfo path

    match Path.GetFileNameWithoutExtension file.Name, file.Directory with
    | "fit", NonNull folder -> folder.Name
    | stem, _ -> string stem

let required (key: string) (why: string) (table: Toml.Node) : Toml.Node =
    let place =
        if table.Keys.IsEmpty then
            "at the top of the file"
        else
            $"under [{Toml.name table}]"

    Toml.tryFind key table
    |> Option.defaultWith (fun () -> Toml.refuse table $"'{key}' is missing {place}: {why}.")

let private observableOf (data: Toml.Node) =
    let has key = (Toml.tryFind key data).IsSome

    let fallback =
        if has "spectra" then Observable.Spectra
        elif has "line" then Observable.Line
        else Observable.Continuum

    let observable =
        data |> Toml.valueOr fallback "fit" (Toml.choice Settings.observables)

    if observable <> Observable.Profile then
        let advice =
            if has "spectra" then
                "; or, to fit one spectrum alone, set fit = \"profile\""
            else
                ""

        required "continuum" $"name the file of the continuum light curve{advice}" data
        |> ignore

    match observable with
    | Observable.Spectra
    | Observable.Profile -> required "spectra" "this fit needs spectra" data |> ignore
    | _ -> ()

    observable

/// The continuum's file may have brought a line with it.
let private withLine (data: Toml.Node) (campaign: Campaign) (observable: Observable) =
    match observable with
    | Observable.Continuum when campaign.Line.IsSome && (Toml.tryFind "fit" data).IsNone -> Observable.Line
    | Observable.Line when campaign.Line.IsNone && campaign.Spectra.IsNone ->
        required "line" "a fit of the line needs its light curve, or spectra" data
        |> ignore

        observable
    | _ -> observable

/// The checked campaign, standardised if the model's kind asks, and the place in its file of each epoch of the spectra.
let private campaignOf (kind: string) (top: Toml.Node) : Campaign * int[] =
    let data, line = Toml.section "data" top, Toml.section "line" top

    let redshift =
        required "redshift" "give the object's redshift" top |> Toml.between 0.0 20.0

    let blank =
        Campaign.create (top |> Toml.valueOr (nameOf top.Source) "name" Toml.text) redshift LightCurve.empty

    if (Toml.tryFind "spectra" data).IsSome then
        required "center" "give the line's rest wavelength in ångströms" line |> ignore

    let center = line |> Toml.valueOr blank.LineCenter "center" Toml.positive
    let curves = data |> Toml.optional "continuum" DataEntry.continuum
    let continuum = Option.map fst curves

    let clock =
        continuum |> Option.fold (fun _ own -> own.Clock, own.Data.Times[0]) (None, 0.0)

    let flux =
        match Toml.optional "line" DataEntry.lightCurve data with
        | None when (Toml.tryFind "spectra" data).IsNone -> curves |> Option.bind snd |> Option.map _.Value
        | given -> given
        |> Option.map (fun own -> Refuse.within top.Source None (fun () -> Clocks.aligned clock "the line" own))

    let spectra =
        data
        |> Toml.optional "spectra" (DataEntry.spectra redshift center)
        |> Option.map (fun own ->
            let (read: Spectra), order = own.Data

            let days, notes =
                Refuse.within top.Source None (fun () -> Clocks.offset clock "the spectra" (own.Clock, read.Times[0]))

            { own with
                Data =
                    { read with
                        Times = read.Times |> Array.map ((+) days)
                    },
                    order
                Told = own.Told @ notes
            })

    let told (reading: Readings.Reading<'T> option) =
        reading |> Option.toList |> List.collect _.Told

    let campaign =
        { blank with
            Continuum = continuum |> Option.map _.Data |> Option.defaultValue LightCurve.empty
            Line = flux |> Option.map _.Data
            Spectra = spectra |> Option.map (_.Data >> fst)
            LineCenter = center
            Notes = told continuum @ told flux @ told spectra
        }

    Refuse.within top.Source None (fun () ->
        Standardise.forKind kind campaign |> Result.bind Campaign.check |> Fault.orFail),
    spectra |> Option.map (_.Data >> snd) |> Option.defaultValue [||]

/// The resolution, and the priors that it implies.
let private resolutionOf (times: float[]) (order: int[]) (node: Toml.Node) =
    let dispersion = Toml.between 0.0 30_000.0

    let byEpoch (values: (float * float)[]) =
        if values.Length <> order.Length || order.Length = 0 then
            let given = Refuse.counted values.Length "value"
            Toml.refuse node $"The resolution has {given}, but the spectra have {order.Length} epochs."

        let sorted = order |> Array.map (Array.get values)

        Resolution.ByEpoch(Array.map fst sorted),
        [
            for epoch, (value, error) in Array.indexed sorted do
                if error > 0.0 then
                    Inventory.byEpoch "resolution" epoch, Prior.Normal(value, error), node
        ]

    match node.Value with
    | Toml.Items items -> byEpoch [| for item in items -> dispersion item, 0.0 |]
    | Toml.Text text when fst (Double.TryParse text) -> Toml.expected "a number without quotes" node
    | Toml.Text _ -> byEpoch (DataEntry.resolutions (Array.permute (Array.get order) times) (Toml.file node))
    | Toml.Table _ ->
        let prior = PriorTable.prior node

        let typical =
            match prior with
            | Prior.Normal(mean, _) -> mean
            | _ -> Prior.quantile prior 0.5

        Resolution.Constant(max 0.0 typical), [ "resolution", prior, node ]
    | _ -> Resolution.Constant(dispersion node), []

let private truthBeside (path: string) =
    let file = TextFile.beside path "truth.json"

    if File.Exists file then
        try
            use document = JsonDocument.Parse(TextFile.text TextFile.largestSettings file)

            Map
                [
                    for field in document.RootElement.EnumerateObject() do
                        if field.Value.ValueKind = JsonValueKind.Number && field.Name <> "format" then
                            field.Name, field.Value.GetDouble()
                ]
        with
        | :? JsonException
        | :? InvalidOperationException -> Refuse.inFile file "This must be a JSON object of names and numbers."
    else
        Map.empty

let private truthOf (top: Toml.Node) =
    match Toml.tryFind "truth" top with
    | Some table -> Map [ for node in Toml.members table -> Toml.name node, Toml.number node ]
    | None -> truthBeside top.Source

let private checkNarrowLine (model: Toml.Node) (config: Config) =
    let missing =
        Inventory.narrowLine
        |> List.map _.Name
        |> List.filter (config.Priors.ContainsKey >> not)

    if config.Model.NarrowLine && not missing.IsEmpty then
        Toml.refuse
            (Toml.tryFind "narrow_line" model |> Option.defaultValue model)
            $"The narrow line has no default priors. Give {Refuse.listed missing} under [priors]."

/// The data of one line alone: the resolution and the priors are not looked at.
let campaign (top: Toml.Node) : Campaign =
    Settings.checkKeys top
    let data = Toml.section "data" top
    let observable = observableOf data

    let kind =
        Toml.section "model" top |> Toml.valueOr Catalog.defaults.Kind "kind" Toml.text

    let campaign = fst (campaignOf kind top)
    withLine data campaign observable |> ignore
    campaign

/// The configuration that a checked table states, for the data that `load` gives with the model's kind.
let private settle
    (change: ModelOptions -> ModelOptions)
    (top: Toml.Node)
    (load: string -> Campaign * int[] * Observable)
    : Config =
    let section name = Toml.section name top
    let written = Settings.model (section "model")

    Refuse.within (section "model").Source (Some (section "model").At) (fun () ->
        Catalog.model written |> Fault.orFail |> ignore)

    let changed = change written

    let model =
        { changed with
            Kind = (Catalog.model changed |> Fault.orFail).Name
        }

    let campaign, order, observable = load model.Kind

    let times = campaign.Spectra |> Option.map _.Times |> Option.defaultValue [||]

    let timed =
        observable = Observable.Spectra
        || observable = Observable.Line && campaign.Line.IsNone

    if timed && (Array.distinct times).Length < 3 then
        Toml.refuse
            (section "data")
            "The spectra have too few epochs to show a lag, which needs 3. For one profile, set fit = \"profile\"."

    if observable = Observable.Spectra || observable = Observable.Profile then
        required "resolution" "give the instrument's dispersion (FWHM / 2.355) in km/s" (section "line")
        |> ignore

    let resolution, implied =
        section "line"
        |> Toml.valueOr (Defaults.likelihood.Resolution, []) "resolution" (resolutionOf times order)

    let given =
        [
            for node in Toml.members (section "priors") -> Toml.name node, PriorTable.prior node, node
        ]

    for name, _, node in given do
        if implied |> List.exists (fun (other, _, _) -> other = name) then
            Toml.refuse node $"'{name}' already has a prior, from the resolution under [line]."

    let config =
        { Config.create campaign with
            Observable = observable
            Model = model
            Drw = Settings.drw (section "continuum")
            Likelihood =
                Settings.likelihood
                    (if Settings.isPaper top then
                         Defaults.paper
                     else
                         Defaults.likelihood)
                    resolution
                    (section "line")
                    (section "likelihood")
            Sampling = Settings.sampling (section "sampler")
            LogLuminosity = top |> Toml.optional "log_luminosity" (Toml.between 35.0 50.0)
            Truth = truthOf top
        }
        |> PriorTable.apply written (implied @ given)
        |> (if Settings.isPaper top then Config.withPaperPriors else id)

    checkNarrowLine (section "model") config
    config

/// One line, from the top table of a file or from several laid over each other.
let ofTable (change: ModelOptions -> ModelOptions) (top: Toml.Node) : Config =
    settle change top (fun kind ->
        let data = Toml.section "data" top
        let asked = observableOf data
        let campaign, order = campaignOf kind top
        campaign, order, withLine data campaign asked)

/// The same for an interferometer's line, whose profiles and notes are given. Only time-resolved ones need a continuum.
let ofInterferometer
    (change: ModelOptions -> ModelOptions)
    (data: Interferometry, notes: string list)
    (top: Toml.Node)
    : Config =
    settle change top (fun kind ->
        let campaign =
            if data.IsTimeResolved then
                required "continuum" "time-resolved phases echo its light curve" (Toml.section "data" top)
                |> ignore<Toml.Node>

                fst (campaignOf kind top)
            else
                Campaign.create
                    (top |> Toml.valueOr (nameOf top.Source) "name" Toml.text)
                    (required "redshift" "give the object's redshift" top |> Toml.between 0.0 20.0)
                    LightCurve.empty

        { campaign with
            Spectra = Some data.Profiles
            LineCenter =
                required "center" "give the line's rest wavelength in ångströms" (Toml.section "line" top)
                |> Toml.positive
            Notes = campaign.Notes @ notes
        },
        Array.init data.Continua.Length id,
        (if data.IsTimeResolved then
             Observable.Spectra
         else
             Observable.Profile))
