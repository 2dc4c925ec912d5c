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
            EpochsInRows = None
            Window = None
            Masks = []
            ContinuumWindows = []
            Rebin = 1
        }

/// What a file does not say, or says wrongly: its units, its frame and which of its tables is meant.
/// Start from `FileOptions.defaults`.
type FileOptions =
    internal
        {
            TimeUnit: string option
            FluxUnit: string option
            ErrorUnit: string option
            AxisUnit: string option
            /// A table's name or number, in a file that has several.
            TableName: string option
            /// The times of spectra in CARAMEL's layout.
            TimesFile: string option
            WavelengthsAtRest: bool option
            /// 1 + z, where the redshift is known.
            Stretch: float option
            /// True if the user gave the window in the rest frame, and so may think that the file's frame is set too.
            RangesAtRest: bool
        }
