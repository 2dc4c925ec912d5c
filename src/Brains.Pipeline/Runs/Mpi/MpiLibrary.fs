/// The few calls that an exchange needs, from the system's MPICH or Open MPI.
module internal Brains.Pipeline.MpiLibrary

open System
open System.Runtime.InteropServices

// A handle is an int in MPICH and a pointer in Open MPI. Both travel in one register, so nativeint serves for either.
type InitThread = delegate of nativeint * nativeint * int * int[] -> int
type Query = delegate of nativeint * int[] -> int

type Iallgather = delegate of nativeint * int * nativeint * nativeint * int * nativeint * nativeint * nativeint -> int

type Allgatherv = delegate of byte[] * int * nativeint * byte[] * int[] * int[] * nativeint * nativeint -> int
type Test = delegate of nativeint * int[] * int64[] -> int
type Finalize = delegate of unit -> int

[<NoComparison; NoEquality>]
type Library =
    {
        Name: string
        /// MPI_COMM_WORLD and MPI_BYTE.
        World: nativeint
        Byte: nativeint
        InitThread: InitThread
        CommRank: Query
        CommSize: Query
        Iallgather: Iallgather
        Allgatherv: Allgatherv
        Test: Test
        Finalize: Finalize
    }

/// Stops with a fault that also says how to do without MPI.
let refuse (cause: string) : 'T =
    Refuse.because $"{cause} {Launcher.apart}"

/// What to do about a library that is missing or wrong.
let remedy: string =
    $"Load the MPI that the launcher belongs to, or set {Launcher.LibraryVariable} to the path of its library."

[<DllImport("libc", EntryPoint = "setenv")>]
extern int private setNativeVariable(string name, string value, int overwrite)

let private export (handle: nativeint) (name: string) =
    match NativeLibrary.TryGetExport(handle, name) with
    | true, address -> Some address
    | _ -> None

let private bind<'Call> (handle: nativeint) (name: string) : 'Call =
    match export handle name with
    | Some address -> Marshal.GetDelegateForFunctionPointer<'Call> address
    | None -> refuse $"The MPI library has no {name}. {remedy}"

/// The first of a job's libraries that loads.
let load (job: Launcher.Job) : Library =
    // Otherwise UCX, under Debian's MPICH, takes over the signals by which the runtime works.
    if OperatingSystem.IsLinux() then
        setNativeVariable ("UCX_ERROR_SIGNALS", "", 0) |> ignore<int>

    let tryLoad (name: string) =
        match NativeLibrary.TryLoad name with
        | true, handle -> Some(name, handle)
        | _ -> None

    match List.tryPick tryLoad job.Libraries with
    | None ->
        let names =
            job.Libraries
            |> List.filter (fun name -> name = job.Libraries.Head || not (name.Contains '/'))

        refuse $"An MPI launcher started {job.Size} processes, but {Refuse.listed names} could not be loaded. {remedy}"
    | Some(name, handle) ->
        {
            Name = name
            World = export handle "ompi_mpi_comm_world" |> Option.defaultValue 0x44000000n
            Byte = export handle "ompi_mpi_byte" |> Option.defaultValue 0x4c00010dn
            InitThread = bind handle "MPI_Init_thread"
            CommRank = bind handle "MPI_Comm_rank"
            CommSize = bind handle "MPI_Comm_size"
            Iallgather = bind handle "MPI_Iallgather"
            Allgatherv = bind handle "MPI_Allgatherv"
            Test = bind handle "MPI_Test"
            Finalize = bind handle "MPI_Finalize"
        }
