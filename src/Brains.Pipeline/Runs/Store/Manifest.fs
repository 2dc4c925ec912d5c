/// run.json, which says what a run is.
module internal Brains.Pipeline.Manifest

open System.IO
open System.Text.Json
open Brains.Pipeline.Json

/// The newest layout of run folders. Format 2 added `likelihood_revision`, `refined_by` and `inputs`, and changed `probe`.
/// Format 3 added `paper_priors` and `probe_at_draws`.
let format: int = 3

type Manifest =
    {
        /// The format that it was read in. It is always written in the newest.
        Format: int
        Version: string
        Name: string
        Model: string
        /// True if only its script can rebuild the fit.
        Scripted: bool
        Options: SampleOptions
        /// True if it began before 0.3.0, when the priors that its input leaves unsaid were the paper's.
        HasPaperPriors: bool
        /// The revision of the likelihood that its draws belong to.
        Revision: int
        /// How many times finer the run has made the quadrature than its input asks.
        RefinedBy: float
        /// `Fingerprint.definition` if it is scripted, and otherwise `Fingerprint.files`.
        Fingerprint: string
        /// The checksum of each input file. None if it is scripted, or has format 1.
        Inputs: Map<string, string> option
        /// Its continuum is guided in format 1.
        Probe: float list
        /// Of a scripted run that has draws: some of them, each with its log-likelihood.
        ProbeAtDraws: (Map<string, float> * float) list
        /// What loading said of the original files.
        Notes: string list
    }

let modelName (fit: Fit) : string =
    fit.Model |> Option.map _.Name |> Option.defaultValue "DRW"

let optionFields (options: SampleOptions) : (string * Node) list =
    [
        "seed", Whole options.Seed
        "sampler", Text(word Settings.samplers options.Sampler)
        "replicas", Whole(int64 options.Replicas)
        "effective_samples", Whole(int64 options.EffectiveSamples)
    ]

let optionsOf (root: JsonElement) : SampleOptions =
    { Sample.defaults with
        Seed = (field "seed" root).GetInt64()
        Sampler = field "sampler" root |> choice Settings.samplers
        Replicas = (field "replicas" root).GetInt32()
        EffectiveSamples = (field "effective_samples" root).GetInt32()
    }

let name: string = Contents.manifests["fit"]

/// What a weighing has in its place.
let weighingName: string = Contents.manifests["weigh"]

let write (folder: string) (manifest: Manifest) : unit =
    Fields
        [
            "format", Whole(int64 format)
            "version", Text manifest.Version
            "name", Text manifest.Name
            "model", Text manifest.Model
            "scripted", Flag manifest.Scripted
            "paper_priors", Flag manifest.HasPaperPriors
            yield! optionFields manifest.Options
            "likelihood_revision", Whole(int64 manifest.Revision)
            "refined_by", Number manifest.RefinedBy
            "fingerprint", Text manifest.Fingerprint
            "inputs", optional (Map.toList >> List.map (fun (file, sum) -> file, Text sum) >> Fields) manifest.Inputs
            "probe", Items(List.map exact manifest.Probe)
            "probe_at_draws",
            Items
                [
                    for draw, value in manifest.ProbeAtDraws -> Items [ named exact draw; exact value ]
                ]
            "notes", texts manifest.Notes
        ]
    |> toBytes
    |> Disk.write (Path.Combine(folder, name))

let read (folder: string) : Manifest =
    let path = Path.Combine(folder, name)

    if not (Directory.Exists folder) then
        Refuse.inFile folder "There is no such folder."
    elif not (File.Exists path) && File.Exists(Path.Combine(folder, weighingName)) then
        Refuse.inFile
            folder
            "This folder holds a weighing, not one fit. Its summary.json has the results, and resuming it writes them again."
    elif not (File.Exists path) then
        Refuse.inFile folder $"This folder holds no run: it has no {name}."

    Disk.read path
    |> parse path (fun root ->
        let found = (field "format" root).GetInt32()
        Disk.requireFormat path format found

        let sinceFormat2 (key: string) =
            if found >= 2 then present (field key root) else None

        let checksums (files: JsonElement) =
            Map [ for file in files.EnumerateObject() -> file.Name, text file.Value ]

        {
            Format = found
            Version = field "version" root |> text
            Name = field "name" root |> text
            Model = field "model" root |> text
            Scripted = (field "scripted" root).GetBoolean()
            Options = optionsOf root
            HasPaperPriors = found < 3 || (field "paper_priors" root).GetBoolean()
            Revision =
                sinceFormat2 "likelihood_revision"
                |> Option.map _.GetInt32()
                |> Option.defaultValue 1
            RefinedBy = sinceFormat2 "refined_by" |> Option.map number |> Option.defaultValue 1.0
            Fingerprint = field "fingerprint" root |> text
            Inputs = sinceFormat2 "inputs" |> Option.map checksums
            Probe = field "probe" root |> items number
            ProbeAtDraws =
                if found < 3 then
                    []
                else
                    field "probe_at_draws" root
                    |> items (fun pair -> numbersByName pair[0], number pair[1])
            Notes = field "notes" root |> items text
        })
