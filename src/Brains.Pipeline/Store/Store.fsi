namespace Brains.Pipeline

/// Writes every command's results, under one rule: a command replaces only the files that the same command wrote, and
/// that are unchanged since. Names are paths from the folder, with / between their parts.
[<RequireQualifiedAccess>]
module Store =
    /// Writes some files in order, each whole or not at all. If any is in the way, or another process holds the folder,
    /// it writes none.
    val write: command: string -> folder: string -> files: (string * byte[]) list -> Result<unit, Fault>

    /// Deletes the chosen files among those that the command wrote. Any that was edited stays.
    val remove: command: string -> folder: string -> chosen: (string -> bool) -> Result<unit, Fault>

    /// Refuses an input that an earlier use of the command wrote in the folder, since this one would replace it.
    val requireApart: command: string -> folder: string -> inputs: string list -> Result<unit, Fault>

    /// Writes one file that the caller has named, whole or not at all, over any other.
    val replace: path: string -> bytes: byte[] -> Result<unit, Fault>

    /// Whether a fault is that of a full disk or quota.
    val isFull: fault: Fault -> bool

    /// Raises the fault that writing files of these names would have.
    val internal requireReplaceable: command: string -> folder: string -> names: string list -> unit

    /// Makes a folder if need be, and locks it.
    val internal claim: folder: string -> FolderLock.IHeld

    val internal checkPath: folder: string -> unit
