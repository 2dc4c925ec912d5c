namespace Brains.Pipeline

open System
open System.Globalization
open System.IO

[<RequireQualifiedAccess>]
module Save =
    let private banner = "# Written by Brains.Fun."

    /// The shortest text that reads back as the same number, in TOML and in a table.
    let private number (value: float) =
        match value.ToString("R", CultureInfo.InvariantCulture) with
        | _ when Double.IsNaN value -> "nan"
        | _ when Double.IsInfinity value -> if value > 0.0 then "inf" else "-inf"
        | text when text.Contains '.' || text.Contains 'E' -> text.Replace('E', 'e')
        | text -> text + ".0"

    let private numbers (values: float seq) =
        "[" + String.Join(", ", Seq.map number values) + "]"

    let private quoted (text: string) =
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

    let private wordFor (choices: (string * 'T) list) (value: 'T) =
        choices |> List.find (snd >> (=) value) |> fst |> quoted

    let private prior (name: string) prior =
        let form title values = $"{{ %s{title} = {numbers values} }}"

        match prior with
        | Prior.Fixed value -> number value
        | Prior.Uniform(lower, upper) -> form "uniform" [ lower; upper ]
        | Prior.LogUniform(lower, upper) -> form "log_uniform" [ lower; upper ]
        | Prior.Normal(mean, deviation) -> form "normal" [ mean; deviation ]
        | Prior.TruncatedNormal(mean, deviation, lower, upper) ->
            form "truncated_normal" [ mean; deviation; lower; upper ]
        | Prior.UniformCosine(lower, upper) -> form "uniform_cosine" [ lower; upper ]
        | Prior.ModifiedJeffreys upper -> $"{{ modified_jeffreys = {number upper} }}"
        | Prior.Quantile _
        | Prior.Tied _ -> Refuse.because $"The prior of '{name}' is a function, which a file cannot hold."

    let private lines (rows: string seq) = String.Join("\n", rows) + "\n"

    let private row (a: float) b c =
        String.Join(' ', number a, number b, number c)

    let private curveText (curve: LightCurve) =
        Valid.curve "the light curve" curve
        lines (Seq.append [ "# time[d] flux error" ] (Seq.map3 row curve.Times curve.Fluxes curve.Errors))

    let private spectraText (spectra: Spectra) =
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

    let private toml (config: Config) =
        let optional name write value =
            [ for some in Option.toList value -> name, write some ]

        // The data are already clean, so no value in them is a placeholder and no column is in doubt.
        let entry name =
            $"{{ file = \"%s{name}.txt\", error = 3, missing = [] }}"

        let top =
            [
                "format", string Settings.format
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
                    "resolution",
                    (match config.Likelihood.Resolution with
                     | Resolution.Constant dispersion -> number dispersion
                     | Resolution.ByEpoch dispersions -> numbers dispersions)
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
                "priors",
                [
                    for name, value in Map.toList config.Priors @ Map.toList config.Drw.Priors ->
                        key name, prior name value
                ]
                // Even when empty, this table keeps a truth.json in the folder from being read.
                "truth", [ for name, value in Map.toList config.Truth -> key name, number value ]
            ]

        let pairs = List.map (fun (name: string, value: string) -> $"{name} = {value}")

        lines (
            banner :: pairs top
            @ (tables |> List.collect (fun (name, table) -> "" :: $"[{name}]" :: pairs table))
        )

    let configText config = Refuse.catch (fun () -> toml config)

    /// Does some work with a temporary folder inside the one that is written to, from which files move in at once.
    let private staged (target: string) (folder: unit -> string) (work: string -> unit) =
        Refuse.catch (fun () ->
            try
                let stage =
                    Directory.CreateDirectory(Path.Combine(folder (), "." + Path.GetRandomFileName()))

                try
                    work stage.FullName
                finally
                    stage.Delete true
            with
            | :? UnauthorizedAccessException -> Refuse.inFile target "You have no permission to write here."
            | :? ArgumentException -> Refuse.because $"{Refuse.quote target} is not a path."
            | :? IOException as error -> Refuse.inFile target $"This cannot be written: {error.Message}")

    let private write (path: string) (text: unit -> string) =
        staged path (fun () -> Path.GetFullPath(Path.Combine(Path.GetFullPath path, ".."))) (fun stage ->
            File.WriteAllText(Path.Combine(stage, "part"), text ())
            Retry.move (Path.Combine(stage, "part")) path)

    let lightCurve path curve = write path (fun () -> curveText curve)

    let spectra path spectra =
        write path (fun () -> spectraText spectra)

    let config (folder: string) (config: Config) =
        staged folder (fun () -> folder) (fun stage ->
            let target name = Path.Combine(folder, name)

            let files =
                [ for name, text in dataOf config.Campaign -> name + ".txt", text.Value ]
                @ [ "fit.toml", toml config ]

            let earlier =
                if File.Exists(target "fit.toml") then
                    File.ReadAllText(target "fit.toml")
                else
                    ""

            let isOurs name =
                earlier.StartsWith banner
                && (name = "fit.toml" || earlier.Contains(quoted name))

            for name, text in files do
                if
                    File.Exists(target name)
                    && not (isOurs name)
                    && File.ReadAllText(target name) <> text
                then
                    Refuse.inFile (target name) "This file would be replaced. Choose another folder."

                File.WriteAllText(Path.Combine(stage, name), text)

            // A run that could not be resumed should fail now, not hours later.
            match Refuse.catch (fun () -> ConfigFile.config id (Path.Combine(stage, "fit.toml"))) with
            | Error fault -> Refuse.because fault.Cause
            | Ok _ ->
                for name, _ in files do
                    Retry.move (Path.Combine(stage, name)) (target name))
