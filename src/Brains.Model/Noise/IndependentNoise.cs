using System.Numerics.Tensors;

namespace Brains.Model;

/// <summary>The paper's noise: independent pixels of variance σ² + (extra × mean σ)².</summary>
internal sealed unsafe class IndependentNoise(LineData data, Kernels kernels) : NoiseModel
{
    private readonly AlignedMatrix inverseErrors = data.Fluxes.Like(), logs = data.Fluxes.Like();
    private readonly AlignedMatrix typical = new(2, data.Bins);
    private double extra = double.NaN, logNormalisation;

    public override double LogNormalisation => logNormalisation;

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

    public override void WhitenTransposed(AlignedMatrix whitened) => Whiten(whitened);

    public override void WeighProfile(float* profile, float* weighted) => kernels.Times(weighted, profile, typical[0], typical.Stride);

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
