using System.Numerics.Tensors;

namespace Brains.Model;

/// <summary>The paper's noise: independent pixels of variance σ² + (extra × mean σ)².</summary>
internal sealed unsafe class IndependentNoise(LineData data, Kernels kernels) : NoiseModel
{
    private readonly AlignedMatrix inverseErrors = data.Fluxes.Like(), logs = data.Fluxes.Like(), whitened = data.Fluxes.Like();
    private readonly AlignedMatrix typical = new(2, data.Bins);
    private double extra = double.NaN, logNormalisation;

    public override int ResidualCount => whitened.All.Length;

    public override bool CouplesEpochs => false;

    public override void Update(in NoiseLevels levels)
    {
        if (levels[NoiseLevel.Extra] == extra)
        {
            return;
        }

        int width = typical.Stride, all = logs.All.Length;
        kernels.InverseDeviation(inverseErrors[0], data.Variances[0], (float)Math.Pow(levels[NoiseLevel.Extra] * data.MeanError, 2), all);
        TensorPrimitives.Log(inverseErrors.All, logs.All);
        kernels.Times(inverseErrors[0], inverseErrors[0], data.Mask[0], all);
        logNormalisation = -0.5 * data.Pixels * Math.Log(Math.Tau);
        typical.Clear();
        for (int epoch = 0; epoch < data.Epochs; epoch++)
        {
            logNormalisation += kernels.Dot(logs[epoch], data.Mask[epoch], width);
            kernels.Times(typical[1], inverseErrors[epoch], inverseErrors[epoch], width);
            kernels.Combine(typical[0], 1, typical[0], 1f / data.Epochs, typical[1], width);
        }

        extra = levels[NoiseLevel.Extra];
    }

    public override void Whiten(AlignedMatrix residuals) => kernels.Times(residuals[0], residuals[0], inverseErrors[0], logs.All.Length);

    public override double LogLikelihood(AlignedMatrix residuals)
    {
        kernels.Times(whitened[0], residuals[0], inverseErrors[0], ResidualCount);

        // Rows are summed in double precision, so that rounding does not grow with the epochs.
        double chiSquare = 0;
        for (int epoch = 0; epoch < whitened.Rows; epoch++)
        {
            chiSquare += kernels.Dot(whitened[epoch], whitened[epoch], whitened.Stride);
        }

        return logNormalisation - (0.5 * chiSquare);
    }

    public override void Weigh(AlignedMatrix result) => kernels.Times(result[0], whitened[0], inverseErrors[0], ResidualCount);

    public override void WhitenedResiduals(Span<double> result, double scale)
    {
        TensorPrimitives.ConvertTruncating<float, double>(whitened.All, result);
        TensorPrimitives.Multiply(result[..ResidualCount], scale, result);
    }

    public override double[][] Lasting() => [.. data.Times.Select(_ => new double[data.Bins])];

    public override void WeighProfile(float* profile, float* weighted, float* drift) => kernels.Times(weighted, profile, typical[0], typical.Stride);

    public override void WhitenSeries(float* profile, AlignedMatrix series, AlignedMatrix whitened, int first, int step)
    {
        for (int epoch = 0, row = first; epoch < data.Epochs; epoch++, row += step)
        {
            kernels.Times(typical[1], profile, inverseErrors[epoch], typical.Stride);
            float scale = MathF.Sqrt(kernels.Dot(typical[1], typical[1], typical.Stride));
            kernels.Combine(whitened[row], scale, series[row], 0, series[row], series.Stride);
        }
    }
}
