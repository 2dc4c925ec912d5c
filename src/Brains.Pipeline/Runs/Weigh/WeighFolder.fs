/// The folder of a weighing: weigh.json, which says what it is, its input, and its results.
module internal Brains.Pipeline.WeighFolder

open System.IO
open Brains.Pipeline.Json

let private name = Manifest.weighingName

type private Identity =
    {
        Version: string
        Name: string
        Revision: int
        Seed: int64
        /// Format 1 has none.
        Fingerprint: string option
        Notes: string list
    }

/// Of all that the mass depends on, but for the seed.
let fingerprint (joint: Config) : string =
    [
        for line, config in fst (Composition.lines joint) do
            line, Fingerprint.campaign Observable.Spectra config.Campaign

            if config.Campaign.Line.IsSome then
                "line", Fingerprint.campaign Observable.Line config.Campaign

            "resolution", string config.Likelihood.Resolution.Mean

            for prior in Option.toList (config.Priors.TryFind "inclination") do
                for share in [ 0.1; 0.5; 0.9 ] do
                    "inclination", $"%.4f{Prior.quantile prior share}"
    ]
    |> Fingerprint.files

let holdsWeighing (folder: string) : bool = File.Exists(Path.Combine(folder, name))

let private read (folder: string) : Identity =
    let path = Path.Combine(folder, name)

    if not (holdsWeighing folder) then
        Refuse.inFile folder $"This folder holds no weighing: it has no {name}."

    Disk.read path
    |> parse path (fun root ->
        let format = (field "format" root).GetInt32()
        Disk.requireFormat path WeighFiles.format format

        {
            Version = field "version" root |> text
            Name = field "name" root |> text
            Revision = (field "revision" root).GetInt32()
            Seed = (field "seed" root).GetInt64()
            Fingerprint =
                if format = 1 then
                    None
                else
                    Some(field "fingerprint" root |> text)
            Notes = field "notes" root |> items text
        })

/// The status as last written.
let status (folder: string) : RunStatus =
    let stored = read folder

    folder
    |> StatusFile.since
        {
            Name = stored.Name
            Model = "a weighing"
            State = RunState.Running
            Options =
                { Sample.defaults with
                    Seed = stored.Seed
                    EffectiveSamples = 0
                }
            Progress = None
            Seconds = 0.0
            Updated = System.DateTimeOffset(File.GetLastWriteTimeUtc(Path.Combine(folder, name)))
            Version = stored.Version
        }

/// The configuration of a weighing, as it was when the weighing began.
let config (folder: string) : Config =
    let stored, path = read folder, Path.Combine(Folder.input folder, "fit.toml")

    if not (File.Exists path) then
        Refuse.inFile folder "No file can hold this weighing's priors. Give the command that began it again."

    Load.config path |> Fault.orFail |> Config.mapNotes (fun _ -> stored.Notes)

let private start (folder: string) (joint: Config) : unit =
    // BRAINS has priors that no file of ours can hold. The same command then weighs again.
    Folder.start
        "weigh"
        true
        folder
        (if (Save.configText joint).IsOk then
             Save.contents joint
         else
             [])

    Fields
        [
            "format", Whole WeighFiles.format
            "version", Text Release.version
            "name", Text joint.Campaign.Name
            "revision", Whole Composition.revision
            "seed", Whole joint.Sampling.Seed
            "fingerprint", Text(fingerprint joint)
            "notes", texts joint.Notes
        ]
    |> toBytes
    |> Disk.write (Path.Combine(folder, name))

/// Readies a folder. It keeps the same weighing, sets aside one by an earlier method, and replaces nothing else unasked.
let prepare (options: RunOptions) (folder: string) (joint: Config) : unit =
    let refuse (what: string) : unit =
        Refuse.inFile
            folder
            $"This folder holds a weighing {what}. Choose another folder, or ask to overwrite it (--overwrite)."

    if options.Overwrite || not (holdsWeighing folder) then
        start folder joint
    else
        let stored = read folder

        let before =
            stored.Fingerprint
            |> Option.orElseWith (fun () -> Refuse.catch (fun () -> fingerprint (config folder)) |> Result.toOption)

        if before |> Option.exists ((<>) (fingerprint joint)) then
            refuse "of other data, or with another prior on the inclination"
        elif stored.Seed <> joint.Sampling.Seed then
            refuse "with another seed"
        elif stored.Revision <> Composition.revision then
            let aside = Folder.setAside name folder stored.Revision
            options.OnNote $"Version {stored.Version} weighed by another method. Its files are now in {aside}."
            start folder joint
