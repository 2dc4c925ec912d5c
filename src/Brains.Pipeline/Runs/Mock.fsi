namespace Brains.Pipeline

/// Mock campaigns as configurations, ready to fit, with their truth.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Mock =
    /// The configuration with simulated data on its own sampling and errors, a fresh walk as its continuum, and a
    /// temperature of 1. A parameter takes the value given, or else the configuration's truth, or else its default in
    /// `Simulate`. One that the configuration fixes is fixed at its true value. Lines with one continuum echo one
    /// walk, and overlapping lines are summed. Unless they are given, `position_angle` is 45° and `distance` follows
    /// from the redshift.
    val like: seed: int64 -> values: Map<string, float> -> config: Config -> Result<Config, Fault>

    /// As `like`, but keeps the measured continuum.
    val echo: seed: int64 -> values: Map<string, float> -> config: Config -> Result<Config, Fault>

    /// A small campaign of spectra, with the parameters that matter least held at their true values.
    val demo: seed: int64 -> Result<Config, Fault>

    /// `Save.config`, and the truth again as truth.json.
    val save: folder: string -> config: Config -> Result<unit, Fault>
