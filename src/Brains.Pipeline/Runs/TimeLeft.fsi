namespace Brains.Pipeline

/// An estimate of how long a run will take to reach the effective sample size that it aims at.
[<Sealed>]
type TimeLeft =
    internal new: seconds: float * isRough: bool * effectiveSamples: int -> TimeLeft
    /// On the clock, from the last report of progress.
    member Seconds: float
    /// True until there are draws. The figure then rests on how long runs usually spend in warm-up.
    member IsRough: bool
    /// The size aimed at.
    member EffectiveSamples: int

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module TimeLeft =
    /// From a run's reports of progress, oldest first, each with the seconds since the run began. None in the first
    /// seconds, while the effective sample size is not growing, and once only other checks remain.
    val estimate: effectiveSamples: int -> history: (float * Progress) seq -> TimeLeft option

    /// A phrase such as "about 40 s left to reach ESS 400".
    val toText: left: TimeLeft -> string
