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

/// Whether a file is a configuration of either kind, and not a table.
let isConfig (file: string) : bool =
    file.EndsWith(".toml", StringComparison.OrdinalIgnoreCase)
    || BrainsFile.recognizes file

/// What a TOML or BRAINS file asks for, with the reader's notes among the campaign's.
let task (kind: string option) (priors: string option) (values: string option) (file: string) : BrainsTask =
    if BrainsFile.recognizes (path file) then
        let loaded =
            match priors, values with
            | Some priorFile, _ -> BrainsFile.loadWithPriors priorFile file
            | None, Some valueFile -> BrainsFile.loadWithValues valueFile file
            | None, None -> BrainsFile.load file
            |> Fault.orFail

        let config = BrainsFile.config loaded

        if kind |> Option.exists ((<>) config.Model.Kind) then
            refuse "A BRAINS file's priors belong to its own model. Change FlagBLRModel, or convert the file first."

        let noted =
            { config with
                Campaign =
                    { config.Campaign with
                        Notes = loaded.Notes @ config.Campaign.Notes
                    }
            }

        match loaded.Task with
        | BrainsTask.Fit _ -> BrainsTask.Fit noted
        | BrainsTask.MockLikeData _ -> BrainsTask.MockLikeData noted
        | BrainsTask.MockFromScratch _ -> BrainsTask.MockFromScratch noted
    elif priors.IsSome || values.IsSome then
        refuse $"--priors and --values go with a BRAINS parameter file, and {file} is not one."
    else
        let change (options: ModelOptions) =
            { options with
                Kind = defaultArg kind options.Kind
            }

        BrainsTask.Fit(Load.configWith change file |> Fault.orFail)

let configOf (task: BrainsTask) : Config =
    BrainsFile.config { Task = task; Notes = [] }

/// The configuration in a file of either kind.
let config (file: string) : Config = task None None None file |> configOf

/// A folder for a configuration and its data, which must not hold one yet unless it may be replaced.
let newConfigFolder (overwrite: bool) (folder: string) : string =
    for name in [ "fit.toml"; "truth.json" ] do
        if File.Exists(Path.Combine(path folder, name)) && not overwrite then
            refuse $"{Path.Combine(folder, name)} would be replaced. Choose another folder, or add --overwrite."

    folder
