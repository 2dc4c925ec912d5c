/// Replaces and deletes files on Windows, where a viewer, an indexer or a virus scanner may have one open for a moment.
module internal Brains.Pipeline.Retry

open System
open System.IO
open System.Threading

/// Does some work again after each pause, for as long as Windows says that another program has the file open.
let rec whileInUse (pauses: int list) (work: unit -> unit) : unit =
    // ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION and ERROR_UNABLE_TO_REMOVE_REPLACED.
    let isInUse (error: exn) =
        List.contains error.HResult [ 0x80070005; 0x80070020; 0x80070021; 0x80070497 ]

    try
        work ()
    with error when isInUse error && not pauses.IsEmpty ->
        Thread.Sleep pauses.Head
        whileInUse pauses.Tail work

// In milliseconds: 5 seconds in all. Other systems replace and delete open files.
let private pauses =
    if OperatingSystem.IsWindows() then
        List.init 9 (fun k -> 10 <<< k)
    else
        []

/// Moves a file over any other.
let move (source: string) (target: string) : unit =
    whileInUse pauses (fun () -> File.Move(source, target, true))

let delete (path: string) : unit =
    whileInUse pauses (fun () -> File.Delete path)
