namespace Brains.Pipeline

/// One line of a joint configuration.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal ConfiguredLine =
    {
        Name: string
        Config: Config
        /// The parameters that are one wherever they appear. "region" stands for all of the broad-line region's.
        Shared: string list
    }

/// The phases of a joint configuration, which belong to its last line.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal ConfiguredPhases =
    {
        Data: Interferometry
        Priors: Map<string, Prior>
        /// If it is stated, it fixes the distance.
        HubbleConstant: float option
        OmegaMatter: float
    }

/// Everything that defines one fit of several lines, seasons or an interferometer's phases. The first line gives the
/// sampler's options, the temperature and any truth, and its parameters take no suffix.
[<Sealed>]
type JointConfig =
    internal new: lines: ConfiguredLine list * phases: ConfiguredPhases option -> JointConfig
    member internal Parts: ConfiguredLine list
    member internal Phases: ConfiguredPhases option
    /// Each line's name and configuration. An interferometer's line comes last.
    member Lines: (string * Config) list
    member First: Config
    member Interferometry: Interferometry option
    /// True for one line and no phases, which a `Config` describes as well.
    member IsSingle: bool
    /// What loading did to the data of all the lines.
    member Notes: string list

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module JointConfig =
    /// One line alone.
    val ofConfig: config: Config -> JointConfig

    /// Named lines that share `log_mass` and `inclination`. Those with the same continuum data echo one curve.
    val ofLines: lines: (string * Config) list -> Result<JointConfig, Fault>

    /// Sets the parameters that every line shares. The word "region" stands for all of the broad-line region's.
    val sharing: names: string list -> joint: JointConfig -> JointConfig

    /// Changes every line's configuration.
    val map: change: (Config -> Config) -> joint: JointConfig -> JointConfig

    /// An interferometer's line alone. The configuration gives its model, resolution, redshift and rest wavelength, and
    /// the continuum that time-resolved data echo. Its own line data are replaced.
    val ofPhases: name: string -> config: Config -> data: Interferometry -> Result<JointConfig, Fault>

    /// Adds an interferometer's line, as `ofPhases` describes it, which shares the named parameters with the others.
    val withPhases:
        name: string ->
        shared: string list ->
        config: Config ->
        data: Interferometry ->
        joint: JointConfig ->
            Result<JointConfig, Fault>

    /// Sets the prior of `position_angle`, `distance` or another parameter of the phases.
    val withPhasePrior: name: string -> prior: Prior -> joint: JointConfig -> JointConfig

    /// Fixes the distance by the redshift, H₀ in km/s/Mpc and Ω_m. Phases alone do so unasked, with 70 and 0.3.
    val withCosmology: hubbleConstant: float -> omegaMatter: float -> joint: JointConfig -> JointConfig

    /// The data of every line, for a terminal.
    val describe: joint: JointConfig -> string

    /// `Config.paper` for every line.
    val paper: joint: JointConfig -> JointConfig

    val internal withPaperPriors: joint: JointConfig -> JointConfig

    val internal defaultShared: string list
    /// The lines that are not an interferometer's.
    val internal reverberating: joint: JointConfig -> ConfiguredLine list
    /// Lines with their own shared parameters, checked.
    val internal create: lines: ConfiguredLine list -> phases: ConfiguredPhases option -> Result<JointConfig, Fault>
