namespace Brains.Pipeline

open System.Diagnostics
open System.IO

/// A folder's two checkpoints. Any thread may save, as the handler of a signal does.
type internal Checkpoints(folder: string, held: FolderLock.IHeld, interval: float, onSaved: unit -> unit) =
    let format = 1
    let current = Path.Combine(folder, Checkpoints.Current)
    let previous = Path.Combine(folder, Checkpoints.Previous)
    let gate, sinceSaved = obj (), Stopwatch.StartNew()
    let mutable unsaved: Snapshot option = None
    let mutable wait = interval

    // Only a checkpoint that is known to be good may replace the previous one.
    let mutable currentIsGood = false

    let read (path: string) =
        if File.Exists path then
            Disk.unseal Checkpoints.Current (Disk.read path)
            |> Option.map (fun (found, content) ->
                Disk.requireFormat path format found
                content)
        else
            None

    let store (content: byte[]) =
        let keepPrevious () =
            if currentIsGood && File.Exists current then
                Retry.move current previous

        held.Confirm()
        Disk.replace current keepPrevious (Disk.seal Checkpoints.Current format content)
        currentIsGood <- true

    static member Current: string = "checkpoint"
    static member Previous: string = "checkpoint.previous"

    /// The stored form of the newest good snapshot. It is empty for a run at its start, which gets a checkpoint too.
    member _.Open(note: string -> unit) : byte[] =
        let newest = read current
        currentIsGood <- newest.IsSome
        let trouble = if File.Exists current then "damaged" else "missing"

        match newest |> Option.orElseWith (fun () -> read previous) with
        | Some content ->
            if newest.IsNone then
                note $"The latest checkpoint is {trouble}, so the run continues from the previous one."

            content
        | None ->
            if File.Exists current || File.Exists previous then
                note $"The checkpoint is {trouble} and there is no good previous one, so the run starts again."

            store [||]
            [||]

    /// Writes the last snapshot offered, unless that is written already.
    member _.Save() : unit =
        lock gate (fun () ->
            for snapshot in Option.toList unsaved do
                let cost = Stopwatch.StartNew()
                store (snapshot.ToBytes())
                unsaved <- None
                onSaved ()
                sinceSaved.Restart()

                if interval >= 1.0 then
                    wait <- max interval (60.0 * cost.Elapsed.TotalSeconds))

    /// Keeps a snapshot, and writes it if one is due.
    member this.Offer(snapshot: Snapshot) : unit =
        lock gate (fun () ->
            unsaved <- Some snapshot

            if sinceSaved.Elapsed.TotalSeconds >= wait then
                this.Save())
