namespace Brains.Pipeline

/// From an observatory's spectra to a campaign. The steps are in `Nights`, `Separation` and `Prepared`.
[<RequireQualifiedAccess>]
module Prepare =
    /// Every step in turn, for a named object, with any named photometry.
    val run:
        name: string ->
        line: EmissionLine ->
        redshift: float ->
        photometry: (string * LightCurve) list ->
        spectra: RawSpectrum list ->
            Result<Prepared, Fault>

    /// `run` with a reddening, a cosmology, templates, a choice of nights or a comparison star.
    val runWith:
        options: PrepareOptions ->
        name: string ->
        line: EmissionLine ->
        redshift: float ->
        photometry: (string * LightCurve) list ->
        spectra: RawSpectrum list ->
            Result<Prepared, Fault>

    /// What each step did, a sentence at a time. It names each night that was set aside.
    val steps: prepared: Prepared -> string list
    /// The steps, the verdict and the warnings, for a terminal.
    val toText: prepared: Prepared -> string

    /// Writes a commented fit.toml, its data, and summary.json with the seconds that the work took.
    /// Like `Save.config`, it refuses to replace data that it did not write.
    val save: folder: string -> seconds: float -> prepared: Prepared -> Result<unit, Fault>

    /// The name of a line in a joint configuration, and of its subfolder.
    val folderOf: prepared: Prepared -> string

    /// Saves each line in a subfolder, and a fit.toml that joins them under the first one's continuum.
    val saveJoint: folder: string -> seconds: float -> lines: Prepared list -> Result<unit, Fault>
