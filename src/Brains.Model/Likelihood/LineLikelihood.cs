namespace Brains.Model;

/// <summary>The likelihood of the line data, for the model's present parameters and a given continuum.</summary>
internal sealed unsafe class LineLikelihood(SpectraModel model, NoiseModel noise, Kernels kernels)
{
    public SpectraModel Model => model;

    public NoiseModel Noise => noise;

    /// <summary>The whitened residuals of the last evaluation.</summary>
    public AlignedMatrix Whitened { get; } = model.Spectra.Like();

    /// <summary>The model must have been prepared, and the noise updated.</summary>
    public double Evaluate(ReadOnlySpan<double> curve)
    {
        model.Synthesise(curve);
        kernels.Combine(Whitened[0], 1, model.Data.Fluxes[0], -1, model.Spectra[0], Whitened.All.Length);
        noise.Whiten(Whitened);

        // Rows are summed in double precision, so that rounding does not grow with the epochs.
        double chiSquare = 0;
        for (int epoch = 0; epoch < Whitened.Rows; epoch++)
        {
            chiSquare += kernels.Dot(Whitened[epoch], Whitened[epoch], Whitened.Stride);
        }

        return noise.LogNormalisation - (0.5 * chiSquare);
    }
}
