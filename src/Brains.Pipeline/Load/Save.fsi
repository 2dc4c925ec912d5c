namespace Brains.Pipeline

/// Writes what `Load` reads, with every digit. A file is written whole or not at all.
[<RequireQualifiedAccess>]
module Save =
    /// Writes fit.toml and its data into a folder, such that `Load.config` gives the same configuration but for its
    /// notes. Refuses one that would not load, priors that hold functions, and to replace files that it did not
    /// write or that were edited.
    val config: folder: string -> config: Config -> Result<unit, Fault>
    /// The text of that fit.toml. It names continuum.txt, line.txt and spectra.txt, with each line's name if there are several.
    val configText: config: Config -> Result<string, Fault>
    /// Writes columns of time, flux and error.
    val lightCurve: path: string -> curve: LightCurve -> Result<unit, Fault>
    /// The text of that file.
    val curveText: curve: LightCurve -> Result<string, Fault>
    /// Writes spectra in BRAINS's layout.
    val spectra: path: string -> spectra: Spectra -> Result<unit, Fault>

    /// The name and content of each file of a configuration, with fit.toml last. Raises its fault.
    val internal contents: config: Config -> (string * byte[]) list
