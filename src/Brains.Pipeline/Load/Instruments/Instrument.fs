namespace Brains.Pipeline

/// Which values of a mask mark a bad pixel.
[<RequireQualifiedAccess>]
type internal MaskRule =
    /// Any bit but those that every pixel has, which describe the fibre or the exposure.
    | AnyBit
    | Bits of bits: int list
    /// The bits that a keyword lists.
    | BitsOf of keyword: string
    | Zero

/// How an instrument's pipeline lays out a spectrum. Names are in upper case, and the first that a file has is used.
type internal Instrument =
    {
        /// A keyword and a pattern of its value, any one of which shows that a file is of this instrument.
        Signs: (string * string) list
        /// A pattern of the names of the extensions that hold spectra, if the file has any such.
        Extensions: string
        /// The names of columns or extensions.
        Wavelength: string list
        Flux: string list
        Errors: string list
        Masks: string list
        Mask: MaskRule
        /// What the rows of an image hold, where no keyword says.
        Rows: string list
        /// What the HDUs hold, in a cycle that starts at one of them, where their names do not say.
        Cycle: (int * string list) option
        /// Its own keywords, each with the usual one that means the same, or with none if it misleads.
        Keywords: (string * string) list
        /// A pattern of the names of the extensions whose headers give the times of the exposures that were combined.
        Exposures: string option
        /// The UT of local midnight in days, for a file that gives only the night.
        Midnight: float
        /// The tables that list an image's rows and their exposures, by TARGETID.
        Fibres: string list
        /// True if extensions that cover the same wavelengths are of different objects.
        ListsObjects: bool
        Vacuum: bool option
        /// The unit of flux, where the files omit or misspell it.
        FluxUnit: string option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Instrument =
    /// The FITS standard, and the customs of IRAF and astropy.
    let usual: Instrument =
        let names (text: string) : string list = List.ofArray (text.Split ' ')

        {
            Signs = []
            Extensions = ""
            Wavelength = names "WAVE WAVELENGTH LAMBDA LOGLAM WAVE_VAC WAVE_AIR AWAV WAV WL LAM SPECTRAL_AXIS"
            Flux = names "FLUX FLAM F_LAMBDA FLUX_DENSITY FNU SPEC SPECTRUM FLUX_REDUCED SCI DATA"
            Errors = names "ERR ERROR ERRS SIGMA SIG NOISE STD UNCERTAINTY UNCERT IVAR INVVAR VAR VARIANCE STAT"
            Masks = names "QUAL QUALITY DQ MASK ANDMASK FLAG FLAGS"
            Mask = MaskRule.AnyBit
            Rows = []
            Cycle = None
            Keywords = []
            Exposures = None
            Midnight = 0.0
            Fibres = []
            ListsObjects = false
            Vacuum = None
            FluxUnit = None
        }
