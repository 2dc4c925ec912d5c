namespace Brains.Pipeline

open Brains.Pipeline.Legacy

[<RequireQualifiedAccess; NoComparison>]
type BrainsTask =
    | Fit of config: Config
    | MockLikeData of config: Config
    | MockFromScratch of config: Config

[<NoComparison>]
type BrainsFile =
    { Task: BrainsTask; Notes: string list }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module BrainsFile =
    let recognizes (path: string) =
        // In TOML a key is followed by '='; in BRAINS's files, by its value.
        let isSetting (row: Words.Row) =
            row.Words.Length > 1
            && not (row.Words[1].StartsWith '=')
            && (KeyNames.find row.Words[0]).IsSome

        try
            let rows = Words.read path

            let isAssignment (row: Words.Row) =
                row.Words |> Array.truncate 2 |> Array.exists (fun word -> word.Contains '=')

            let count test = rows |> List.filter test |> List.length
            count isSetting > count isAssignment
        with FaultException _ ->
            false

    let private task (keys: Keys) (priorFile: string option) (valueFile: string option) =
        let dimension = AstrometrySetup.dimension keys

        if dimension < 0 && priorFile.IsSome then
            keys.Refuse("FlagDim", $"FlagDim {dimension} is a simulation, which takes no prior file.")
        elif dimension >= 0 && valueFile.IsSome then
            keys.Refuse("FlagDim", $"FlagDim {dimension} is a fit, which takes no file of parameter values.")

        let fit observable =
            BrainsTask.Fit(FitSetup.config keys observable priorFile)

        match dimension with
        | -2 -> BrainsTask.MockFromScratch(MockSetup.fromScratch keys valueFile)
        | -1 -> BrainsTask.MockLikeData(MockSetup.likeData keys valueFile)
        | 0 -> fit Observable.Continuum
        | 1 -> fit Observable.Line
        | 2 -> fit Observable.Spectra
        | 3 -> fit Observable.Profile
        | _ -> BrainsTask.Fit(AstrometrySetup.config keys dimension priorFile)

    let private withKeys (path: string) (work: Keys -> 'T) =
        try
            Ok(work (Keys(path, Words.read path)))
        with FaultException fault ->
            Error
                { fault with
                    File = Option.orElse (Some path) fault.File
                }

    let private read priorFile valueFile path =
        withKeys path (fun keys ->
            let asked = task keys priorFile valueFile
            { Task = asked; Notes = keys.Notes() })

    let load path = read None None path
    let loadWithPriors priorFile path = read (Some priorFile) None path
    let loadWithValues valueFile path = read None (Some valueFile) path

    let config (file: BrainsFile) =
        match file.Task with
        | BrainsTask.Fit config
        | BrainsTask.MockLikeData config
        | BrainsTask.MockFromScratch config -> config
