namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Posterior =
    /// A posterior for a terminal: the mass, the verdict and the warnings, then the modes and every quantity, beside
    /// any true values given.
    val toText: truth: Map<string, float> -> posterior: Posterior -> string

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Progress =
    /// One line for a terminal or a log.
    val toText: progress: Progress -> string

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module RunStatus =
    /// A few lines for a terminal, with the time left that `Run.timeLeft` gives.
    val toText: left: TimeLeft option -> status: RunStatus -> string
    /// A JSON object with `format`, `name`, `model`, `state`, `seconds`, `updated`, `progress`, `time_left` and the sampler's options.
    val toJson: left: TimeLeft option -> status: RunStatus -> string
