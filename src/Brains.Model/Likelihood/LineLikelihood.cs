namespace Brains.Model;

/// <summary>The likelihood of the line data, for the model's present parameters and a given continuum.</summary>
internal sealed unsafe class LineLikelihood(SpectraModel model, NoiseModel noise, Kernels kernels)
{
    public SpectraModel Model => model;

    public NoiseModel Noise => noise;

    /// <summary>Other lines in the same pixels. Their spectra are added to the model's.</summary>
    public List<SpectraModel> Blends { get; } = [];

    /// <summary>The data less the model, at the last evaluation.</summary>
    public AlignedMatrix Residuals { get; } = model.Spectra.Like();

    /// <summary>The model must have been prepared, and the noise updated.</summary>
    public double Evaluate(ReadOnlySpan<double> curve)
    {
        model.Synthesise(curve);
        foreach (SpectraModel blend in Blends)
        {
            blend.Synthesise(curve);
            kernels.Combine(model.Spectra[0], 1, model.Spectra[0], 1, blend.Spectra[0], Residuals.All.Length);
        }

        kernels.Combine(Residuals[0], 1, model.Data.Fluxes[0], -1, model.Spectra[0], Residuals.All.Length);
        return noise.LogLikelihood(Residuals);
    }
}
