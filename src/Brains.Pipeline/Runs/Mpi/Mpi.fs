/// The processes of an MPI job, as an exchange.
module internal Brains.Pipeline.Mpi

open System
open System.Collections.Concurrent
open System.Diagnostics
open System.Runtime.InteropServices
open System.Threading
open System.Threading.Tasks
open Brains.Pipeline.MpiLibrary

/// MPI_THREAD_FUNNELED: the process has threads, and only the one that initialised MPI calls it.
[<Literal>]
let private Funneled = 1

let private check (code: int) =
    if code <> 0 then
        refuse $"An MPI call failed with code {code}."

/// A thread that does others' work. MPI must be finalised by the thread that initialised it, and no caller's thread is
/// sure to be there when the process ends.
type private CallingThread() =
    let queue = new BlockingCollection<unit -> unit>()

    let serve () =
        for work in queue.GetConsumingEnumerable() do
            work ()

    do Thread(ThreadStart serve, 8 <<< 20, IsBackground = true, Name = "MPI").Start()

    member _.Do(work: unit -> 'T) : 'T =
        let outcome = TaskCompletionSource<'T>()

        queue.Add(fun () ->
            try
                outcome.SetResult(work ())
            with error ->
                outcome.SetException error)

        outcome.Task.GetAwaiter().GetResult()

/// MPI_COMM_WORLD, from initialising to finalising.
type World(library: Library) =
    let thread, world, bytes = CallingThread(), library.World, library.Byte

    let ask (call: int[] -> int) =
        let answer = [| 0 |]
        check (thread.Do(fun () -> call answer))
        answer[0]

    let granted = ask (fun level -> library.InitThread.Invoke(0n, 0n, Funneled, level))
    let rank = ask (fun answer -> library.CommRank.Invoke(world, answer))
    let size = ask (fun answer -> library.CommSize.Invoke(world, answer))

    // The request, this process's length, and everyone's. A call that returns before it ends needs memory that stays put.
    let request = Marshal.AllocHGlobal(16 + 4 * size)
    let own, all = request + 8n, request + 16n
    let gate = obj ()
    let mutable departed: int option = None

    // A blocking call would spin on a core until the slowest process came, so this one polls, and soon sleeps.
    let gatherLengths (length: int) =
        Marshal.WriteInt32(own, length)
        check (library.Iallgather.Invoke(own, 4, bytes, all, 4, bytes, world, request))
        let finished, status, waited = [| 0 |], Array.zeroCreate 16, Stopwatch.StartNew()

        while finished[0] = 0 do
            // Each poll may advance only one step of the collective.
            for _ in 1..32 do
                if finished[0] = 0 then
                    check (library.Test.Invoke(request, finished, status))

            if finished[0] = 0 then
                Thread.Sleep(if waited.ElapsedMilliseconds < 1L then 0 else 1)

        let lengths = Array.init size (fun k -> Marshal.ReadInt32(all, 4 * k))
        departed <- lengths |> Array.tryFindIndex (fun length -> length < 0)
        lengths

    let gather (message: byte[]) =
        let lengths =
            if departed.IsNone then
                gatherLengths message.Length
            else
                [||]

        for other in Option.toList departed do
            refuse $"Process {other} of the MPI job ended before the others."

        let starts = Array.scan Checked.(+) 0 lengths
        let received = Array.zeroCreate (Array.last starts + 1)
        check (library.Allgatherv.Invoke(message, message.Length, bytes, received, lengths, starts, bytes, world))
        lengths |> Array.mapi (fun k length -> Array.sub received starts[k] length)

    /// Refuses a library that cannot serve a launcher's job of that size.
    member _.Require(launched: int) : unit =
        if size <> launched then
            refuse
                $"The MPI library {library.Name} does not match the launcher, which started {launched} processes where the library sees {size}. {remedy}"
        elif granted < Funneled then
            refuse $"The MPI library {library.Name} does not allow threads: it lacks MPI_THREAD_FUNNELED. {remedy}"

    /// Tells the others that this process is ending, so that none waits for it, and finalises.
    member _.Leave() : unit =
        if Monitor.TryEnter gate then
            thread.Do(fun () ->
                if departed.IsNone then
                    gatherLengths -1 |> ignore<int[]>

                library.Finalize.Invoke() |> ignore<int>)

    interface IExchange with
        member _.Rank = rank
        member _.Size = size

        member _.AllGather message =
            lock gate (fun () -> thread.Do(fun () -> gather message))

/// Joins the launcher's job. It may be called once in a process.
let join (job: Launcher.Job) : IExchange =
    if Launcher.hasHungUp () then
        refuse "An earlier program has used this launch's connection to MPI. Give each fit a launch of its own."

    let library = load job

    // Initialising waits for every process, and cannot be interrupted.
    let explain _ =
        eprintfn
            $"Process {job.Rank} is waiting for all {job.Size} of the launcher's processes to join MPI. {Launcher.apart}"

    let world =
        using (new Timer(TimerCallback explain, null, 10_000, Timeout.Infinite)) (fun _ -> World library)

    AppDomain.CurrentDomain.ProcessExit.Add(fun _ -> world.Leave())
    world.Require job.Size
    world
