namespace Brains.Pipeline

/// Which model the data favour.
[<RequireQualifiedAccess>]
module Compare =
    /// Compares two or more named posteriors with the first. Runs with different data or temperatures are refused.
    val posteriors: runs: (string * Posterior) list -> Result<Comparison, Fault>
    /// The table, the verdict and the warnings, for a terminal.
    val toText: comparison: Comparison -> string
    /// A JSON object with `format`, `points`, `temperature`, `preferred`, `verdict`, `warnings` and `runs`.
    val toJson: comparison: Comparison -> string
