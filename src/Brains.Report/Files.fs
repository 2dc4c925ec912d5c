/// Writes the report's files.
module internal Brains.Report.Files

open System
open System.IO
open System.Text
open Brains.Pipeline

/// Runs file operations, and turns their failure into a fault in the folder.
let attempt (folder: string) (action: unit -> 'T) : Result<'T, Fault> =
    try
        Ok(action ())
    with
    | :? IOException
    | :? UnauthorizedAccessException as error -> Error(Fault.inFile folder $"It cannot be written to. {error.Message}")
    | :? ArgumentException when String.IsNullOrWhiteSpace folder || folder.Contains '\000' ->
        Error(Fault.create "The folder's name is empty, or is not a path.")

/// Replaces a file whole, so that an interruption leaves the old one. Gives its path.
let write (folder: string) (name: string) (bytes: byte[]) : string =
    Directory.CreateDirectory folder |> ignore
    let path = Path.Combine(folder, name)
    let draft = $"{path}.{Environment.ProcessId}.tmp"

    try
        File.WriteAllBytes(draft, bytes)
        Retry.move draft path
    finally
        File.Delete draft

    path

let writeText (folder: string) (name: string) (text: string) : string =
    write folder name (Encoding.UTF8.GetBytes text)
