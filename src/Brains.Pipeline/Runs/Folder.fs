/// What a run's folder holds, and when it may be replaced.
module internal Brains.Pipeline.Folder

open System
open System.IO
open System.Text
open System.Text.RegularExpressions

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

let private report = [ "report.html"; "parameters.csv"; "parameters.tex" ]

// The manifest is first: once it is gone, a folder that is half cleared is not taken for a run.
let private owned =
    [
        Manifest.name
        Manifest.weighingName
        StatusFile.name
        Checkpoints.Current
        Checkpoints.Previous
        SamplesFile.name
        checksName
        yield! List.map fst results
        yield! report
        "reconstruction.txt"
    ]

let checkPath (folder: string) : unit =
    if String.IsNullOrWhiteSpace folder || folder.Contains '\000' then
        Refuse.because $"{Refuse.quote folder} is not the name of a folder."
    elif File.Exists folder then
        Refuse.inFile folder "This is a file, where a folder is needed."

/// In the first process of a group, makes a folder of any kind if need be, and takes it.
let claim (group: ProcessGroup) (folder: string) : FolderLock.IHeld =
    checkPath folder

    if group.Leads then
        Disk.writing folder (fun () -> Directory.CreateDirectory folder |> ignore<DirectoryInfo>)
        FolderLock.take folder
    else
        FolderLock.none

let holdsRun (folder: string) : bool =
    File.Exists(Path.Combine(folder, Manifest.name))

/// Refuses a folder in which a new run would replace something.
let requireFree (folder: string) : unit =
    if holdsRun folder then
        Refuse.inFile
            folder
            "This folder already holds a run. Resume it, choose another folder, or ask to overwrite it (--overwrite)."

    if File.Exists(Path.Combine(folder, Manifest.weighingName)) then
        Refuse.inFile
            folder
            "This folder holds a weighing. Choose another folder, or ask to overwrite it (--overwrite)."

    for name in owned @ [ "figures"; ownFits; lines ] do
        if Path.Exists(Path.Combine(folder, name)) then
            Refuse.inFile
                (Path.Combine(folder, name))
                "This would be replaced. Choose another folder, or ask to overwrite it (--overwrite)."

let private delete (folder: string) (name: string) =
    Disk.delete (Path.Combine(folder, name))

/// Deletes a report and the figures that it links to, which must not pass for those of newer draws.
let clearReport (folder: string) : unit =
    let page = Path.Combine(folder, report.Head)

    if File.Exists page then
        for link in Regex.Matches(Encoding.UTF8.GetString(Disk.read page), "href=\"(figures/[A-Za-z0-9_-]+\\.[a-z]+)\"") do
            delete folder link.Groups[1].Value

    List.iter (delete folder) report

/// Deletes an earlier run's files, and no others.
let rec clear (folder: string) : unit =
    if Directory.Exists(Path.Combine(folder, ownFits)) then
        Directory.GetDirectories(Path.Combine(folder, ownFits))
        |> Array.filter holdsRun
        |> Array.iter clear

    if Directory.Exists(Path.Combine(folder, lines)) then
        Directory.GetDirectories(Path.Combine(folder, lines))
        |> Array.filter (fun line -> File.Exists(Path.Combine(line, checksName)))
        |> Array.iter clear

    clearReport folder
    List.iter (delete folder) owned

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
        let path = Path.Combine(target, name)

        Directory.CreateDirectory(Path.GetFullPath(Path.Combine(path, "..")))
        |> ignore<DirectoryInfo>

        Disk.write path (Disk.read (Path.Combine(folder, name)))

    Disk.writing target (fun () ->
        Directory.CreateDirectory target |> ignore<DirectoryInfo>

        for name in (InputFiles.checksums (input folder)).Keys do
            copy $"input/{name}"

        for name in List.except [ manifest ] owned @ [ "figures"; lines; "choices" ] do
            if Path.Exists(Path.Combine(folder, name)) then
                Directory.Move(Path.Combine(folder, name), Path.Combine(target, name))

        copy manifest)

    target

let writeResults (run: Run) : unit =
    for name, content in results do
        Disk.write (Path.Combine(run.Folder, name)) (content run)

/// The data of a scripted fit, for the record.
let saveData (folder: string) (campaign: Campaign) : unit =
    let place (name: string) = Path.Combine(input folder, name)
    Disk.writing folder (fun () -> Directory.CreateDirectory(input folder) |> ignore<DirectoryInfo>)

    [
        if campaign.Continuum.Times.Length > 0 then
            Save.lightCurve (place "continuum.txt") campaign.Continuum
        for line in Option.toList campaign.Line do
            Save.lightCurve (place "line.txt") line
        for spectra in Option.toList campaign.Spectra do
            Save.spectra (place "spectra.txt") spectra
    ]
    |> List.iter Fault.orFail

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
let config (folder: string) (manifest: Manifest.Manifest) : JointConfig =
    if manifest.Scripted then
        Refuse.inFile folder "A script built this run's model. Run that script again to resume it, or use Run.loadWith."

    requireInputs folder manifest

    Load.joint (Path.Combine(input folder, "fit.toml"))
    |> Fault.orFail
    |> JointConfig.map (fun config ->
        { config with
            Campaign =
                { config.Campaign with
                    Campaign.Notes = manifest.Notes
                }
            Sampling = manifest.Options
        })
