namespace Brains.Model;

/// <summary>The robust noise: correlated bins, nightly calibration errors, a static profile and drifting mismatch.</summary>
internal sealed unsafe class StructuredNoise : NoiseModel
{
    private readonly LineData data;
    private readonly Kernels kernels;
    private readonly Sheet scratch;
    private readonly double[] nightVariances;

    // The factorisation before the present one is kept, because a rejected proposal returns to it.
    private Factors current, previous;

    public StructuredNoise(LineData data, Kernels kernels)
    {
        (this.data, this.kernels) = (data, kernels);
        var basis = new NoiseBasis(data);
        Sheet variances = new(1, data.Bins), mask = variances.Like();
        for (int bin = 0; bin < data.Bins; bin++)
        {
            double precision = Enumerable.Range(0, data.Epochs).Average(e => data.Mask[e, bin] / data.Variances[e, bin]);
            (variances[0, bin], mask[0, bin]) = precision > 0 ? ((float)(1 / precision), 1) : (1, 0);
        }

        nightVariances = [.. data.Times.Select((_, e) =>
            mask.Row(0).ToArray().Sum() / (1e-6 + Enumerable.Range(0, data.Bins).Sum(bin => data.Mask[e, bin] * variances[0, bin] / data.Variances[e, bin])))];
        PixelFilter Night() => new(basis, [0], [default], variances, mask, kernels);
        NightNoise[] nights = NightNoise.Measure(data, basis);
        Factors Create() => new(new(basis, data.Times, nights, data.Variances, data.Mask, kernels), Night(), Night(), Night());
        (current, previous, scratch) = (Create(), Create(), new(1, data.Bins));
    }

    public override double LogNormalisation => -0.5 * (current.All.LogDeterminant + (data.Pixels * Math.Log(Math.Tau)));

    public override bool CouplesEpochs => true;

    public override void Update(in NoiseLevels levels)
    {
        if (current.Levels == levels)
        {
            return;
        }

        (current, previous) = (previous, current);
        if (current.Levels == levels)
        {
            return;
        }

        double drifting = levels.Mismatch * Math.Sqrt(NightsPerDrift(levels));
        current.All.Factor(levels, data.MeanError);
        current.Night.Factor(levels with { Mismatch = 0, Static = 0 }, data.MeanError);
        current.Slow.Factor(levels with { Mismatch = drifting, Static = 0 }, data.MeanError);
        current.Mean.Factor(levels with { Mismatch = drifting, Static = levels.Static * Math.Sqrt(data.Epochs) }, data.MeanError);
        current.Levels = levels;
    }

    public override void Whiten(Sheet residuals) => current.All.Whiten(residuals[0]);

    public override void WhitenTransposed(Sheet whitened) => current.All.WhitenTransposed(whitened[0]);

    public override void WeighProfile(float* profile, float* weighted)
    {
        kernels.Combine(weighted, 1, profile, 0, profile, scratch.Stride);
        current.Night.Whiten(weighted);
        current.Night.WhitenTransposed(weighted);
    }

    // The amplitude's noise is taken as white, plus a drift and a constant whose sizes give the true precision to slow
    // changes and to the mean. A two-state Kalman filter whitens every column at once.
    public override void WhitenSeries(float* profile, Sheet series, Sheet whitened, int first, int step)
    {
        NoiseLevels levels = current.Levels.GetValueOrDefault();
        double night = Precision(current.Night, profile), slow = night / Precision(current.Slow, profile);
        double stationary = Math.Max(0, slow - 1) / NightsPerDrift(levels), drift = 0, both = 0;
        double constant = Math.Max(0, (night / Precision(current.Mean, profile)) - slow) / data.Epochs;
        int width = series.Stride;
        float* driftMean = stackalloc float[2 * width], constantMean = driftMean + width;
        for (int epoch = 0, row = first; epoch < data.Epochs; epoch++, row += step)
        {
            double decay = epoch == 0 ? 0 : Math.Exp((data.Times[epoch - 1] - data.Times[epoch]) / levels.MismatchTime);
            (drift, both) = ((decay * decay * drift) + ((1 - (decay * decay)) * stationary), decay * both);

            // Only part of a night's variance follows its quoted errors, so the geometric mean stands for it.
            double total = drift + (2 * both) + constant + Math.Sqrt(nightVariances[epoch]), scale = 1 / Math.Sqrt(total);
            double driftGain = (drift + both) * scale, constantGain = (both + constant) * scale;
            float* innovation = whitened[row];
            kernels.Combine(innovation, 1, series[row], -1, constantMean, width);
            kernels.Combine(innovation, (float)scale, innovation, (float)(-scale * decay), driftMean, width);
            kernels.Combine(driftMean, (float)decay, driftMean, (float)driftGain, innovation, width);
            kernels.Combine(constantMean, 1, constantMean, (float)constantGain, innovation, width);
            (drift, both, constant) = (drift - (driftGain * driftGain), both - (driftGain * constantGain), constant - (constantGain * constantGain));
        }
    }

    private double NightsPerDrift(in NoiseLevels levels) =>
        1 + (levels.MismatchTime * (data.Epochs - 1) / (levels.MismatchTime + data.Times[^1] - data.Times[0]));

    private double Precision(PixelFilter filter, float* profile)
    {
        kernels.Combine(scratch[0], 1, profile, 0, profile, scratch.Stride);
        filter.Whiten(scratch[0]);
        return kernels.Dot(scratch[0], scratch[0], scratch.Stride) + 1e-20;
    }

    // The exact filter, and a typical night's: alone, with the drift of many nights, and with the static profile too.
    private sealed record Factors(PixelFilter All, PixelFilter Night, PixelFilter Slow, PixelFilter Mean)
    {
        public NoiseLevels? Levels { get; set; }
    }
}
