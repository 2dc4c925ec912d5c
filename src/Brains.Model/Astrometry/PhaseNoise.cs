using System.Numerics.Tensors;

namespace Brains.Model;

/// <summary>The strengths of the phases' noise. The last two are in mean errors.</summary>
/// <param name="ErrorScale">Multiplies the quoted errors.</param>
/// <param name="Correlation">Of neighbouring channels. A masked channel breaks it.</param>
/// <param name="Pedestal">The scatter of each baseline's level.</param>
/// <param name="Slope">The scatter of each baseline's tilt, at the window's edge.</param>
internal readonly record struct PhaseLevels(double ErrorScale, double Correlation, double Pedestal, double Slope);

/// <summary>First-order autoregressive noise along each baseline's channels, with its level and tilt integrated out.</summary>
internal sealed class PhaseNoise
{
    private readonly PhaseData data;
    private readonly int channels;

    // For each point: the whitening filter's two taps, the whitened level and tilt, and the residual.
    private readonly double[] own, earlier, level, tilt, residuals;

    // For each baseline, the inverse of the precision of its level and its tilt.
    private readonly (double Level, double Cross, double Tilt)[] covariances;
    private PhaseLevels? current;
    private double logNormalisation;

    public PhaseNoise(PhaseData data)
    {
        (this.data, channels) = (data, data.Gains.Length);
        int count = channels * data.Baselines.Length;
        (own, earlier, level, tilt, residuals) = (new double[count], new double[count], new double[count], new double[count], new double[count + 1]);
        (covariances, Whitened) = (new (double, double, double)[data.Baselines.Length], new double[count + (2 * data.Baselines.Length)]);
    }

    /// <summary>Numbers whose squares sum to the last χ²: the points', baseline by baseline, and then each level and tilt.</summary>
    public double[] Whitened { get; }

    public double LogLikelihood(AlignedMatrix signals, in PhaseLevels levels)
    {
        if (current != levels)
        {
            Factor(levels);
        }

        for (int row = 0; row < signals.Rows; row++)
        {
            Span<double> left = residuals.AsSpan(1 + (row * channels), channels);
            TensorPrimitives.ConvertTruncating<float, double>(signals.Row(row), left);
            TensorPrimitives.Subtract(data.Values[row], left, left);
        }

        Span<double> points = Whitened.AsSpan(0, own.Length);
        TensorPrimitives.Multiply(residuals.AsSpan(1), own, points);
        TensorPrimitives.MultiplyAdd(residuals.AsSpan(0, own.Length), earlier, points, points);
        for (int row = 0; row < signals.Rows && levels.Pedestal + levels.Slope > 0; row++)
        {
            Span<double> left = points.Slice(row * channels, channels), a = level.AsSpan(row * channels, channels), b = tilt.AsSpan(row * channels, channels);
            double onLevel = TensorPrimitives.Dot<double>(a, left), onTilt = TensorPrimitives.Dot<double>(b, left);
            var (ofLevel, cross, ofTilt) = covariances[row];
            double first = Whitened[own.Length + (2 * row)] = (ofLevel * onLevel) + (cross * onTilt);
            double second = Whitened[own.Length + (2 * row) + 1] = (cross * onLevel) + (ofTilt * onTilt);
            TensorPrimitives.MultiplyAdd(a, -first, left, left);
            TensorPrimitives.MultiplyAdd(b, -second, left, left);
        }

        return logNormalisation - (0.5 * TensorPrimitives.SumOfSquares<double>(Whitened));
    }

    private void Factor(in PhaseLevels levels)
    {
        double renewal = 1 / Math.Sqrt(1 - (levels.Correlation * levels.Correlation)), step = 2.0 / Math.Max(1, channels - 1);
        (current, logNormalisation) = (levels, -0.5 * data.Points * Math.Log(Math.Tau));
        Array.Clear(Whitened);
        for (int row = 0, k = 0; row < covariances.Length; row++)
        {
            double[] errors = data.Errors[row];
            double before = 0, product = 1, levelPower = 1, cross = 0, tiltPower = 1;
            for (int bin = 0; bin < channels; bin++, k++)
            {
                double inverse = errors[bin] > 0 ? 1 / (levels.ErrorScale * errors[bin]) : 0;
                bool linked = inverse > 0 && before > 0;
                (own[k], earlier[k], before) = (linked ? renewal * inverse : inverse, linked ? -levels.Correlation * renewal * before : 0, inverse);
                level[k] = levels.Pedestal * data.MeanError * (own[k] + earlier[k]);
                tilt[k] = levels.Slope * data.MeanError * ((((bin * step) - 1) * (own[k] + earlier[k])) - (step * earlier[k]));
                (levelPower, cross, tiltPower) = (levelPower + (level[k] * level[k]), cross + (level[k] * tilt[k]), tiltPower + (tilt[k] * tilt[k]));
                product *= inverse > 0 ? own[k] : 1;
                if (product is < 1e-150 or > 1e150)
                {
                    (logNormalisation, product) = (logNormalisation + Math.Log(product), 1);
                }
            }

            double determinant = (levelPower * tiltPower) - (cross * cross);
            covariances[row] = (tiltPower / determinant, -cross / determinant, levelPower / determinant);
            logNormalisation += Math.Log(product / Math.Sqrt(determinant));
        }
    }
}
