namespace Brains.Pipeline

/// How to read a table. A column is given by its name, or by its number counted from 1.
/// Whatever is `None` is worked out from the file, which is refused if it is ambiguous.
type TableOptions =
    {
        TimeColumn: string option
        FluxColumn: string option
        ErrorColumn: string option
        /// Keeps the rows in which each of these columns holds one of its values. `*` matches any text.
        Where: (string * string list) list
        /// True if the fluxes are magnitudes, to be converted.
        Magnitudes: bool option
        /// Days added to every time.
        TimeOffset: float
        /// The fluxes and errors that stand for no measurement. By default, far-out runs of nines, such as −99.9.
        MissingValues: float list option
        /// True for 1.234,5 and false for 1,234.5.
        DecimalComma: bool option
        /// Such as "s", or one of astropy's formats, such as "unix". A unit that is given prevails over the file's own.
        TimeUnit: string option
        /// Such as "mJy", "mmag" or "dex(mJy)".
        FluxUnit: string option
        /// Such as "Jy" or "%". An empty one is that of the fluxes.
        ErrorUnit: string option
        /// One table of several, by name or number. In FITS the primary HDU is 0; elsewhere the first table is 1.
        TableName: string option
        /// Whether the telescopes or bands of a light curve are put on one flux scale.
        Intercalibrate: bool
    }

/// Where spectra are stored.
[<RequireQualifiedAccess>]
type SpectraSource =
    /// BRAINS's layout, a long table with one row a pixel, or a single spectrum.
    | File of path: string
    /// One file an epoch, each with its time.
    | Epochs of files: (string * float) list
    /// A table of the name and the time of each epoch's file. Names are relative to the table.
    | Listing of path: string
    /// CARAMEL's layout: a row of wavelengths, then rows of fluxes and errors in turn; and the file of their times.
    | Alternating of path: string * times: string
    /// Four files. The wavelengths are one list, or a matrix like the fluxes.
    | Matrices of wavelengths: string * times: string * fluxes: string * errors: string

/// How to read spectra and prepare them. Ranges are in observer-frame ångströms.
type SpectraOptions =
    {
        Table: TableOptions
        WavelengthColumn: string option
        /// A column in km/s, in place of wavelengths.
        VelocityColumn: string option
        /// The observed wavelength of zero velocity: the line's rest wavelength times 1 + z.
        ObservedCenter: float option
        /// Turns the file's wavelengths into observer-frame ångströms. By default the column's unit decides, or it is 1.
        WavelengthScale: float option
        /// The unit of the wavelengths or velocities, such as "nm" or "1000 km/s".
        AxisUnit: string option
        /// Whether the file's wavelengths are in the rest frame. By default, only if their heading says so.
        WavelengthsAtRest: bool option
        /// The object's redshift, which rest-frame wavelengths need.
        Redshift: float option
        /// True if the user gave the ranges in the rest frame, and so may think that the file's frame is set too.
        RangesAtRest: bool
        /// Whether the wavelengths are in vacuum, in place of what the files say.
        Vacuum: bool option
        /// One row of an image of many spectra, counted from 1.
        Row: int option
        /// One of the targets in a file of DESI's, by its TARGETID.
        Target: string option
        /// Whether a matrix has one row an epoch. Only a square one needs this.
        EpochsInRows: bool option
        /// The range to keep.
        Window: (float * float) option
        /// Ranges to mask.
        Masks: (float * float) list
        /// Line-free ranges that fix a straight continuum, which is subtracted from each epoch.
        ContinuumWindows: (float * float) list
        /// So many neighbouring bins are joined into one.
        Rebin: int
    }

[<RequireQualifiedAccess>]
module TableOptions =
    /// Everything is worked out from the file, and every row is kept.
    let defaults: TableOptions =
        {
            TimeColumn = None
            FluxColumn = None
            ErrorColumn = None
            Where = []
            Magnitudes = None
            TimeOffset = 0.0
            MissingValues = None
            DecimalComma = None
            TimeUnit = None
            FluxUnit = None
            ErrorUnit = None
            TableName = None
            Intercalibrate = true
        }

[<RequireQualifiedAccess>]
module SpectraOptions =
    /// Everything is worked out from the file, and the spectra are left as they are.
    let defaults: SpectraOptions =
        {
            Table = TableOptions.defaults
            WavelengthColumn = None
            VelocityColumn = None
            ObservedCenter = None
            WavelengthScale = None
            AxisUnit = None
            WavelengthsAtRest = None
            Redshift = None
            RangesAtRest = false
            Vacuum = None
            Row = None
            Target = None
            EpochsInRows = None
            Window = None
            Masks = []
            ContinuumWindows = []
            Rebin = 1
        }
