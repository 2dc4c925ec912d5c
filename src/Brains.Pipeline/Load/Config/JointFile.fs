/// Reads a TOML configuration of any number of lines, and of an interferometer's phases.
module internal Brains.Pipeline.JointFile

let private has (key: string) (table: Toml.Node) = (Toml.tryFind key table).IsSome

let private sharedIn (fallback: string list) (table: Toml.Node) =
    table |> Toml.valueOr fallback "shared" (Toml.items >> List.map Toml.text)

let private lineKeys = [ "center"; "resolution"; "shift_by_epoch" ]

let private withoutPhasePriors =
    Overlay.changing "priors" (Overlay.without (PhaseParameters.sizeRatio.Name :: PhaseParameters.names))

/// A line's own table as a configuration's top table. What belongs to the whole fit is refused in it.
let private ownTable (extra: string list) (node: Toml.Node) =
    let hint key =
        if List.contains key [ "sampler"; "truth"; "format" ] then
            Some " It is one for the whole fit, so it belongs at the top of the file."
        else
            Settings.home key

    Toml.allowWith
        hint
        (List.except [ "sampler"; "truth"; "format" ] Settings.keys
         @ lineKeys
         @ "shared" :: extra)
        node

    let own =
        node
        |> Overlay.moving lineKeys "line"
        |> Overlay.moving [ "spectra" ] "data"
        |> Overlay.without ("shared" :: extra)

    Settings.checkKeys own
    own

let private included (node: Toml.Node) =
    let other = Toml.read (Toml.file node)
    Settings.checkKeys other

    if Settings.jointKeys |> List.exists (fun key -> has key other) then
        Toml.refuse node "This must name the configuration of one line, not a joint one."

    Overlay.without [ "name"; "truth" ] other

// The object's name and any truth are the whole file's, so the result stands at its top.
let private over (common: Toml.Node) (tables: Toml.Node list) =
    { common with
        Value = (Overlay.all tables).Value
    }

let private lineOf change (shared: string list) (common: Toml.Node) (node: Toml.Node) : Config =
    let tables =
        Option.toList (Toml.optional "config" included node)
        @ [ common; ownTable [ "config"; "spectra" ] node ]

    let config =
        Refuse.catch (fun () -> ConfigFile.ofTable change (over common tables))
        |> Refuse.about $"In the line {Refuse.quote (Toml.name node)}"

    { config with
        LineName = Toml.name node
        Shared = sharedIn shared node
    }

let private dataKeys =
    [
        "file"
        "files"
        "phases"
        "profile"
        "window"
        "instrument"
        "target"
        "photocentres"
    ]

let private interferometry (center: float) (node: Toml.Node) =
    let path key = Toml.optional key Toml.file node
    let word key = Toml.optional key Toml.text node

    let window =
        node
        |> Toml.optional "window" (fun range ->
            match List.map Toml.positive (Toml.items range) with
            | [ lower; upper ] when lower < upper -> lower, upper
            | _ -> Toml.expected "[lower, upper], in observed micrometres" range)

    let oifits =
        PhaseFiles.ofOifits center window (word "instrument", word "target") (path "profile")

    let only (keys: string list) =
        for other in
            List.except ("photocentres" :: keys) dataKeys
            |> List.choose (fun key -> Toml.tryFind key node) do
            Toml.refuse other $"'{Toml.name other}' does not apply to this layout of phases."

    let data, notes =
        match path "file", Toml.optional "files" DataEntry.filesOf node, path "phases", path "profile" with
        | Some file, None, None, _ when FitsFile.isFits file -> oifits [ file ]
        | None, Some(_ :: _ as files), None, _ -> oifits files
        | Some file, None, None, _ ->
            only [ "file" ]
            PhaseBlocks.read file
        | None, None, Some phases, Some profile ->
            only [ "phases"; "profile"; "window" ]
            PhaseFiles.ofTables center window profile phases
        | _ ->
            Toml.refuse
                node
                "[astrometry] needs a 'file', in OIFITS or BRAINS's layout; or OIFITS 'files'; or tables of 'phases' and the 'profile'."

    (if node |> Toml.valueOr false "photocentres" Toml.flag then
         Interferometry.asPhotocentres data
     else
         data),
    notes

let private phasePriors (tables: Toml.Node list) =
    [
        for node in tables |> List.collect (Toml.section "priors" >> Toml.members) do
            for parameter in
                PhaseParameters.sizeRatio :: PhaseParameters.all Noise.Robust
                |> List.filter (fun p -> p.Name = Toml.name node) do
                Prior.check parameter (PriorTable.prior node)
                |> Result.mapError (_.Cause >> Toml.refuse node)
                |> ignore<Result<Prior, unit>>

                parameter.Name, PriorTable.prior node
    ]

/// `common` is what the interferometer's line inherits.
let private withPhases change (top: Toml.Node) (common: Toml.Node) (lines: Config list) (node: Toml.Node) =
    let own = ownTable ("label" :: "hubble_constant" :: "omega_matter" :: dataKeys) node

    let table =
        over common [ common; withoutPhasePriors own ]
        |> Overlay.changing "data" (Overlay.keeping ((=) "continuum"))

    let redshift =
        ConfigFile.required "redshift" "give the object's redshift" table
        |> Toml.between 0.0 20.0

    for key, meaning in
        [
            "center", "the line's rest wavelength in ångströms"
            "resolution", "the instrument's dispersion (FWHM / 2.355) in km/s"
        ] do
        if not (has key (Toml.section "line" own)) then
            Toml.refuse node $"'{key}' is missing under [astrometry]: give {meaning}."

    let center =
        (Toml.section "center" (Toml.section "line" own) |> Toml.positive)
        * (1.0 + redshift)
        / 1e4

    let data, notes = interferometry center node
    let config = ConfigFile.ofInterferometer change (data, notes) table

    let label, shared =
        node |> Toml.valueOr "infrared" "label" Toml.text, sharedIn (Config.defaultShared @ [ "size" ]) node

    let joint =
        Refuse.within node.Source (Some node.At) (fun () ->
            (if lines.IsEmpty then
                 Config.ofPhases label config data
             else
                 Config.join lines |> Result.bind (Config.withPhases label shared config data))
            |> Fault.orFail)

    let stated (phases: PhaseOptions) =
        { phases with
            Priors = Map(phasePriors [ top; own ])
            HubbleConstant = node |> Toml.optional "hubble_constant" (Toml.between 10.0 500.0)
            OmegaMatter = node |> Toml.valueOr phases.OmegaMatter "omega_matter" (Toml.between 0.0 1.0)
        }

    Config.mapPhases stated joint

let private ofSeveral (change: ModelOptions -> ModelOptions) (top: Toml.Node) =
    let plain = Overlay.without ("shared" :: Settings.jointKeys) top
    Settings.checkKeys plain

    let common =
        if has "astrometry" top then
            withoutPhasePriors plain
        else
            plain

    let shared, data = sharedIn Config.defaultShared top, Toml.section "data" top
    let isLine = not (has "lines" top) && (has "line" data || has "spectra" data)

    let lines =
        if isLine then
            [
                { ConfigFile.ofTable change common with
                    Shared = shared
                }
            ]
        else
            Toml.members (Toml.section "lines" top)
            |> List.map (lineOf change shared common)

    match Toml.tryFind "astrometry" top with
    // The priors and the narrow line at the top of the file are then those of its own line.
    | Some node when isLine ->
        let inherited =
            common
            |> Overlay.without [ "priors"; "line" ]
            |> Overlay.changing "model" (Overlay.without [ "narrow_line" ])

        withPhases change top inherited lines node
    | Some node -> withPhases change top common lines node
    | None ->
        Refuse.within top.Source (Some (Toml.section "lines" top).At) (fun () -> Config.join lines |> Fault.orFail)

let private isJoint (top: Toml.Node) : bool =
    Settings.jointKeys |> List.exists (fun key -> has key top)

let config (change: ModelOptions -> ModelOptions) (path: string) : Config =
    match Toml.read path with
    | top when isJoint top -> ofSeveral change top
    | top ->
        Settings.checkKeys top
        ConfigFile.ofTable change top

let campaign (path: string) : Campaign =
    match Toml.read path with
    | top when isJoint top -> (ofSeveral id top).Campaign
    | top -> ConfigFile.campaign top
