namespace Brains.Pipeline

/// The first stage: files become values. Whatever was dropped, masked or converted is told in notes.
[<RequireQualifiedAccess>]
module Load =
    /// A TOML configuration of any number of lines, and the data that it names. Paths in it are relative to it.
    val config: path: string -> Result<Config, Fault>
    /// A configuration whose model is changed before its priors are checked. If the model then differs from the
    /// file's, priors that belong only to another built-in model are dropped with a note.
    val configWith: change: (ModelOptions -> ModelOptions) -> path: string -> Result<Config, Fault>
    /// The data that a TOML configuration names, for its first line.
    val campaign: path: string -> Result<Campaign, Fault>
    /// A table of times, fluxes and errors, with notes on what was done to it.
    val lightCurve: path: string -> Result<LightCurve * string list, Fault>
    /// A light curve from a table whose columns, rows or units need saying.
    val lightCurveWith: options: TableOptions -> path: string -> Result<LightCurve * string list, Fault>
    /// Light curves on the first one's clock. Each is a path with any options after commas, as in "ztf.csv,filtercode=zg".
    val lightCurves: arguments: string list -> Result<LightCurve list * string list, Fault>
    /// Spectra in wavelength from one file (BRAINS's layout, a long table or a single spectrum), with notes.
    val spectra: path: string -> Result<Spectra * string list, Fault>
    /// Spectra in any layout, brought on to one grid; then masked, less their continuum, cut and rebinned.
    val spectraWith: options: SpectraOptions -> source: SpectraSource -> Result<Spectra * string list, Fault>

    /// Spectra from FITS files of one exposure each, at the times in their headers, as MJD.
    val exposures: options: SpectraOptions -> paths: string seq -> Result<Spectra * string list, Fault>

    /// An interferometer's profile and phases in either of BRAINS's layouts, with notes.
    val interferometry: path: string -> Result<Interferometry * string list, Fault>

    /// The same from OIFITS files, within 8,000 km/s of the line's observed wavelength in micrometres.
    val oifits: center: float -> paths: string seq -> Result<Interferometry * string list, Fault>

    /// A table of baselines: east and north, in metres.
    val baselines: path: string -> Result<(float * float) list, Fault>
