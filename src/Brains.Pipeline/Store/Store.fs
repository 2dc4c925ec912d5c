namespace Brains.Pipeline

open System
open System.IO

[<RequireQualifiedAccess>]
module Store =
    let checkPath (folder: string) =
        if String.IsNullOrWhiteSpace folder || folder.Contains '\000' then
            Refuse.because $"{Refuse.quote folder} is not the name of a folder."
        elif File.Exists folder then
            Refuse.inFile folder "This is a file, where a folder is needed."

    let private isOwn (command: string) (sum: string option) (entry: Contents.Entry) : bool =
        entry.Command = command && List.exists (Some >> (=) sum) entry.Checksums

    let private require
        (command: string)
        (folder: string)
        (contents: Map<string, Contents.Entry>)
        (name: string)
        : unit =
        let path = Path.Combine(folder, name)

        let refuse (reason: string) : unit =
            Refuse.inFile path $"This would be replaced, but {reason}. Move it, or choose another folder."

        match contents.TryFind name with
        | _ when not (Path.Exists path) -> ()
        | Some entry when isOwn command (Contents.checksum path) entry -> ()
        | Some entry when entry.Command = command -> refuse "it has been edited"
        | Some entry -> refuse $"{Refuse.quote entry.Command} wrote it, and not '{command}'"
        | None -> refuse $"there is no record that '{command}' wrote it"

    // A run has no results while it samples, and must still find their names free when it ends.
    let private requireNoOtherRun (command: string) (folder: string) (names: string list) : unit =
        for KeyValue(other, manifest) in Contents.manifests do
            if
                other <> command
                && List.contains "summary.json" names
                && File.Exists(Path.Combine(folder, manifest))
            then
                let kind = if other = "fit" then "run" else "weighing"

                Refuse.inFile
                    folder
                    $"This folder holds a {kind}, whose summary.json would be replaced. Choose another folder."

    let private requireAll
        (command: string)
        (folder: string)
        (contents: Map<string, Contents.Entry>)
        (names: string list)
        : unit =
        requireNoOtherRun command folder names
        List.iter (require command folder contents) names

    let requireReplaceable (command: string) (folder: string) (names: string list) =
        requireAll command folder (Contents.read folder) names

    let private makeParent (path: string) : unit =
        Disk.writing path (fun () ->
            Directory.CreateDirectory(Path.GetFullPath(Path.Combine(Path.GetFullPath path, "..")))
            |> ignore<DirectoryInfo>)

    let claim (folder: string) =
        checkPath folder
        Disk.writing folder (fun () -> Directory.CreateDirectory folder |> ignore<DirectoryInfo>)
        FolderLock.take folder

    let private holding (folder: string) (work: unit -> unit) : Result<unit, Fault> =
        Refuse.catch (fun () ->
            checkPath folder

            use _ =
                if FolderLock.isHeldHere folder then
                    FolderLock.none
                else
                    claim folder

            work ())

    let write (command: string) (folder: string) (files: (string * byte[]) list) =
        holding folder (fun () ->
            let changed =
                [
                    for name, bytes in files do
                        let before, after =
                            Contents.checksum (Path.Combine(folder, name)), Disk.checksum bytes

                        if before <> Some after then
                            name, bytes, after :: Option.toList before
                ]

            let contents = Contents.read folder
            requireAll command folder contents [ for name, _, _ in changed -> name ]

            (contents, changed)
            ||> List.fold (fun contents (name, _, sums) -> contents.Add(name, { Command = command; Checksums = sums }))
            |> Contents.write folder

            for name, bytes, _ in changed do
                makeParent (Path.Combine(folder, name))
                Disk.write (Path.Combine(folder, name)) bytes)

    let remove (command: string) (folder: string) (chosen: string -> bool) =
        holding folder (fun () ->
            let contents = Contents.read folder

            let gone, kept =
                contents
                |> Map.partition (fun name entry ->
                    chosen name
                    && isOwn command (Contents.checksum (Path.Combine(folder, name))) entry)

            if not gone.IsEmpty then
                gone.Keys |> Seq.iter (fun name -> Disk.delete (Path.Combine(folder, name)))
                Contents.write folder kept)

    // By its name and content, so that no link or other spelling of the path hides it.
    let requireApart (command: string) (folder: string) (inputs: string list) =
        Refuse.catch (fun () ->
            for KeyValue(name, entry) in Contents.read folder do
                for input in inputs do
                    if
                        Path.GetFileName input = Path.GetFileName name
                        && isOwn command (Contents.checksum input) entry
                    then
                        Refuse.inFile
                            input
                            $"This input would be replaced by the results in {folder}. Choose another folder.")

    let replace (path: string) (bytes: byte[]) =
        Refuse.catch (fun () ->
            makeParent path
            Disk.write path bytes)

    let isFull (fault: Fault) = fault.Cause.StartsWith Disk.noRoom
