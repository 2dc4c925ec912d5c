namespace Brains.Pipeline

open System.Threading

/// A run between two rounds. Continuing from it gives just what the uninterrupted run gives.
[<Sealed>]
type Snapshot =
    /// The likelihood evaluations made so far.
    member Evaluations: int64
    /// The same run with its draws dropped and its warm-up kept, from which a slightly different posterior can be sampled.
    member internal WithoutDraws: unit -> Snapshot
    /// The snapshot in its stored form, which begins with its format version.
    member ToBytes: unit -> byte[]
    /// Reads the stored form.
    static member FromBytes: bytes: byte[] -> Result<Snapshot, Fault>

/// How a run is carried out. Nothing here changes the results of a run that is left to finish.
[<NoComparison; NoEquality>]
type Control =
    {
        /// In each process.
        Threads: int
        /// Joins the processes of a run that has several. Each makes the same call, and gets the same result.
        Exchange: IExchange option
        /// Stops the run, which abandons its round and returns its latest draws, marked as unconverged.
        Cancellation: CancellationToken
        /// Called after each round, about every second.
        OnProgress: Progress -> unit
        /// Called after each round. The snapshot costs nothing until it is stored.
        OnSnapshot: Snapshot -> unit
        /// Continues from a snapshot of the same problem and options. Only `EffectiveSamples` may differ.
        Resume: Snapshot option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Control =
    /// Every core of this process, in silence, until the run converges.
    val defaults: Control
    /// Sets the number of threads.
    val withThreads: threads: int -> control: Control -> Control
    /// Also stops the run once that many minutes have passed, counted from this call.
    val withTimeLimit: minutes: float -> control: Control -> Control
    /// Sets what is told of progress.
    val withProgress: report: (Progress -> unit) -> control: Control -> Control

/// The fifth stage: draws from a posterior until a verdict says that they can be trusted.
[<RequireQualifiedAccess>]
module Sample =
    /// The mixture sampler, seed 1, eight replicas, and 400 effective samples.
    val defaults: SampleOptions
    /// Sets the seed. One seed gives one result, on any number of threads or processes.
    val withSeed: seed: int64 -> options: SampleOptions -> SampleOptions
    /// Sets the sampler.
    val withSampler: sampler: Sampler -> options: SampleOptions -> SampleOptions

    /// Samples a fit or a target on every core, until it converges. A fit's quadrature is refined if its draws show the need.
    val run: options: SampleOptions -> problem: 'Problem -> Result<Samples<'Problem>, Fault> when 'Problem :> IProblem

    /// The same, with threads, progress, cancellation and snapshots.
    val runWith:
        control: Control -> options: SampleOptions -> problem: 'Problem -> Result<Samples<'Problem>, Fault>
            when 'Problem :> IProblem

    /// `runWith`, which shows `pause` some rough draws before each stretch of learning, and on true ends with a snapshot and no samples.
    val internal runUntil:
        pause: (float[][] -> bool) ->
        control: Control ->
        options: SampleOptions ->
        problem: 'Problem ->
            Result<Samples<'Problem> option, Fault>
            when 'Problem :> IProblem

    /// Diffusive nested sampling from the prior, with no mode search and at least that many levels, each holding 1/e of
    /// the last. It is slow on spectra, but a plain target's draws can be re-weighted to any higher temperature. A line
    /// fit's cannot, since its continuum stays guided at its own.
    val diffusiveFromPrior:
        control: Control ->
        levels: int ->
        options: SampleOptions ->
        problem: 'Problem ->
            Result<Samples<'Problem>, Fault>
            when 'Problem :> IProblem

    /// One column's posterior.
    val estimate: column: string -> samples: Samples<'Problem> -> Result<Estimate, Fault>

    /// Re-weights a run to another temperature. It refuses if fewer than 50 independent draws would remain, if the
    /// weights have too heavy a tail, or if a line fit is asked for twice its temperature or more.
    val reweight:
        temperature: float -> samples: Samples<'Problem> -> Result<Reweighted, Fault> when 'Problem :> IProblem
