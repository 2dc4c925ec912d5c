namespace Brains.Model;

/// <summary>The density of clouds in radius, in light-days beyond the Schwarzschild radius.</summary>
public readonly record struct RadialLaw
{
    internal enum Family
    {
        Gamma,
        DoublePowerLaw,
        Custom,
    }

    internal Family Kind { get; private init; }

    /// <summary>The least radius.</summary>
    internal double Inner { get; private init; }

    /// <summary>The greatest radius.</summary>
    internal double Outer { get; private init; }

    /// <summary>The gamma variate's scale, or the radius of the power law's break.</summary>
    internal double Scale { get; private init; }

    /// <summary>The gamma variate's shape, or the power law's slope.</summary>
    internal double Shape { get; private init; }

    internal Func<double, double>? Density { get; private init; }

    /// <summary>μ: a gamma profile's mean, a power law's break, or else midway between the edges.</summary>
    internal double Typical(double maxRadius) => Kind switch
    {
        Family.Gamma => Inner + (Scale * Shape),
        Family.DoublePowerLaw => Scale,
        _ => 0.5 * (Inner + Math.Min(Outer, maxRadius)),
    };

    /// <summary>r = Fμ + (1 − F) μ β² Gamma(1/β²).</summary>
    /// <param name="mean">μ, in light-days.</param>
    /// <param name="width">β: the standard deviation of the gamma part over its mean.</param>
    /// <param name="innerFraction">F: the inner edge over the mean radius.</param>
    public static RadialLaw Gamma(double mean, double width, double innerFraction)
    {
        // Below this width the profile is a ring to double precision, and the shape would overflow.
        double variance = Math.Max(width * width, 1e-10);
        return new()
        {
            Kind = Family.Gamma,
            Inner = innerFraction * mean,
            Outer = double.PositiveInfinity,
            Scale = (1 - innerFraction) * mean * variance,
            Shape = 1 / variance,
        };
    }

    /// <summary>A density that rises as r^α to a break and falls as r^−α beyond it.</summary>
    /// <param name="breakRadius">R₀, in light-days.</param>
    /// <param name="slope">α.</param>
    /// <param name="innerFraction">The inner edge over R₀.</param>
    /// <param name="outerFactor">The outer edge over R₀.</param>
    public static RadialLaw DoublePowerLaw(double breakRadius, double slope, double innerFraction, double outerFactor) =>
        new()
        {
            Kind = Family.DoublePowerLaw,
            Inner = innerFraction * breakRadius,
            Outer = outerFactor * breakRadius,
            Scale = breakRadius,
            Shape = slope,
        };

    /// <summary>Any density between two radii. It is read at a few hundred radii, so the edges should hug it.</summary>
    /// <param name="inner">The least radius, in light-days.</param>
    /// <param name="outer">The greatest radius, in light-days.</param>
    /// <param name="density">Clouds per unit radius, in any scale.</param>
    public static RadialLaw FromDensity(double inner, double outer, Func<double, double> density) =>
        new() { Kind = Family.Custom, Inner = Math.Max(inner, 0), Outer = outer, Density = density };
}
