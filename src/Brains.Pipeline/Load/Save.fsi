namespace Brains.Pipeline

/// Writes what `Load` reads, with every digit. A file is written whole or not at all.
[<RequireQualifiedAccess>]
module Save =
    /// Writes fit.toml and its data into a folder, such that `Load.config` gives the same configuration but for its
    /// notes. Refuses one that would not load, priors that hold functions, and to replace files that it did not
    /// write or that were edited.
    val config: folder: string -> config: Config -> Result<unit, Fault>
    /// The text of that fit.toml. It names continuum.txt, line.txt and spectra.txt.
    val configText: config: Config -> Result<string, Fault>
    /// Writes columns of time, flux and error.
    val lightCurve: path: string -> curve: LightCurve -> Result<unit, Fault>
    /// The text of that file.
    val curveText: curve: LightCurve -> Result<string, Fault>
    /// Writes spectra in BRAINS's layout.
    val spectra: path: string -> spectra: Spectra -> Result<unit, Fault>

    /// As `config`, for what `Load.joint` reads. Each line's files end in its name.
    val joint: folder: string -> joint: JointConfig -> Result<unit, Fault>

    /// The text of that fit.toml.
    val jointText: joint: JointConfig -> Result<string, Fault>

    /// The name and content of each file of a configuration, with fit.toml last. Raises its fault.
    val internal contents: joint: JointConfig -> (string * byte[]) list
