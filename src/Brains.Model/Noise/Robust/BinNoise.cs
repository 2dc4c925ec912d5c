namespace Brains.Model;

/// <summary>
/// Noise of unit variance that is autoregressive along the bins, with partial correlations q, −qr, qr², … With r = 0 its
/// correlation falls exponentially, and with r = q as a Gaussian, which is what blurring a spectrum does to its noise.
/// </summary>
/// <param name="Correlation">q: the correlation of neighbouring bins.</param>
/// <param name="Smoothness">r.</param>
internal readonly record struct BinNoise(double Correlation, double Smoothness)
{
    /// <summary>The earlier bins that predict a bin's noise.</summary>
    public const int Order = 8;

    /// <summary>The variance that the earlier bins leave unexplained.</summary>
    public double Renewal => Predict(Order, stackalloc double[Order]);

    /// <summary>By Durbin and Levinson: the weights of the last few bins, nearest first. Returns the variance left.</summary>
    public double Predict(int count, Span<double> weights)
    {
        double partial = Correlation, variance = 1;
        for (int n = 0; n < count; n++, partial *= -Smoothness)
        {
            for (int low = 0, high = n - 1; low <= high; low++, high--)
            {
                (weights[low], weights[high]) = (weights[low] - (partial * weights[high]), weights[high] - (partial * weights[low]));
            }

            (weights[n], variance) = (partial, variance * (1 - (partial * partial)));
        }

        return variance;
    }

    /// <summary>The correlations of bins 0, 1, 2, … apart.</summary>
    public void Correlate(Span<double> correlations)
    {
        Span<double> weights = stackalloc double[Order];
        correlations[0] = 1;
        for (int apart = 1; apart < correlations.Length; apart++)
        {
            int count = Math.Min(apart, Order);
            Predict(count, weights);
            correlations[apart] = 0;
            for (int k = 0; k < count; k++)
            {
                correlations[apart] += weights[k] * correlations[apart - 1 - k];
            }
        }
    }

    /// <summary>Adds to the inverse hyperbolic tangents of q and r.</summary>
    public BinNoise Shifted(double correlation, double smoothness) =>
        new(Math.Tanh(Math.Atanh(Correlation) + correlation), Math.Tanh(Math.Atanh(Smoothness) + smoothness));
}
