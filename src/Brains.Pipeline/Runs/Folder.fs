/// What a run's folder holds, and when it may be replaced.
module internal Brains.Pipeline.Folder

open System.IO

let input (folder: string) : string = Path.Combine(folder, "input")

let private ownFits = "own-fits"

/// The folder in which one line of a joint fit is fitted alone.
let ownFit (folder: string) (line: string) : string = Path.Combine(folder, ownFits, line)

/// The file of a weighing's checks, and the folder of its lines' own results.
let checksName, lines = "checks.json", "lines"

let private results: (string * (Run -> byte[])) list =
    [
        "posterior.csv", (fun run -> DrawFiles.posterior run.Posterior)
        "weighted.csv", (fun run -> DrawFiles.weighted run.Posterior.Samples)
        NetCdf.name, (fun run -> NetCdf.toBytes run.Posterior)
        // Last, so that whatever waits for it finds the others.
        SummaryFile.name, SummaryFile.toBytes
    ]

let private report = Contents.report

/// What a run or a weighing needs to go on. The manifest is first: once it is gone, a folder that is half cleared is not
/// taken for a run.
let private state =
    [
        Manifest.name
        Manifest.weighingName
        StatusFile.name
        Checkpoints.Current
        Checkpoints.Previous
        SamplesFile.name
    ]

let resultNames: string list =
    checksName :: "reconstruction.txt" :: List.map fst results

/// In the first process of a group, makes a folder of any kind if need be, and takes it.
let claim (group: ProcessGroup) (folder: string) : FolderLock.IHeld =
    if group.Leads then Store.claim folder else FolderLock.none

let holdsRun (folder: string) : bool =
    File.Exists(Path.Combine(folder, Manifest.name))

/// Deletes a report and its figures, which must not pass for those of newer results.
let clearReport (command: string) (folder: string) : unit =
    Store.remove command folder (fun name -> List.contains name report || name.StartsWith "figures/")
    |> Fault.orFail

/// Deletes an earlier run's files, and no others.
let rec private clear (command: string) (folder: string) : unit =
    if Directory.Exists(Path.Combine(folder, ownFits)) then
        Directory.GetDirectories(Path.Combine(folder, ownFits))
        |> Array.filter holdsRun
        |> Array.iter (clear command)

    Store.remove command folder (fun _ -> true) |> Fault.orFail
    state |> List.iter (fun name -> Disk.delete (Path.Combine(folder, name)))

/// Gives a folder the input of a new run or weighing, in place of any earlier one of the same command if that is asked.
/// It refuses before it changes anything.
let start (command: string) (overwrite: bool) (folder: string) (inputs: (string * byte[]) list) : unit =
    let holdsOwn = File.Exists(Path.Combine(folder, Contents.manifests[command]))

    if holdsOwn && not overwrite then
        Refuse.inFile
            folder
            "This folder already holds a run. Resume it, choose another folder, or ask to overwrite it (--overwrite)."

    Store.requireReplaceable command folder (resultNames @ report @ (if holdsOwn then [] else state))
    Store.write command (input folder) inputs |> Fault.orFail

    Store.remove command (input folder) (fun name -> not (List.exists (fst >> (=) name) inputs))
    |> Fault.orFail

    clear command folder

/// Moves a run's draws and results into a subfolder that opens as a run of its own, and gives its path. The input and
/// the manifest are copied. The manifest goes last, so a move that was cut short is completed by the next.
let setAside (manifest: string) (folder: string) (revision: int) : string =
    let target =
        Seq.initInfinite (fun k ->
            if k = 0 then
                $"revision-{revision}"
            else
                $"revision-{revision}-{k + 1}")
        |> Seq.map (fun name -> Path.Combine(folder, name))
        |> Seq.find (fun path -> not (File.Exists(Path.Combine(path, manifest))))

    let copy (name: string) =
        Store.replace (Path.Combine(target, name)) (Disk.read (Path.Combine(folder, name)))
        |> Fault.orFail

    Disk.writing target (fun () ->
        Directory.CreateDirectory target |> ignore<DirectoryInfo>

        for name in (InputFiles.checksums (input folder)).Keys do
            copy $"input/{name}"

        for name in
            List.except [ manifest ] state
            @ resultNames
            @ report
            @ [ Contents.name; "figures"; lines; "choices" ] do
            if Path.Exists(Path.Combine(folder, name)) then
                Directory.Move(Path.Combine(folder, name), Path.Combine(target, name))

        copy manifest)

    target

let writeResults (run: Run) : unit =
    Store.write "fit" run.Folder [ for name, content in results -> name, content run ]
    |> Fault.orFail

/// The data of a scripted fit, for the record.
let dataOf (campaign: Campaign) : (string * byte[]) list =
    [
        for name, text in ConfigText.dataFiles "" campaign -> name, System.Text.Encoding.UTF8.GetBytes text.Value
    ]

/// The manifest of a run that its folder's input files define.
let withInputs (folder: string) (manifest: Manifest.Manifest) : Manifest.Manifest =
    let files = InputFiles.checksums (input folder)

    { manifest with
        Scripted = false
        Fingerprint = Fingerprint.files (Map.toList files)
        Inputs = Some files
        Probe = []
    }

let private requireInputs (folder: string) (manifest: Manifest.Manifest) =
    let found = InputFiles.checksums (input folder)

    let refuse (detail: string) =
        Refuse.inFile
            (input folder)
            $"These files have changed since the run began{detail}, so its draws do not belong to them. Restore them, or fit them into another folder."

    match manifest.Inputs |> Option.map (fun stored -> InputFiles.changes stored found) with
    | Some [] -> ()
    | Some changes -> refuse $""" ({changes |> List.truncate 5 |> String.concat "; "})"""
    | None ->
        if InputFiles.format1Fingerprint found <> manifest.Fingerprint then
            refuse ""

/// The configuration of a run, as it was when the run began.
let config (folder: string) (manifest: Manifest.Manifest) : Config =
    if manifest.Scripted then
        Refuse.inFile folder "A script built this run's model. Run that script again to resume it, or use Run.loadWith."

    requireInputs folder manifest

    Load.config (Path.Combine(input folder, "fit.toml"))
    |> Fault.orFail
    |> (if manifest.HasPaperPriors then
            Config.withPaperPriors
        else
            id)
    |> Config.mapNotes (fun _ -> manifest.Notes)
    |> Config.map (fun line ->
        { line with
            Sampling = manifest.Options
        })
