namespace Brains.Pipeline

/// A function of wavelength: a template's flux in the rest frame, or a filter's throughput.
[<Sealed>]
type Template =
    /// Ascending ångströms.
    member Wavelengths: float[]
    member Values: float[]

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Template =
    /// From at least 3 wavelengths in Å, in any order, and a value for each.
    val create: wavelengths: float[] -> values: float[] -> Result<Template, Fault>
    /// From a table's first two columns of numbers. Wavelengths with no unit are in Å, or are log₁₀ Å if they are all from 2 to 6.
    val read: path: string -> Result<Template, Fault>
    /// A rough passband for the band in a name such as "V", "zg" or "cfht_g_a1", if it has one.
    val filter: name: string -> Template option

/// What `Prepare.runWith` assumes, and which nights it uses.
[<RequireQualifiedAccess; NoComparison>]
type PrepareOptions =
    {
        /// The Galaxy's E(B−V) toward the object, in magnitudes.
        Reddening: float
        /// In km/s/Mpc, for a flat universe.
        HubbleConstant: float
        OmegaMatter: float
        /// Each takes the place of the built-in Fe II over its own wavelengths.
        Iron: Template list
        /// Stellar populations, in place of the built-in two.
        Host: Template list
        /// Only the spectra between two times are used, and the photometry that can drive them.
        Between: (float * float) option
        /// Nights to use although they look faulty, each by its time or by its file's name.
        Keep: string list
        /// Nights to leave out, named in the same way.
        Drop: string list
        /// The photometry's filter, in place of the one that each curve's name suggests.
        Filter: Template option
        /// Spectra of a constant star that shared the slit, at the object's times.
        Star: RawSpectrum list
        /// For the test of an echo. By default, every core.
        Threads: int option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module PrepareOptions =
    /// No reddening, H₀ = 70 km/s/Mpc, Ω_m = 0.3, the built-in templates, and every night.
    val defaults: PrepareOptions
