namespace Brains.Pipeline

/// A unit that is given here prevails over the file's own.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module FileOptions =
    /// The file is believed.
    val defaults: FileOptions
    /// The unit of the times, such as "s", or one of astropy's formats, such as "unix" or "decimalyear".
    val withTimeUnit: unit: string -> options: FileOptions -> FileOptions
    /// The unit of the fluxes, such as "mJy", "mmag" or "dex(mJy)".
    val withFluxUnit: unit: string -> options: FileOptions -> FileOptions
    /// The unit of the errors, such as "Jy" or "%". An empty one is that of the fluxes.
    val withErrorUnit: unit: string -> options: FileOptions -> FileOptions
    /// The unit of the wavelengths or velocities, such as "nm" or "1000 km/s".
    val withWavelengthUnit: unit: string -> options: FileOptions -> FileOptions
    /// The file's wavelengths are in the rest frame of an object at this redshift.
    val withRestWavelengths: redshift: float -> options: FileOptions -> FileOptions
    /// One table of several, by name or number. In FITS the primary HDU is 0; elsewhere the first table is 1.
    val withTable: table: string -> options: FileOptions -> FileOptions
    /// The file that lists the times of spectra in CARAMEL's layout.
    val withTimes: path: string -> options: FileOptions -> FileOptions
