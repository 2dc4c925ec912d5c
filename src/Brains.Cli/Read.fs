/// Turns the words of a command line into values, or refuses them by name.
module internal Brains.Cli.Read

open System
open System.Globalization
open System.IO
open Brains.Pipeline

let refuse (cause: string) : 'T =
    raise (FaultException(Fault.create cause))

// Argu's own parser would read 1,5 as 15.
let number (flag: string) (least: float) (greatest: float) (text: string) : float =
    match Double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture) with
    | true, value when value >= least && value <= greatest -> value
    | true, value when Double.IsFinite value -> refuse $"{flag} must be from %g{least} to %g{greatest}, not {text}."
    | _ -> refuse $"{flag} takes a number, such as 1.5, not '{text}'."

let whole (flag: string) (least: int) (greatest: int) (text: string) : int =
    match Int32.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture) with
    | true, value when value >= least && value <= greatest -> value
    | _ -> refuse $"{flag} takes a whole number from {least} to {greatest}, not '{text}'."

let seed (text: string) : int64 =
    match Int64.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture) with
    | true, value -> value
    | _ -> refuse $"--seed takes a whole number, not '{text}'."

let threads (text: string) : int = whole "--threads" 1 4096 text
let redshift (text: string) : float = number "--redshift" 0.0 20.0 text

let effectiveSamples (text: string) : int =
    whole "--effective-samples" 400 1_000_000 text

let choice (flag: string) (choices: (string * 'T) list) (text: string) : 'T =
    match
        choices
        |> List.tryFind (fun (name, _) -> name.Equals(text, StringComparison.OrdinalIgnoreCase))
    with
    | Some(_, value) -> value
    | None -> refuse $"""{flag} takes one of {String.Join(", ", List.map fst choices)}, not '{text}'."""

let model (text: string) : string =
    match text.Contains '+', Catalog.model { Catalog.defaults with Kind = text } with
    | true, Ok model -> model.Name
    | true, Error fault -> refuse $"--model: {fault.Cause}"
    | false, _ -> choice "--model" [ for kind in Catalog.kinds -> kind, kind ] text

/// A file or folder. An unset shell variable gives an empty one.
let path (text: string) : string =
    if String.IsNullOrWhiteSpace text then
        refuse "A path is empty."
    else
        text

/// What was read from files that the command line names. A fault that advises an option says how to give one here.
let files (read: Result<'T, Fault>) : 'T =
    read
    |> Result.mapError (fun fault ->
        if Text.RegularExpressions.Regex.IsMatch(fault.Cause, @"\w = |([Ss]et|[Gg]ive the|are the) '\w+'") then
            { fault with
                Cause =
                    fault.Cause
                    + " Such an option follows the file's name after a comma, as in FILE,key=value."
            }
        else
            fault)
    |> Fault.orFail

/// Light curves on one clock. Each is a path with any options.
let curves (arguments: string list) : LightCurve list * string list = Load.lightCurves arguments |> files

/// Whether a file is a configuration of either kind, and not a table.
let isConfig (file: string) : bool =
    file.EndsWith(".toml", StringComparison.OrdinalIgnoreCase)
    || BrainsFile.recognizes file

/// What a file asks for: a fit of its lines, or, in a BRAINS file, a simulation with them as its template.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type Asked =
    {
        Config: Config
        IsFit: bool
        KeepsContinuum: bool
    }

let private requireOwnModel (kind: string option) (joint: Config) =
    if
        kind
        |> Option.exists (fun name -> joint.Lines |> List.exists (fun line -> line.Model.Kind <> name))
    then
        refuse "A BRAINS file's priors belong to its own model. Change FlagBLRModel, or convert the file first."

    joint

/// Of a TOML or BRAINS file, with the reader's notes among the campaigns'.
let task (kind: string option) (priors: string option) (values: string option) (file: string) : Asked =
    if BrainsFile.recognizes (path file) then
        let loaded =
            match priors, values with
            | Some priorFile, _ -> BrainsFile.loadWithPriors priorFile file
            | None, Some valueFile -> BrainsFile.loadWithValues valueFile file
            | None, None -> BrainsFile.load file
            |> Fault.orFail

        {
            Config = requireOwnModel kind (BrainsFile.config loaded |> Config.mapNotes ((@) loaded.Notes))
            IsFit = loaded.Task.IsFit
            KeepsContinuum = loaded.Task.IsMockLikeData
        }
    elif priors.IsSome || values.IsSome then
        refuse $"--priors and --values go with a BRAINS parameter file, and {file} is not one."
    else
        let change (options: ModelOptions) =
            { options with
                Kind = defaultArg kind options.Kind
            }

        {
            Config = Load.configWith change file |> Fault.orFail
            IsFit = true
            KeepsContinuum = false
        }

/// The lines of a file that must ask for a fit.
let toFit (kind: string option) (priors: string option) (folder: string) (file: string) : Config =
    match task kind priors None file with
    | asked when asked.IsFit -> asked.Config
    | _ -> refuse $"{file} asks for a simulation. Run: brains simulate {file} --out {folder}"

/// The named line of a file of either kind, or else its first, with a note if there are others.
let line (name: string option) (file: string) : Config =
    let joint = (task None None None file).Config
    let names = String.Join(", ", joint.Lines |> List.map _.LineName)

    match
        name
        |> Option.map (fun wanted -> joint.Lines |> List.tryFind (fun line -> line.LineName = wanted))
    with
    | Some(Some line) -> line
    | Some None -> refuse $"{file} has no line '{name.Value}'. Its lines are: {names}."
    | None when joint.Others.IsEmpty -> joint
    | None ->
        joint.Lines.Head
        |> Config.mapNotes (fun notes -> notes @ [ $"Of the lines {names}, this is the first." ])

let config (file: string) : Config = line None file

/// A command's folder, which holds none of its inputs, and none of these files unless they may be replaced.
let newFolder (command: string) (overwrite: bool) (inputs: string list) (names: string list) (folder: string) : string =
    for name in names do
        if File.Exists(Path.Combine(path folder, name)) && not overwrite then
            refuse $"{Path.Combine(folder, name)} would be replaced. Choose another folder, or add --overwrite."

    // Options may follow a file's name, after a comma.
    Store.requireApart command folder (inputs @ [ for input in inputs -> input.Split(',')[0] ])
    |> Fault.orFail

    folder

/// The default options of a preparation, with any H₀ and Ω_m that were given.
let cosmology (given: (string * string) option) : PrepareOptions =
    match given with
    | Some(hubble, matter) ->
        { PrepareOptions.defaults with
            HubbleConstant = number "--cosmology" 10.0 200.0 hubble
            OmegaMatter = number "--cosmology" 0.0 1.0 matter
        }
    | None -> PrepareOptions.defaults
