/// The folder of a weighing: weigh.json, which says what it is, its input, a checkpoint for each choice, and its results.
module internal Brains.Pipeline.WeighFolder

open System.IO
open Brains.Model
open Brains.Pipeline.Json

let name: string = Manifest.weighingName

[<Literal>]
let private Format = 1

type Identity =
    {
        Version: string
        Name: string
        Model: string
        Revision: int
        Seed: int64
        Replicas: int
        /// Each choice's posterior at a few points, which stands for its data, priors and options.
        Probe: float list
        Notes: string list
    }

let identity (plan: WeighPlan) : Identity =
    let probe (_, joint: Joint, target: Target) =
        let evaluator, random = target.Shape.NewEvaluator(), SeededRandom 0UL

        [
            for _, prior in joint.Coordinates.Parameters do
                yield! List.map (Prior.quantile prior) [ 0.1; 0.9 ]
            for _ in 1..8 do
                evaluator.LogWeight(target.Shape.Roles |> Array.map (fun _ -> 0.5 * random.Normal()), [||])
        ]

    {
        Version = Manifest.version
        Name = plan.Campaign.Name
        Model = plan.Response.Basis.Setup.Model.Name
        Revision = WeighPlan.Revision
        Seed = plan.Config.Sampling.Seed
        Replicas = plan.Config.Sampling.Replicas
        Probe = List.collect probe plan.Fits
        Notes = plan.Whole.Notes
    }

let holdsWeighing (folder: string) : bool = File.Exists(Path.Combine(folder, name))

let private write (folder: string) (identity: Identity) : unit =
    Fields
        [
            "format", Whole(int64 Format)
            "version", Text identity.Version
            "name", Text identity.Name
            "model", Text identity.Model
            "revision", Whole(int64 identity.Revision)
            "seed", Whole identity.Seed
            "replicas", Whole(int64 identity.Replicas)
            "probe", Items(List.map exact identity.Probe)
            "notes", texts identity.Notes
        ]
    |> toBytes
    |> Disk.write (Path.Combine(folder, name))

let read (folder: string) : Identity =
    let path = Path.Combine(folder, name)

    if not (holdsWeighing folder) then
        Refuse.inFile folder $"This folder holds no weighing: it has no {name}."

    Disk.read path
    |> parse path (fun root ->
        Disk.requireFormat path Format ((field "format" root).GetInt32())

        {
            Version = field "version" root |> text
            Name = field "name" root |> text
            Model = field "model" root |> text
            Revision = (field "revision" root).GetInt32()
            Seed = (field "seed" root).GetInt64()
            Replicas = (field "replicas" root).GetInt32()
            Probe = field "probe" root |> items number
            Notes = field "notes" root |> items text
        })

/// The status as last written.
let status (folder: string) : RunStatus =
    let stored = read folder

    folder
    |> StatusFile.since
        {
            Name = stored.Name
            Model = $"a weighing of {stored.Model}"
            State = RunState.Running
            Options =
                { Sample.defaults with
                    Seed = stored.Seed
                    Replicas = stored.Replicas
                    EffectiveSamples = Convergence.LeastStackedEss
                }
            Progress = None
            Seconds = 0.0
            Updated = System.DateTimeOffset(File.GetLastWriteTimeUtc(Path.Combine(folder, name)))
            Version = stored.Version
        }

/// The folder of one choice's checkpoints.
let ofChoice (folder: string) (choice: Choice) : string =
    Path.Combine(folder, "choices", choice.Name)

let private start (folder: string) (plan: WeighPlan) (identity: Identity) =
    // BRAINS has priors that no file of ours can hold. The same command then resumes the weighing.
    match Save.jointText plan.Whole with
    | Ok _ -> Save.joint (Folder.input folder) plan.Whole |> Fault.orFail
    | Error _ -> Disk.delete (Path.Combine(Folder.input folder, "fit.toml"))

    Folder.clear folder

    for choice, _, _ in plan.Fits do
        let own = ofChoice folder choice
        Disk.writing own (fun () -> Directory.CreateDirectory own |> ignore<DirectoryInfo>)

        for file in [ Checkpoints.Current; Checkpoints.Previous; "posterior.csv" ] do
            Disk.delete (Path.Combine(own, file))

    write folder identity

/// Readies a folder for a plan: it goes on with the same weighing, and refuses to replace anything else unasked.
let prepare (overwrite: bool) (folder: string) (plan: WeighPlan) : unit =
    let fresh = identity plan

    let refuse (what: string) =
        Refuse.inFile
            folder
            $"This folder holds a weighing {what}. Choose another folder, or ask to overwrite it (--overwrite)."

    if overwrite then
        start folder plan fresh
    elif not (holdsWeighing folder) then
        Folder.requireFree folder
        start folder plan fresh
    else
        let stored = read folder

        if stored.Revision <> fresh.Revision then
            refuse $"by revision {stored.Revision} of the method, whose draws cannot be mixed with this version's"
        elif (stored.Seed, stored.Replicas) <> (fresh.Seed, fresh.Replicas) then
            refuse "with another seed or number of replicas"
        elif not (Fingerprint.probesAgree stored.Probe fresh.Probe) then
            refuse "of other data, priors or options"
        else
            Folder.clearReport folder

/// The configuration of a weighing, as it was when the weighing began.
let config (folder: string) : JointConfig =
    let stored, path = read folder, Path.Combine(Folder.input folder, "fit.toml")

    if not (File.Exists path) then
        Refuse.inFile folder "No file can hold this weighing's priors. Give the command that began it again."

    Load.joint path
    |> Fault.orFail
    |> JointConfig.map (fun config ->
        { config with
            Campaign =
                { config.Campaign with
                    Campaign.Notes = stored.Notes
                }
        })
