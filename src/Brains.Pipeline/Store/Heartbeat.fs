/// A file that names the process writing a folder, which touches it every few seconds. Unlike a lock, it is seen from
/// every node of a cluster.
module internal Brains.Pipeline.Heartbeat

open System
open System.Diagnostics
open System.IO
open System.Threading
open Brains.Pipeline.Json

let name: string = ".heartbeat"

let private format = 1L

/// The time between beats.
let interval: TimeSpan = TimeSpan.FromSeconds 5.0

/// A writer that is silent for this long has ended. It allows for a slow file server, and for clocks that differ.
let patience: TimeSpan = TimeSpan.FromSeconds 60.0

type Writer =
    {
        Host: string
        /// Tells apart containers that share a host's name, but not its process numbers. Empty outside Linux.
        Namespace: string
        Process: int
        /// Differs at every claim.
        Token: string
    }

/// This process, with a new token.
let here () : Writer =
    {
        Host = Environment.MachineName
        Namespace = string (FileInfo "/proc/self/ns/pid").LinkTarget
        Process = Environment.ProcessId
        Token = string (Guid.NewGuid())
    }

let toBytes (writer: Writer) : byte[] =
    Fields
        [
            "format", Whole format
            "host", Text writer.Host
            "namespace", Text writer.Namespace
            "process", Whole(int64 writer.Process)
            "token", Text writer.Token
        ]
    |> toBytes

/// The last beat. Its writer is None if the file is still being written, or is damaged.
type Beat =
    { Writer: Writer option; Age: TimeSpan }

let private last (path: string) : Beat option =
    let writerOf root =
        {
            Host = field "host" root |> text
            Namespace = field "namespace" root |> text
            Process = (field "process" root).GetInt32()
            Token = field "token" root |> text
        }

    Disk.reading path (fun () ->
        try
            // NFS caches the times of a file that is not open.
            use stream = Disk.openToRead path
            let content = Array.zeroCreate<byte>(int (min stream.Length 4096L))
            stream.ReadExactly(Span content)

            Some
                {
                    Writer = Refuse.catch (fun () -> parse path writerOf content) |> Result.toOption
                    Age = DateTime.UtcNow - File.GetLastWriteTimeUtc stream.SafeFileHandle
                }
        with
        | :? FileNotFoundException
        | :? DirectoryNotFoundException -> None)

let private isRunning (id: int) =
    try
        if OperatingSystem.IsLinux() then
            // A killed process is listed, in state Z, until its parent has waited for it.
            not (File.ReadAllText($"/proc/{id}/stat").Contains ") Z ")
        else
            using (Process.GetProcessById id) (fun found -> not found.HasExited)
    with
    | :? IOException
    | :? ArgumentException -> false
    // Another user's.
    | :? UnauthorizedAccessException
    | :? ComponentModel.Win32Exception -> true

/// The beat of a writer that may still be at work. On this host, one that has ended is known at once.
let live (folder: string) : Beat option =
    let own = here ()

    let hasEnded (writer: Writer) =
        (writer.Host, writer.Namespace) = (own.Host, own.Namespace)
        && not (isRunning writer.Process)

    last (Path.Combine(folder, name))
    |> Option.filter (fun beat -> beat.Age < patience && not (Option.exists hasEnded beat.Writer))

/// How the refusal of a held folder begins.
let taken: string = "Another process"

/// Refuses a folder that another process holds, and names that process if it can.
let refuseSecond (folder: string) : 'T =
    let who =
        match live folder |> Option.bind _.Writer with
        | Some writer -> $" ({writer.Process} on {Refuse.printable writer.Host})"
        | None -> ""

    Refuse.inFile
        folder
        $"{taken}{who} is writing this folder. Wait for it, or choose another folder. If it was killed, the folder is free %.0f{patience.TotalSeconds} s later."

/// This process's heartbeat in a folder, from when it is made until it is disposed. It refuses a folder with a live one.
type Beating(folder: string, every: TimeSpan) =
    let path, own = Path.Combine(folder, name), here ()
    let stopped = new ManualResetEventSlim()

    let isOurs () =
        last path |> Option.exists (fun beat -> beat.Writer = Some own)

    // Of processes that create one file at once, one succeeds, on network file systems too.
    let create () =
        let stream =
            try
                new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite, 0)
            with :? IOException when File.Exists path ->
                refuseSecond folder

        try
            using stream (fun file -> file.Write(ReadOnlySpan(toBytes own)))
        // An empty file would keep everyone out.
        with :? IOException ->
            File.Delete path
            reraise ()

    // A missed beat is made up by the next.
    let ifOurs (change: unit -> unit) =
        Refuse.catch (fun () ->
            if isOurs () then
                Disk.writing path change)
        |> ignore<Result<unit, Fault>>

    let beat () =
        while not (stopped.Wait every) do
            ifOurs (fun () -> File.SetLastWriteTimeUtc(path, DateTime.UtcNow))

    do
        let takesOver = File.Exists path

        if (live folder).IsSome then
            refuseSecond folder

        Disk.writing path (fun () ->
            if takesOver then
                File.Delete path

            create ())

        // Another process may have found the same dead writer, and be about to delete this file in place of that one's.
        if takesOver then
            Thread.Sleep 100

            if not (isOurs ()) then
                refuseSecond folder

        // The sampler can keep every thread of the pool busy.
        Thread(ThreadStart beat, IsBackground = true, Name = "Heartbeat").Start()

    /// Refuses to go on if another process has taken the folder, as it may while this one is suspended.
    member _.Confirm() : unit =
        if not (isOurs ()) then
            Refuse.inFile folder "Another process has taken over this folder, so this one stops without writing."

    interface IDisposable with
        member _.Dispose() =
            stopped.Set()
            ifOurs (fun () -> File.Delete path)
