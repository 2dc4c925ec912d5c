namespace Brains.Pipeline

/// What one baseline measured across a line.
[<Sealed>]
type Baseline =
    /// In metres; for photocentres, the direction along which they were measured.
    member East: float
    member North: float
    /// Its place among the epochs of time-resolved data, from 0; otherwise 0.
    member Epoch: int
    /// For each channel, the differential phase in degrees, or the photocentre in microarcseconds.
    member Values: float[]
    /// A negative one masks its channel.
    member Errors: float[]

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Baseline =
    /// A channel is masked if its value is not finite or its error is not positive.
    val create: east: float -> north: float -> values: float[] -> errors: float[] -> Baseline
    /// Places a baseline at an epoch of time-resolved data.
    val atEpoch: epoch: int -> baseline: Baseline -> Baseline

/// A broad line as an interferometer sees it: its profile, and the differential phases of some baselines.
[<Sealed>]
type Interferometry =
    /// The channels' observed centres, in micrometres.
    member Wavelengths: float[]
    /// The line without its continuum, with wavelengths in ångströms. It has one epoch unless it is time-resolved.
    member Profiles: Spectra
    /// At each epoch, the continuum under the line, in the profiles' unit.
    member Continua: float[]
    member Baselines: Baseline list
    member IsPhotocentre: bool
    member IsTimeResolved: bool

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Interferometry =
    /// From ascending wavelengths in micrometres, and the line's flux over the continuum's (0 off the line) with its errors.
    val create:
        wavelengths: float[] ->
        profile: float[] ->
        errors: float[] ->
        baselines: Baseline list ->
            Result<Interferometry, Fault>

    /// Time-resolved data, from each epoch's time, continuum flux, profile and errors. The times ascend.
    val ofEpochs:
        wavelengths: float[] ->
        epochs: (float * float * float[] * float[]) list ->
        baselines: Baseline list ->
            Result<Interferometry, Fault>

    /// The same numbers, taken as photocentres along directions.
    val asPhotocentres: data: Interferometry -> Interferometry

    /// For a simulation: 40 channels over ±6,000 km/s about an observed wavelength in micrometres, on baselines given
    /// east and north. The line's mean is 0.15 of the continuum, with errors of 0.005; the phases' errors are given.
    val template: center: float -> phaseError: float -> baselines: (float * float) list -> Result<Interferometry, Fault>

    /// A line for a terminal.
    val describe: data: Interferometry -> string

    val internal stretched: factor: float -> data: Interferometry -> Interferometry
