/// The right to write a folder of any kind. It is the system's lock, which ends with its process but on some cluster
/// file systems holds for one node only, and a heartbeat, which holds everywhere but outlasts a killed process.
module internal Brains.Pipeline.FolderLock

open System
open System.IO
open System.Threading

/// A folder that is held until this is disposed.
type IHeld =
    inherit IDisposable
    /// Raises a fault if the folder has been lost. Call it before each write.
    abstract Confirm: unit -> unit

/// For the processes of a group that do not write.
let none: IHeld =
    { new IHeld with
        member _.Confirm() = ()
        member _.Dispose() = ()
    }

// The file stays, since deleting it would let two processes lock two files of one name.
let private path (folder: string) = Path.Combine(folder, ".lock")

// EWOULDBLOCK on Linux and on macOS, and a sharing violation on Windows.
let private isBusy (error: IOException) =
    List.contains error.HResult [ 11; 35; 0x80070020 ]

let private isLocked (folder: string) =
    try
        File.Open(path folder, FileMode.Open, FileAccess.Read, FileShare.ReadWrite).Dispose()
        false
    with
    | :? IOException as error -> isBusy error
    | :? UnauthorizedAccessException -> false

/// Whether a process holds the folder.
let isHeld (folder: string) : bool =
    isLocked folder || (Heartbeat.live folder).IsSome

let private holders = Collections.Concurrent.ConcurrentDictionary<string, int>()
let private key (folder: string) : string = Path.GetFullPath(path folder)

/// Whether this thread holds the folder, as a run does while it writes its results.
let isHeldHere (folder: string) : bool =
    holders.TryGetValue(key folder) = (true, Environment.CurrentManagedThreadId)

/// Takes a folder that exists, or refuses it if another process holds it.
let take (folder: string) : IHeld =
    // `isLocked` holds the lock for an instant, so one failure proves nothing.
    let rec attempt tries : FileStream =
        try
            File.Open(path folder, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None)
        with :? IOException as error when isBusy error ->
            if tries = 0 then
                Heartbeat.refuseSecond folder

            Thread.Sleep 25
            attempt (tries - 1)

    let locked = Disk.writing folder (fun () -> attempt 20)

    try
        let heartbeat = new Heartbeat.Beating(folder, Heartbeat.interval)
        holders[key folder] <- Environment.CurrentManagedThreadId

        { new IHeld with
            member _.Confirm() = heartbeat.Confirm()

            member _.Dispose() =
                holders.TryRemove(key folder) |> ignore<bool * int>
                (heartbeat :> IDisposable).Dispose()
                locked.Dispose()
        }
    with _ ->
        locked.Dispose()
        reraise ()
