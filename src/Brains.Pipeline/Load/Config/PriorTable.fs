/// The [priors] table of a configuration file.
module internal Brains.Pipeline.PriorTable

open System

let private forms =
    [
        "uniform", "[lower, upper]"
        "log_uniform", "[lower, upper]"
        "normal", "[mean, deviation]"
        "truncated_normal", "[mean, deviation, lower, upper]"
        "uniform_cosine", "[lower, upper]"
        "modified_jeffreys", "one number, the upper limit"
        "fixed", "one number"
    ]

/// A number, which fixes a parameter, or a table with one distribution.
let prior (node: Toml.Node) : Prior =
    match node.Value with
    | Toml.Real _
    | Toml.Whole _ -> Prior.Fixed(Toml.number node)
    | Toml.Table [ form ] ->
        Toml.allow (List.map fst forms) node

        let numbers =
            match form.Value with
            | Toml.Items items -> items
            | _ -> [ form ]
            |> List.map (Toml.numberThat "a number" (Double.IsNaN >> not))

        match Toml.name form, numbers with
        | "uniform", [ lower; upper ] -> Prior.Uniform(lower, upper)
        | "log_uniform", [ lower; upper ] -> Prior.LogUniform(lower, upper)
        | "normal", [ mean; deviation ] -> Prior.Normal(mean, deviation)
        | "truncated_normal", [ mean; deviation; lower; upper ] -> Prior.TruncatedNormal(mean, deviation, lower, upper)
        | "uniform_cosine", [ lower; upper ] -> Prior.UniformCosine(lower, upper)
        | "modified_jeffreys", [ upper ] -> Prior.ModifiedJeffreys upper
        | "fixed", [ value ] -> Prior.Fixed value
        | name, _ -> Toml.expected (Map.find name (Map forms)) form
    | _ -> Toml.expected "a number or one distribution, such as { uniform = [0, 1] }" node

let private namesWith (config: Config) (options: ModelOptions) =
    Config.parameters { config with Model = options }
    |> Result.map (List.map _.Name)
    |> Result.defaultValue []

/// The setting that would bring a parameter into the fit.
let private switchFor (config: Config) (name: string) =
    let options = config.Model

    [
        for kind in Catalog.kinds @ [ for part in Catalog.parts -> $"{options.Kind}+{part}" ] ->
            $"kind = \"{kind}\"", { options with Kind = kind }
        yield "narrow_line = true", { options with NarrowLine = true }
        yield
            "radial_responsivity = true",
            { options with
                RadialResponsivity = true
            }
        for order in 1..5 -> $"trend_order = {order}", { options with TrendOrder = order }
    ]
    |> List.tryFind (snd >> namesWith config >> List.contains name)
    |> Option.map (fun (setting, _) -> $" It needs {setting} under [model].")

/// Checks named priors and adds them to a configuration. `written` is the model as the file has it: where the caller
/// has changed that, the priors of other built-in models are dropped with a note.
let apply (written: ModelOptions) (priors: (string * Prior * Toml.Node) list) (config: Config) : Config =
    let parameters = Config.parameters config |> Fault.orFail
    let byName = Map [ for parameter in parameters -> parameter.Name, parameter ]

    let ofOtherModels =
        if written = config.Model then
            Set.empty
        else
            written.Kind :: Catalog.kinds
            |> List.collect (fun kind -> namesWith config { written with Kind = kind })
            |> set

    let dropped, kept =
        priors
        |> List.partition (fun (name, _, _) -> not (byName.ContainsKey name) && ofOtherModels.Contains name)

    for name, prior, node in kept do
        match byName.TryFind name, config.Likelihood.Resolution with
        | _, Resolution.ByEpoch _ when name = "resolution" ->
            Toml.refuse
                node
                "The resolution is given by epoch, so its priors are 'resolution_1', 'resolution_2' and so on."
        | Some parameter, _ ->
            Prior.check parameter prior
            |> Result.mapError (_.Cause >> Toml.refuse node)
            |> ignore<Result<Prior, unit>>
        | None, _ ->
            let advice =
                switchFor config name
                |> Option.orElse (Settings.home name)
                |> Option.defaultWith (fun () -> Fault.suggest byName.Keys name)

            Toml.refuse node $"{config.Model.Kind} has no parameter {Refuse.quote name} here.{advice}"

    let ofWalk, ofLine =
        Map [ for name, prior, _ in kept -> name, prior ]
        |> Map.partition (fun name _ -> Inventory.walk |> List.exists (fun parameter -> parameter.Name = name))

    let notes =
        [
            for temperature in Option.toList config.Likelihood.PaperTemperature do
                $"The file names no likelihood, so its temperature of %g{temperature} applies only if the paper's is chosen. The robust one needs none."
            if not dropped.IsEmpty then
                let names = Refuse.listed [ for name, _, _ in dropped -> name ]
                $"Left out the priors of {names}, which {config.Model.Kind} does not have."
            if
                config.Likelihood.ShiftByEpoch
                && not (ofLine.Keys |> Seq.exists _.StartsWith("line_shift"))
            then
                "shift_by_epoch has no effect until 'line_shift' has a prior."
        ]

    { config with
        Priors = ofLine
        Drw = { config.Drw with Priors = ofWalk }
        Campaign =
            { config.Campaign with
                Notes = config.Campaign.Notes @ notes
            }
    }
