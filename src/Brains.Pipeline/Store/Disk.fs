/// Files that are whole or absent, whenever the process dies.
module internal Brains.Pipeline.Disk

open System
open System.IO
open System.Security.Cryptography
open System.Text

/// How the fault of a full disk begins.
let noRoom: string = "There is no room to write this"

// ENOSPC; EDQUOT on Linux and on macOS; and Windows's two.
let private isFull (error: IOException) : bool =
    List.contains error.HResult [ 28; 122; 69; 0x80070027; 0x80070070 ]

let private guarded (verb: string) (path: string) (work: unit -> 'T) : 'T =
    try
        work ()
    with
    | :? UnauthorizedAccessException -> Refuse.inFile path $"This cannot be {verb}: permission is denied."
    | :? IOException as error when isFull error -> Refuse.inFile path $"{noRoom}: {error.Message}"
    | :? IOException as error -> Refuse.inFile path $"This cannot be {verb}: {error.Message}"
    // The runtime reports a limit on the size of files in this way.
    | :? ArgumentOutOfRangeException -> Refuse.inFile path $"{noRoom}: the file would be too large."
    | :? ArgumentException -> Refuse.because $"{Refuse.quote path} is not a path."

/// Does some writing, and turns a full disk or a missing permission into a fault.
let writing (path: string) (work: unit -> 'T) : 'T = guarded "written" path work

/// The same for reading.
let reading (path: string) (work: unit -> 'T) : 'T = guarded "read" path work

/// Opens a file without hindering its writer.
let openToRead (path: string) : FileStream =
    new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite ||| FileShare.Delete)

let read (path: string) : byte[] =
    reading path (fun () ->
        use stream = openToRead path
        use copy = new MemoryStream()
        stream.CopyTo copy
        copy.ToArray())

/// Deletes a file, if it exists.
let delete (path: string) : unit =
    if File.Exists path then
        writing path (fun () -> Retry.delete path)

/// Writes beside the path and flushes to the disk; then calls `beforeMove`, and moves the file into place.
let replace (path: string) (beforeMove: unit -> unit) (bytes: byte[]) : unit =
    let part = path + ".part"

    writing path (fun () ->
        try
            using (new FileStream(part, FileMode.Create, FileAccess.Write, FileShare.Read, 0)) (fun stream ->
                stream.Write(ReadOnlySpan bytes)
                stream.Flush true)

            beforeMove ()
            Retry.move part path
        finally
            if File.Exists part then
                File.Delete part)

let write (path: string) (bytes: byte[]) : unit = replace path ignore bytes

let checksum (bytes: byte[]) : string =
    Convert.ToHexStringLower(SHA256.HashData bytes)

/// Content behind one line that gives its kind, its format and its checksum.
let seal (kind: string) (format: int) (content: byte[]) : byte[] =
    let title = Encoding.ASCII.GetBytes $"brains-{kind} {format} "

    Array.concat
        [
            title
            Encoding.ASCII.GetBytes(checksum (Array.append title content) + "\n")
            content
        ]

/// The format and content of a sealed file, or None if any byte of it has changed.
let unseal (kind: string) (bytes: byte[]) : (int * byte[]) option =
    let lineEnd = Array.IndexOf(bytes, '\n'B)

    match Encoding.ASCII.GetString(bytes, 0, Math.Clamp(lineEnd, 0, 200)).Split ' ' with
    | [| _; format; _ |] ->
        let content = bytes[lineEnd + 1 ..]

        match Int32.TryParse format with
        | true, number when ReadOnlySpan(seal kind number content).SequenceEqual(ReadOnlySpan bytes) ->
            Some(number, content)
        | _ -> None
    | _ -> None

/// Refuses a format that only a later version knows.
let requireFormat (path: string) (newest: int) (format: int) : unit =
    if format > newest then
        Refuse.inFile path $"This has format {format}, and this version reads up to {newest}. Use a later version."
