using MathNet.Numerics.Statistics;

namespace Brains.Model;

/// <summary>
/// How one night's noise differs from the others'. Spectra are often blurred night by night to a common resolution, which
/// changes their noise and not their quoted errors.
/// </summary>
/// <param name="Correlation">Added to the inverse hyperbolic tangent of the campaign's <see cref="BinNoise.Correlation"/>.</param>
/// <param name="Smoothness">Likewise for its smoothness.</param>
/// <param name="LogSize">Added to the logarithm of the size of the noise's innovations.</param>
internal readonly record struct NightNoise(double Correlation, double Smoothness, double LogSize)
{
    private const int LeastNights = 8;

    /// <summary>The priors' widths for a night's blur, which moves both offsets alike, and for the difference between them.</summary>
    private const double BlurSpread = 1, ShapeSpread = 0.2;

    /// <summary>Estimates from the data alone. All are zero unless the nights' sizes scatter by twice what chance gives.</summary>
    public static NightNoise[] Measure(LineData data)
    {
        NightNoise[] nights = new NightNoise[data.Epochs];
        Roughness[] Against() => Roughness.OfNights(data, Shapes.Profile(data, Weights(nights)));
        Roughness[] rough = Against();
        if (rough.Length < LeastNights)
        {
            return nights;
        }

        var (q, r) = Minimise((q, r) => rough.Sum(night => night.Fit(default(BinNoise).Shifted(q, r)).Cost));
        BinNoise common = default(BinNoise).Shifted(q, r);
        double[] sizes = [.. rough.Select(night => night.Fit(common).LogSize)];
        if (sizes.Variance() <= 4 * rough.Average(night => 0.5 / night.Freedom))
        {
            return nights;
        }

        // The plain mean carries the rough nights' noise into the smooth ones, so a second pass weighs each by its own.
        Centre([.. sizes.Select(size => new NightNoise(0, 0, size))]);
        rough = Against();
        Centre([.. rough.Select(night =>
        {
            var (blur, shape) = Minimise((blur, shape) =>
                night.Fit(common.Shifted(blur + shape, blur - shape)).Cost + (0.5 * (Math.Pow(blur / BlurSpread, 2) + Math.Pow(2 * shape / ShapeSpread, 2))));
            return new NightNoise(blur + shape, blur - shape, night.Fit(common.Shifted(blur + shape, blur - shape)).LogSize);
        })]);
        return nights;

        void Centre(NightNoise[] own)
        {
            NightNoise mean = new(own.Average(n => n.Correlation), own.Average(n => n.Smoothness), own.Average(n => n.LogSize));
            foreach (var (night, found) in rough.Zip(own))
            {
                nights[night.Epoch] = new(found.Correlation - mean.Correlation, found.Smoothness - mean.Smoothness, found.LogSize - mean.LogSize);
            }
        }
    }

    /// <summary>Each night's inverse variance on the finest scales, relative to a typical night's.</summary>
    public static double[] Weights(NightNoise[] nights) => [.. nights.Select(night => Math.Exp(-2 * night.LogSize))];

    /// <summary>This night's noise and its errors' scale, given the campaign's.</summary>
    public (BinNoise Noise, double Scale) Apply(in NoiseLevels levels)
    {
        BinNoise common = new(levels[NoiseLevel.BinCorrelation], levels[NoiseLevel.BinSmoothness]);
        BinNoise own = common.Shifted(levels[NoiseLevel.NightNoise] * Correlation, levels[NoiseLevel.NightNoise] * Smoothness);
        return (own, levels[NoiseLevel.ErrorScale] * Math.Sqrt(common.Renewal / own.Renewal) * Math.Exp(levels[NoiseLevel.NightNoise] * LogSize));
    }

    // A compass search from the origin. Its few steps keep a flat cost from leading it far.
    private static (double X, double Y) Minimise(Func<double, double, double> cost)
    {
        (double X, double Y, double Cost) best = (0, 0, cost(0, 0));
        for (double step = 0.4; step > 0.02; step /= 2)
        {
            for (int move = 0; move < 3; move++)
            {
                var (x, y, before) = best;
                (double X, double Y)[] near = [(x + step, y), (x - step, y), (x, y + step), (x, y - step)];
                best = near.Select(at => (at.X, at.Y, Cost: cost(at.X, at.Y))).Prepend(best).MinBy(at => at.Cost);
                if (!(best.Cost < before))
                {
                    break;
                }
            }
        }

        return (best.X, best.Y);
    }
}
