/// Configurations and their data as the text of files, with every digit. Raises its faults.
module internal Brains.Pipeline.ConfigText

open System
open System.Globalization

let banner: string = "# Written by Brains.Fun."

/// The shortest text that reads back as the same number, in TOML and in a table.
let private number (value: float) =
    match value.ToString("R", CultureInfo.InvariantCulture) with
    | _ when Double.IsNaN value -> "nan"
    | _ when Double.IsInfinity value -> if value > 0.0 then "inf" else "-inf"
    | text when text.Contains '.' || text.Contains 'E' -> text.Replace('E', 'e')
    | text -> text + ".0"

let private numbers (values: float seq) =
    "[" + String.Join(", ", Seq.map number values) + "]"

let quoted (text: string) : string =
    let escape c =
        match c with
        | '"'
        | '\\' -> $"\\{c}"
        | _ when Char.IsControl c || c >= '\uE000' -> $"\\u%04X{int c}"
        | _ -> string c

    "\"" + String.collect escape text + "\""

let private key (name: string) =
    if
        name <> ""
        && name |> String.forall (fun c -> Char.IsAsciiLetterOrDigit c || c = '_')
    then
        name
    else
        quoted name

let private flag value = if value then "true" else "false"

let private wordFor (choices: (string * 'T) list) (value: 'T) = quoted (Json.word choices value)

let private prior (name: string) prior =
    let form title values = $"{{ %s{title} = {numbers values} }}"

    match prior with
    | Prior.Fixed value -> number value
    | Prior.Uniform(lower, upper) -> form "uniform" [ lower; upper ]
    | Prior.LogUniform(lower, upper) -> form "log_uniform" [ lower; upper ]
    | Prior.Normal(mean, deviation) -> form "normal" [ mean; deviation ]
    | Prior.TruncatedNormal(mean, deviation, lower, upper) -> form "truncated_normal" [ mean; deviation; lower; upper ]
    | Prior.UniformCosine(lower, upper) -> form "uniform_cosine" [ lower; upper ]
    | Prior.ModifiedJeffreys upper -> $"{{ modified_jeffreys = {number upper} }}"
    | Prior.Quantile _
    | Prior.Tied _ -> Refuse.because $"The prior of '{name}' is a function, which a file cannot hold."

let private lines (rows: string seq) = String.Join("\n", rows) + "\n"

let private row (a: float) b c =
    String.Join(' ', number a, number b, number c)

let curveText (curve: LightCurve) : string =
    Valid.curve "the light curve" curve
    lines (Seq.append [ "# time[d] flux error" ] (Seq.map3 row curve.Times curve.Fluxes curve.Errors))

let spectraText (spectra: Spectra) : string =
    Valid.spectra spectra

    lines
        [|
            $"# {spectra.Times.Length} {spectra.Wavelengths.Length}"
            for time, fluxes, errors in Array.zip3 spectra.Times spectra.Fluxes spectra.Errors do
                $"# {number time}"
                yield! Array.map3 row spectra.Wavelengths fluxes errors
                ""
        |]

/// Each kind of data that a campaign has, with the text of its file.
let private dataOf (campaign: Campaign) =
    [
        if campaign.Continuum.Times.Length > 0 then
            "continuum", lazy (curveText campaign.Continuum)
        for line in Option.toList campaign.Line do
            "line", lazy (curveText line)
        for spectra in Option.toList campaign.Spectra do
            "spectra", lazy (spectraText spectra)
    ]

type private Table = string * (string * string) list

let private optional name write value =
    [ for some in Option.toList value -> name, write some ]

let private priorPairs (priors: (string * Prior) list) =
    [ for name, value in priors -> key name, prior name value ]

/// A line's tables, the first of which has no name. Its files' names end in the suffix.
let private tablesOf (suffix: string) (config: Config) : Table list =
    // The data are already clean, so no value in them is a placeholder and no column is in doubt.
    let entry name =
        $"{{ file = \"%s{name}{suffix}.txt\", error = 3, missing = [] }}"

    let top =
        [
            "name", quoted config.Campaign.Name
            "redshift", number config.Campaign.Redshift
        ]
        @ optional "log_luminosity" number config.LogLuminosity

    let tables =
        [
            "data",
            [ for name, _ in dataOf config.Campaign -> name, entry name ]
            @ [ "fit", wordFor Settings.observables config.Observable ]
            "line",
            [
                "center", number config.Campaign.LineCenter
                match config.Likelihood.Resolution with
                | Resolution.Constant dispersion -> "resolution", number dispersion
                | Resolution.ByEpoch dispersions -> "resolution", numbers dispersions
                | Resolution.Unknown -> ()
                "shift_by_epoch", flag config.Likelihood.ShiftByEpoch
            ]
            "continuum",
            [
                "trend_order", string config.Drw.TrendOrder
                yield! optional "nodes" string config.Drw.Nodes
                "fix_variability", flag config.Drw.FixVariability
            ]
            "model",
            [
                "kind", quoted config.Model.Kind
                yield! optional "max_radius" number config.Model.MaxRadius
                "narrow_line", flag config.Model.NarrowLine
                "trend_order", string config.Model.TrendOrder
                "radial_responsivity", flag config.Model.RadialResponsivity
                "tilts", wordFor Settings.tiltLaws config.Model.Tilts
            ]
            "likelihood",
            [
                "kind", wordFor Settings.noises config.Likelihood.Noise
                "temperature", number config.Likelihood.Temperature
                "refinement", number config.Likelihood.Refinement
            ]
            "sampler",
            [
                "kind", wordFor Settings.samplers config.Sampling.Sampler
                "seed", string config.Sampling.Seed
                "replicas", string config.Sampling.Replicas
                "effective_samples", string config.Sampling.EffectiveSamples
            ]
            "priors", priorPairs (Map.toList config.Priors @ Map.toList config.Drw.Priors)
            // Even when empty, this table keeps a truth.json in the folder from being read.
            "truth", [ for name, value in Map.toList config.Truth -> key name, number value ]
        ]

    ("", top) :: tables

let private toml (format: int) (tables: Table list) =
    lines
        [
            banner
            $"format = {format}"
            for name, table in tables do
                if name <> "" then
                    ""
                    $"[{name}]"

                for name, value in table do
                    $"{name} = {value}"
        ]

let dataFiles (suffix: string) (campaign: Campaign) : (string * Lazy<string>) list =
    [ for name, text in dataOf campaign -> $"{name}{suffix}.txt", text ]

// Each line is stated in full, so that nothing depends on what it inherits.
let private ofSeveral (joint: Config) =
    let isWhole (name: string, _) = name = "sampler" || name = "truth"

    let under (prefix: string) (line: Config) (extend: Table -> Table) =
        [
            for name, table in
                tablesOf $"-{line.LineName}" line
                |> List.filter (isWhole >> not)
                |> List.map extend do
                if name = "" then
                    prefix, table @ [ "shared", "[" + String.Join(", ", List.map quoted line.Shared) + "]" ]
                else
                    $"{prefix}.{name}", table
        ],
        dataFiles $"-{line.LineName}" line.Campaign

    let ofPhases (line: Config) (phases: PhaseOptions) =
        let extend (name: string, table: (string * string) list) =
            match name with
            | "" ->
                name,
                table
                @ [
                    "label", quoted line.LineName
                    "file", quoted "phases.txt"
                    "photocentres", flag phases.Data.IsPhotocentre
                    "omega_matter", number phases.OmegaMatter
                ]
                @ optional "hubble_constant" number phases.HubbleConstant
            | "data" -> name, table |> List.filter (fst >> (<>) "fit")
            | "priors" -> name, table @ priorPairs (Map.toList phases.Priors)
            | _ -> name, table

        let tables, files =
            under
                "astrometry"
                { line with
                    Campaign = { line.Campaign with Spectra = None }
                }
                extend

        tables, ("phases.txt", lazy (PhaseBlocks.text number phases.Data)) :: files

    let tables, files =
        List.unzip
            [
                for line in joint.Lines ->
                    match line.Phases with
                    | None -> under $"lines.{line.LineName}" line id
                    | Some phases -> ofPhases line phases
            ]

    toml Settings.format (List.filter isWhole (tablesOf "" joint) @ List.concat tables), List.concat files

/// The text of fit.toml, and the name and text of each data file. One line is written in format 1, which every version reads.
let files (joint: Config) : string * (string * Lazy<string>) list =
    if joint.Lines |> List.exists _.OwnModel.IsSome then
        Refuse.because "A model that is written in code cannot be saved in a file."
    elif joint.IsSingle then
        toml 1 (tablesOf "" joint), dataFiles "" joint.Campaign
    else
        ofSeveral joint
