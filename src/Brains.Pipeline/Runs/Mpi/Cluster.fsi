namespace Brains.Pipeline

/// The processes that an MPI launcher started. `Run` joins them by itself. Without a launcher, no MPI is needed.
[<RequireQualifiedAccess>]
module Cluster =
    /// This process's number, from 0, by its launcher's variables. It calls no MPI, so it waits for no other process.
    /// None if there is no launcher, or it started only one.
    val launchedRank: unit -> int option

    /// Joins the launcher's processes, once. None if there is no launcher, or it started only one.
    /// A library that is missing, or that does not match the launcher, is a fault.
    val exchange: unit -> Result<IExchange option, Fault>

    /// True in the one process that should print and write: the first, or the only one. It joins the others.
    val leads: unit -> bool

    /// Does some work in every process, and fails in all if it fails in any. The work must not itself sample.
    val together: work: (unit -> Result<'T, Fault>) -> Result<'T, Fault>

    /// `Control.defaults` for `Sample.runWith` across the processes, with no core given to two of them.
    val control: unit -> Result<Control, Fault>
