/// What an MPI launcher says of this process. Reading it calls no MPI.
module internal Brains.Pipeline.Launcher

open System
open System.Runtime.InteropServices

/// The variable that names the library, or is "none" to keep the processes of a launcher apart.
[<Literal>]
let LibraryVariable = "BRAINS_MPI_LIBRARY"

/// The last sentence of every error about MPI.
let apart: string =
    $"To run each process on its own, without MPI, set {LibraryVariable}=none."

/// A job of more than one process.
type Job =
    {
        Rank: int
        Size: int
        /// The libraries that may belong to its launcher, in the order to try them.
        Libraries: string list
    }

let private openMpi = [ "libmpi.so.40"; "libmpi.40.dylib" ]
let private mpich = [ "libmpich.so.12"; "libmpi.so.12"; "libmpi.12.dylib" ]

/// The job that an environment describes.
let jobIn (variable: string -> string option) : Job option =
    let number (name: string) =
        match variable name |> Option.map Int32.TryParse with
        | Some(true, value) -> Some value
        | _ -> None

    // The system's loader does not search Homebrew's folders. A formula that is not linked is only under opt.
    let homebrew =
        [
            for prefix in Option.toList (variable "HOMEBREW_PREFIX") @ [ "/opt/homebrew"; "/usr/local" ] do
                for folder in [ "lib"; "opt/open-mpi/lib"; "opt/mpich/lib" ] -> $"{prefix}/{folder}/"
        ]

    let libraries (names: string list) =
        match variable LibraryVariable with
        | Some chosen -> [ chosen ]
        | None ->
            "" :: List.distinct homebrew
            |> List.collect (fun folder -> List.map ((+) folder) names)

    [
        "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", openMpi
        "PMI_SIZE", "PMI_RANK", mpich
        if (variable "PMIX_RANK").IsSome then
            "SLURM_STEP_NUM_TASKS", "PMIX_RANK", openMpi @ mpich
    ]
    |> List.tryPick (fun (size, rank, names) ->
        match number size with
        | Some size when size > 1 && variable LibraryVariable <> Some "none" ->
            Some
                {
                    Rank = defaultArg (number rank) 0
                    Size = size
                    Libraries = libraries names
                }
        | _ -> None)

let private variable (name: string) =
    Environment.GetEnvironmentVariable name
    |> Option.ofObj
    |> Option.filter ((<>) "")

/// The job that this process belongs to.
let job () : Job option = jobIn variable

[<DllImport("libc", EntryPoint = "poll")>]
extern int private poll(int[] descriptorAndEvents, unativeint count, int milliseconds)

/// True if MPICH's launcher has closed its connection to this process, as it does once a program has finalised.
/// `MPI_Init` would then end the process, with no word of why.
let hasHungUp () : bool =
    match variable "PMI_FD" |> Option.map Int32.TryParse with
    // Asked for no events, poll reports only a descriptor that is closed or broken.
    | Some(true, descriptor) when not (OperatingSystem.IsWindows()) -> poll ([| descriptor; 0 |], 1un, 0) > 0
    | _ -> false
