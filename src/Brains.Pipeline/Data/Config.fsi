namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Config =
    /// The default fit of a campaign: M1 on its spectra, or else on its line, or else the continuum alone.
    /// Spectra also need their resolution.
    val create: campaign: Campaign -> Config

    /// The method of Li et al. (2018): its likelihood, and its priors wherever the configuration gives none.
    val paper: config: Config -> Config

    /// The first line's model, with its priors.
    val model: config: Config -> Result<Model, Fault>

    /// Every parameter to which the first line can give a prior, the walk's included.
    val parameters: config: Config -> Result<Parameter list, Fault>

    /// Named lines that share `log_mass` and `inclination`. Those with the same continuum data echo one curve.
    val ofLines: lines: (string * Config) list -> Result<Config, Fault>

    /// Changes every line.
    val map: change: (Config -> Config) -> config: Config -> Config

    /// Changes the notes of every line's campaign.
    val mapNotes: change: (string list -> string list) -> config: Config -> Config

    /// Sets the parameters that every line shares. The word "region" stands for all of the broad-line region's.
    val sharing: names: string list -> config: Config -> Config

    /// An interferometer's line alone. `line` gives its model, resolution, redshift and rest wavelength, and the
    /// continuum that time-resolved data echo. Its own line data are replaced.
    val ofPhases: name: string -> line: Config -> data: Interferometry -> Result<Config, Fault>

    /// Adds an interferometer's line, as `ofPhases` describes it, which shares the named parameters with the others.
    val withPhases:
        name: string ->
        shared: string list ->
        line: Config ->
        data: Interferometry ->
        config: Config ->
            Result<Config, Fault>

    /// Sets the prior of `position_angle`, `distance` or another parameter of the phases.
    val withPhasePrior: name: string -> prior: Prior -> config: Config -> Config

    /// Fixes the distance by the redshift, H₀ in km/s/Mpc and Ω_m. Phases alone do so unasked, with 70 and 0.3.
    val withCosmology: hubbleConstant: float -> omegaMatter: float -> config: Config -> Config

    /// The data of every line, for a terminal.
    val describe: config: Config -> string

    val internal withPaperPriors: config: Config -> Config
    val internal mapPhases: change: (PhaseOptions -> PhaseOptions) -> config: Config -> Config
    val internal defaultShared: string list
    /// The lines that are not an interferometer's.
    val internal reverberating: config: Config -> Config list
    /// Lines that have their names already, checked.
    val internal join: lines: Config list -> Result<Config, Fault>
