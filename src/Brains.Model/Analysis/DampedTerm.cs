namespace Brains.Model;

/// <summary>
/// One term of a covariance function, exp(−c τ) (a cos dτ + b sin(dτ) / d). A negative d² gives two real decays, and
/// the form stays regular as d² passes through zero.
/// </summary>
/// <param name="Even">a, the term's share of the variance.</param>
/// <param name="Odd">b.</param>
/// <param name="Decay">c.</param>
/// <param name="SquaredFrequency">d², above −c².</param>
internal readonly record struct DampedTerm(double Even, double Odd, double Decay, double SquaredFrequency)
{
    /// <summary>The factors of a and of b at a lag.</summary>
    public (double Even, double Odd) Factors(double lag)
    {
        double d = Math.Sqrt(Math.Abs(SquaredFrequency));
        double slow = Decayed((SquaredFrequency < 0 ? Decay - d : Decay) * lag);
        if (d * lag < 1e-6)
        {
            double both = SquaredFrequency < 0 ? Decayed(Decay * lag) : slow;
            return (both, both * lag);
        }

        if (SquaredFrequency < 0)
        {
            double fast = Decayed((Decay + d) * lag);
            return ((slow + fast) / 2, (slow - fast) / (2 * d));
        }

        (double sin, double cos) = Math.SinCos(d * lag);
        return (slow * cos, slow * sin / d);
    }

    // Cut to zero before products of these become subnormal, which is slow.
    private static double Decayed(double exponent) => exponent > 100 ? 0 : Math.Exp(-exponent);
}
