namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Campaign =
    /// A campaign that so far has only its continuum.
    val create: name: string -> redshift: float -> continuum: LightCurve -> Campaign
    /// Adds the light curve of the integrated line.
    val withLine: line: LightCurve -> campaign: Campaign -> Campaign
    /// Adds spectra of the line whose rest wavelength is `center` ångströms.
    val withSpectra: center: float -> spectra: Spectra -> campaign: Campaign -> Campaign
    /// Refuses data that cannot give a true answer: different time origins, a window that misses the line, zero errors,
    /// too few points, a mean flux that is not positive. Lesser doubts are added to the notes.
    val check: campaign: Campaign -> Result<Campaign, Fault>
    /// What a campaign holds, with its notes, in lines for the user.
    val describe: campaign: Campaign -> string
