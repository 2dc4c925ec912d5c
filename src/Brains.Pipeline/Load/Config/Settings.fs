/// The keys of a configuration file, and the tables that need no data.
module internal Brains.Pipeline.Settings

open Brains.Model

/// The newest layout of configuration files. Format 2 added the tables that make a fit joint.
let format: int = 2

let jointKeys: string list = [ "lines"; "astrometry" ]

let observables: (string * Observable) list =
    [
        "spectra", Observable.Spectra
        "line", Observable.Line
        "continuum", Observable.Continuum
        "profile", Observable.Profile
    ]

let noises: (string * Noise) list = [ "paper", Noise.Paper; "robust", Noise.Robust ]

let samplers: (string * Sampler) list =
    [ "mixture", Sampler.Mixture; "diffusive", Sampler.Diffusive ]

let tiltLaws: (string * TiltLaw) list =
    [ "toward_face", TiltLaw.TowardFace; "toward_midplane", TiltLaw.TowardMidplane ]

let private topKeys = [ "format"; "name"; "redshift"; "log_luminosity"; "preset" ]

let private sections =
    [
        "data", [ "continuum"; "line"; "spectra"; "fit" ]
        "line", [ "center"; "resolution"; "shift_by_epoch" ]
        "continuum", [ "trend_order"; "nodes"; "fix_variability" ]
        "model",
        [
            "kind"
            "max_radius"
            "narrow_line"
            "trend_order"
            "radial_responsivity"
            "tilts"
        ]
        "likelihood", [ "kind"; "temperature"; "refinement" ]
        "sampler", [ "kind"; "seed"; "replicas"; "effective_samples" ]
    ]

/// Where a key belongs, if it is valid elsewhere.
let home (key: string) : string option =
    match
        [
            for section, keys in sections do
                if List.contains key keys then
                    $"[{section}]"
        ]
    with
    | _ when List.contains key topKeys -> Some " It belongs at the top of the file, above every [table]."
    | [] -> None
    | homes -> Some(" It belongs under " + String.concat " or " homes + ".")

/// Refuses a later format.
let checkFormat (top: Toml.Node) : unit =
    for node in Toml.tryFind "format" top |> Option.toList do
        let found = Toml.integer 1 1_000_000 node

        if found > format then
            Toml.refuse node $"This file has format {found}, and this version reads up to {format}. Upgrade Brains.Fun."

/// The keys at the top of one line's configuration.
let keys: string list = topKeys @ List.map fst sections @ [ "priors"; "truth" ]

/// Refuses a later format, and then any unknown key.
let checkKeys (top: Toml.Node) : unit =
    checkFormat top
    Toml.allowWith home (keys @ jointKeys) top

    for section, keys in sections do
        Toml.allowWith home keys (Toml.section section top)

let drw (table: Toml.Node) : DrwOptions =
    { Drw.defaults with
        TrendOrder = table |> Toml.valueOr Drw.defaults.TrendOrder "trend_order" (Toml.integer 0 3)
        Nodes = table |> Toml.optional "nodes" (Toml.integer 4 20_000)
        FixVariability = table |> Toml.valueOr Drw.defaults.FixVariability "fix_variability" Toml.flag
    }

let private kind (node: Toml.Node) : string =
    match
        (Toml.text node).Contains '+',
        Catalog.model
            { Catalog.defaults with
                Kind = Toml.text node
            }
    with
    | true, Ok model -> model.Name
    | true, Error fault -> Toml.refuse node fault.Cause
    | false, _ -> Toml.choice [ for plain in Catalog.kinds -> plain, plain ] node

let model (table: Toml.Node) : ModelOptions =
    let preset = Catalog.defaults

    { preset with
        Kind = table |> Toml.valueOr preset.Kind "kind" kind
        MaxRadius = table |> Toml.optional "max_radius" (Toml.between 1e-3 1e5)
        NarrowLine = table |> Toml.valueOr preset.NarrowLine "narrow_line" Toml.flag
        TrendOrder = table |> Toml.valueOr preset.TrendOrder "trend_order" (Toml.integer 0 5)
        RadialResponsivity = table |> Toml.valueOr preset.RadialResponsivity "radial_responsivity" Toml.flag
        Tilts = table |> Toml.valueOr preset.Tilts "tilts" (Toml.choice tiltLaws)
    }

/// Whether a file asks for the published method.
let isPaper (top: Toml.Node) : bool =
    top |> Toml.valueOr false "preset" (Toml.choice [ "paper", true ])

let likelihood
    (preset: LikelihoodOptions)
    (resolution: Resolution)
    (line: Toml.Node)
    (table: Toml.Node)
    : LikelihoodOptions =
    let temperature =
        table |> Toml.valueOr preset.Temperature "temperature" (Toml.between 1.0 1e9)

    let waits =
        temperature > 1.0
        && preset.Noise = Noise.Robust
        && (Toml.tryFind "kind" table).IsNone

    { preset with
        Noise = table |> Toml.valueOr preset.Noise "kind" (Toml.choice noises)
        Temperature = if waits then 1.0 else temperature
        PaperTemperature = if waits then Some temperature else None
        Refinement = table |> Toml.valueOr preset.Refinement "refinement" (Toml.between 1.0 8.0)
        Resolution = resolution
        ShiftByEpoch = line |> Toml.valueOr preset.ShiftByEpoch "shift_by_epoch" Toml.flag
    }

let sampling (table: Toml.Node) : SampleOptions =
    let preset = Defaults.sampling

    let seed (node: Toml.Node) =
        match node.Value with
        | Toml.Whole value -> value
        | _ -> Toml.expected "a whole number" node

    { preset with
        Sampler = table |> Toml.valueOr preset.Sampler "kind" (Toml.choice samplers)
        Seed = table |> Toml.valueOr preset.Seed "seed" seed
        Replicas = table |> Toml.valueOr preset.Replicas "replicas" (Toml.integer 4 4096)
        EffectiveSamples =
            table
            |> Toml.valueOr preset.EffectiveSamples "effective_samples" (Toml.integer 400 1_000_000)
    }
