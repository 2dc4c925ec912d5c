namespace Brains.Pipeline

/// One fit of all that a joint configuration lists.
[<RequireQualifiedAccess>]
module JointFit =
    /// The fit, with its reconstructions. A shared parameter takes its prior from any line that states one.
    val ofConfig: joint: JointConfig -> Result<Fit, Fault>

    /// The same with a script's own models for some lines, by name.
    val ofModels: own: (string * Model) list -> joint: JointConfig -> Result<Fit, Fault>

    /// Each line with its model, in which every shared or default prior that a joint fit sets is stated. Raises its fault.
    val internal models: given: Map<string, Model> -> joint: JointConfig -> (Overlaps.Placed * Model) list
