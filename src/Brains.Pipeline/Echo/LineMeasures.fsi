namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module LineMeasures =
    /// The mean and rms spectra of continuum-subtracted spectra, and their widths with errors from the epochs, the noise and the window.
    val ofSpectra:
        seed: int64 ->
        resolution: Resolution ->
        redshift: float ->
        lineCenter: float ->
        spectra: Spectra ->
            Result<LineMeasures, Fault>

    /// F_var, the variability beyond the noise as a fraction of the mean flux. `None` if there is none to measure.
    val fractionalVariability: curve: LightCurve -> Measurement option
