namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Weighing =
    /// The posterior for the campaign's own spectra, with its checks. The estimator must be of simulations of that campaign.
    val create: observing: Observing -> estimator: Estimator -> Weighing
    /// The outcome as summary.json has it, such as "lower limit".
    val outcome: weighing: Weighing -> string
    /// The mass or its limit in words, or `None` if there is none to quote.
    val headline: weighing: Weighing -> string option
    /// The other results, as names and values in words.
    val rows: weighing: Weighing -> (string * string) list
    val toText: weighing: Weighing -> string
    /// The mass below, or above, which 95% of the posterior lies, if the outcome is a limit.
    val limit: weighing: Weighing -> float option
    /// What is stored and reported of it.
    val summarize: weighing: Weighing -> WeighSummary
    /// The posteriors that it has, by their names in the result files.
    val internal quantities: weighing: Weighing -> (string * Weighed) list
    val internal createOn: cores: Cores -> observing: Observing -> estimator: Estimator -> Weighing

    val internal without:
        outcome: WeighOutcome -> verdict: string -> virial: Virial option -> config: Config -> Weighing
