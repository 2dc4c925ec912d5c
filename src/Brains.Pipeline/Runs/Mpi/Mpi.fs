/// The few MPI calls that an exchange needs, from the system's MPICH or Open MPI.
module internal Brains.Pipeline.Mpi

open System
open System.Diagnostics
open System.Runtime.InteropServices
open System.Threading

// A handle is an int in MPICH and a pointer in Open MPI. Both travel in one register, so nativeint serves for either.
type private InitThread = delegate of nativeint * nativeint * int * int[] -> int
type private Query = delegate of nativeint * int[] -> int

type private Iallgather =
    delegate of nativeint * int * nativeint * nativeint * int * nativeint * nativeint * nativeint -> int

type private Allgatherv = delegate of byte[] * int * nativeint * byte[] * int[] * int[] * nativeint * nativeint -> int
type private Test = delegate of nativeint * int[] * int64[] -> int
type private Finalize = delegate of unit -> int

[<DllImport("libc", EntryPoint = "setenv")>]
extern int private setNativeVariable(string name, string value, int overwrite)

/// The variable that names the library, or is "none" to keep the processes of a launcher apart.
[<Literal>]
let LibraryVariable = "BRAINS_MPI_LIBRARY"

let private variable (name: string) =
    Environment.GetEnvironmentVariable name
    |> Option.ofObj
    |> Option.filter ((<>) "")

/// The number of processes that a launcher says it started, and the libraries that may belong to that launcher.
let launched () : (int * string list) option =
    let openMpi = [ "libmpi.so.40"; "libmpi.40.dylib" ]
    let mpich = [ "libmpich.so.12"; "libmpi.so.12"; "libmpi.12.dylib" ]

    [
        "OMPI_COMM_WORLD_SIZE", openMpi
        "PMI_SIZE", mpich
        if (variable "PMIX_RANK").IsSome then
            "SLURM_STEP_NUM_TASKS", openMpi @ mpich
    ]
    |> List.tryPick (fun (name, libraries) ->
        match variable name |> Option.map Int32.TryParse, variable LibraryVariable with
        | _, Some "none" -> None
        | Some(true, size), chosen when size > 1 ->
            Some(size, chosen |> Option.map List.singleton |> Option.defaultValue libraries)
        | _ -> None)

let private export (library: nativeint) (name: string) =
    match NativeLibrary.TryGetExport(library, name) with
    | true, address -> Some address
    | _ -> None

let private bind<'Call> (library: nativeint) (name: string) : 'Call =
    match export library name with
    | Some address -> Marshal.GetDelegateForFunctionPointer<'Call> address
    | None -> Refuse.because $"The MPI library has no {name}. Set {LibraryVariable} to an MPICH or Open MPI library."

let private check (code: int) =
    if code <> 0 then
        Refuse.because $"An MPI call failed with code {code}."

type private World(library: nativeint) =
    let world = export library "ompi_mpi_comm_world" |> Option.defaultValue 0x44000000n
    let bytes = export library "ompi_mpi_byte" |> Option.defaultValue 0x4c00010dn
    let iallgather = bind<Iallgather> library "MPI_Iallgather"
    let allgatherv = bind<Allgatherv> library "MPI_Allgatherv"
    let test = bind<Test> library "MPI_Test"

    // MPI_THREAD_SERIALIZED: the calls are made one at a time, but the last is from the thread that ends the process.
    do check ((bind<InitThread> library "MPI_Init_thread").Invoke(0n, 0n, 2, [| 0 |]))

    let query name =
        let answer = [| 0 |]
        check ((bind<Query> library name).Invoke(world, answer))
        answer[0]

    let rank, size = query "MPI_Comm_rank", query "MPI_Comm_size"

    // The request, this process's length, and everyone's. A call that returns before it ends needs memory that stays put.
    let request = Marshal.AllocHGlobal(16 + 4 * size)
    let own, all = request + 8n, request + 16n
    let gate = obj ()
    let mutable departed: int option = None

    // A blocking call would spin on a core until the slowest process came, so this one polls, and soon sleeps.
    let gatherLengths (length: int) =
        Marshal.WriteInt32(own, length)
        check (iallgather.Invoke(own, 4, bytes, all, 4, bytes, world, request))
        let finished, status, waited = [| 0 |], Array.zeroCreate 16, Stopwatch.StartNew()

        while finished[0] = 0 do
            // Each poll may advance only one step of the collective.
            for _ in 1..32 do
                if finished[0] = 0 then
                    check (test.Invoke(request, finished, status))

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
            Refuse.because $"Process {other} of the MPI job ended before the others."

        let starts = Array.scan Checked.(+) 0 lengths
        let received = Array.zeroCreate (Array.last starts + 1)
        check (allgatherv.Invoke(message, message.Length, bytes, received, lengths, starts, bytes, world))
        lengths |> Array.mapi (fun k length -> Array.sub received starts[k] length)

    /// Tells the others that this process is ending, so that none waits for it, and finalises.
    member _.Leave() =
        if Monitor.TryEnter gate then
            if departed.IsNone then
                gatherLengths -1 |> ignore<int[]>

            (bind<Finalize> library "MPI_Finalize").Invoke() |> ignore<int>

    interface IExchange with
        member _.Rank = rank
        member _.Size = size
        member _.AllGather message = lock gate (fun () -> gather message)

/// Joins the launcher's job. It may be called once in a process.
let join (size: int) (libraries: string list) : IExchange =
    // Otherwise UCX, under Debian's MPICH, takes over the signals by which the runtime works.
    if OperatingSystem.IsLinux() then
        setNativeVariable ("UCX_ERROR_SIGNALS", "", 0) |> ignore<int>

    let load (name: string) =
        match NativeLibrary.TryLoad name with
        | true, library -> Some(name, library)
        | _ -> None

    let remedy =
        $"Load the MPI that the launcher belongs to, or set {LibraryVariable} to the path of its library."

    match List.tryPick load libraries with
    | None ->
        Refuse.because
            $"An MPI launcher started {size} processes, but {Refuse.listed libraries} could not be loaded. {remedy}"
    | Some(name, library) ->
        let world = World library
        let found = (world :> IExchange).Size
        AppDomain.CurrentDomain.ProcessExit.Add(fun _ -> world.Leave())

        if found <> size then
            Refuse.because
                $"The MPI library {name} does not match the launcher, which started {size} processes where the library sees {found}. {remedy}"

        world
