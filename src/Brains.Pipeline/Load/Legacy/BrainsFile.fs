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

        if dimension > 3 then
            keys.Refuse(
                "FlagDim",
                "This file asks for spectro-astrometry, which is a joint fit, and one line is needed here. A script reads it with BrainsFile.loadJoint."
            )
        elif dimension < 0 && priorFile.IsSome then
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
        | _ -> fit Observable.Profile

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

    let isJoint path =
        withKeys path AstrometrySetup.dimension
        |> Result.exists (fun dimension -> dimension > 3)

    let loadJoint (priorFile: string option) path =
        withKeys path (fun keys ->
            let joint =
                match AstrometrySetup.dimension keys with
                | dimension when dimension > 3 -> AstrometrySetup.config keys dimension priorFile
                | _ ->
                    match task keys priorFile None with
                    | BrainsTask.Fit config -> JointConfig.ofConfig config
                    | _ -> keys.Refuse("FlagDim", "This file asks for a simulation, not a fit.")

            joint
            |> JointConfig.map (fun config ->
                { config with
                    Campaign =
                        { config.Campaign with
                            Notes = keys.Notes() @ config.Campaign.Notes
                        }
                }))

    let load path = read None None path
    let loadWithPriors priorFile path = read (Some priorFile) None path
    let loadWithValues valueFile path = read None (Some valueFile) path

    let config (file: BrainsFile) =
        match file.Task with
        | BrainsTask.Fit config
        | BrainsTask.MockLikeData config
        | BrainsTask.MockFromScratch config -> config
