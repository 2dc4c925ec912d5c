/// The checksums of the files under a run's input folder, which tell whether its draws still belong to them.
module internal Brains.Pipeline.InputFiles

open System
open System.IO

// What file managers, archivers and editors leave behind: .DS_Store, ._fit.toml, .fit.toml.swp, fit.toml~, #fit.toml#.
let private isIncidental (name: string) =
    name.StartsWith '.'
    || name.EndsWith '~'
    || name.StartsWith '#' && name.EndsWith '#'
    || List.contains (name.ToLowerInvariant()) [ "thumbs.db"; "desktop.ini"; "__macosx"; "icon\r" ]

let rec private below (prefix: string) (folder: DirectoryInfo) : (string * string) list =
    [
        for entry in Disk.reading folder.FullName (fun () -> folder.GetFileSystemInfos()) do
            if not (isIncidental entry.Name) then
                match entry with
                // A link may lead back to its own folder.
                | :? DirectoryInfo when not (String.IsNullOrEmpty entry.LinkTarget) -> ()
                | :? DirectoryInfo as inner -> yield! below $"{prefix}{entry.Name}/" inner
                | _ -> prefix + entry.Name, Disk.checksum (Disk.read entry.FullName)
    ]

/// Each file's checksum, by its path from the folder with / between names.
let checksums (folder: string) : Map<string, string> =
    if Directory.Exists folder then
        Map(below "" (DirectoryInfo folder))
    else
        Map.empty

/// Of the four files that format 1 knew, in its order.
let format1Fingerprint (files: Map<string, string>) : string =
    [ "fit.toml"; "continuum.txt"; "line.txt"; "spectra.txt" ]
    |> List.filter files.ContainsKey
    |> List.map (fun name -> name, files[name])
    |> Fingerprint.files

/// How the files found differ from those stored, one phrase a file.
let changes (stored: Map<string, string>) (found: Map<string, string>) : string list =
    [
        for name in Set.union (Set stored.Keys) (Set found.Keys) do
            match stored.TryFind name, found.TryFind name with
            | None, _ -> $"{Refuse.quote name} was added"
            | _, None -> $"{Refuse.quote name} is missing"
            | before, now when before <> now -> $"{Refuse.quote name} was edited"
            | _ -> ()
    ]
