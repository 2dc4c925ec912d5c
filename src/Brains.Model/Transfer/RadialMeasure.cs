namespace Brains.Model;

/// <summary>A radial law, cut at the largest radius, as weights at closely spaced radii.</summary>
internal sealed class RadialMeasure(int count)
{
    private double schwarzschild;
    private int used;

    /// <summary>Ascending radii in light-days, the Schwarzschild radius included.</summary>
    public double[] Radii { get; } = new double[count];

    /// <summary>Shares of the clouds, which sum to 1.</summary>
    public double[] Weights { get; } = new double[count];

    /// <summary>False if no cloud lies inside the largest radius.</summary>
    public bool Fill(in RadialLaw law, double schwarzschildRadius, double maxRadius)
    {
        (schwarzschild, used) = (schwarzschildRadius, 0);
        double outer = Math.Min(law.Outer, maxRadius - schwarzschild);
        if (!(outer >= law.Inner && outer > 0))
        {
            return false;
        }

        if (outer <= law.Inner * (1 + 1e-9) || (law.Kind == RadialLaw.Family.Gamma && law.Scale <= 0))
        {
            while (used < count)
            {
                Add(law.Inner, 1);
            }
        }
        else if (law.Kind == RadialLaw.Family.Gamma)
        {
            FillGamma(law, outer);
        }
        else if (law.Density is { } density)
        {
            FillCustom(density, Math.Max(law.Inner, 1e-4 * outer), outer);
        }
        else
        {
            double inner = Math.Max(law.Inner, 1e-3 * Math.Min(law.Scale, outer)), knee = Math.Clamp(law.Scale, inner, outer);
            FillPower(inner, knee, law.Scale, law.Shape, count / 2);
            FillPower(knee, outer, law.Scale, -law.Shape, count - used);
        }

        return Normalise();
    }

    private bool Normalise()
    {
        double total = 0;
        foreach (double weight in Weights)
        {
            total += weight >= 0 ? weight : double.NaN;
        }

        foreach (ref double weight in Weights.AsSpan())
        {
            weight *= 1 / total;
        }

        return total > 0 && double.IsFinite(total);
    }

    private void Add(double radius, double weight) => (Radii[used], Weights[used++]) = (schwarzschild + radius, weight);

    // The midpoint rule in ln x, where the gamma density x^k e^−x is smooth even when k < 1 makes it infinite in x.
    private void FillGamma(in RadialLaw law, double outer)
    {
        double k = law.Shape, root = Math.Sqrt(k);
        double top = Math.Log(Math.Min(k + (5.5 * root) + 9, (outer - law.Inner) / law.Scale));
        double peak = Math.Min(Math.Log(k), top);

        // Clouds nearer the inner edge than this are all alike, so the first point stands for them.
        double alike = Math.Log(Math.Min(0.01 * Math.Exp(peak), 0.003 * (((law.Inner + schwarzschild) / law.Scale) + (0.01 * k))));
        double bottom = Math.Max(peak - (5.2 / root) - (10 / k), alike);
        double step = (top - bottom) / (count - 1), highest = (k * peak) - Math.Exp(peak), x = Math.Exp(bottom);
        Add(law.Inner + (law.Scale * x * k / (k + 1)), Math.Exp((k * bottom) - x - highest) * (1 + (x / (k + 1))) / (k * step));
        double growth = Math.Exp(step);
        x *= Math.Sqrt(growth);
        for (double y = bottom + (step / 2); used < count; y += step, x *= growth)
        {
            Add(law.Inner + (law.Scale * x), Math.Exp((k * y) - x - highest));
        }
    }

    private void FillPower(double inner, double outer, double knee, double slope, int points)
    {
        double step = Math.Log(outer / inner) / points, growth = Math.Exp(step), gain = Math.Exp((slope + 1) * step);
        double radius = inner * Math.Sqrt(growth), weight = step * Math.Pow(radius / knee, slope + 1);
        for (int i = 0; i < points; i++, radius *= growth, weight *= gain)
        {
            Add(radius, weight);
        }
    }

    // The points crowd both edges, where a density is most often steep.
    private void FillCustom(Func<double, double> density, double inner, double outer)
    {
        double span = Math.Log(outer / inner);
        while (used < count)
        {
            double t = (used + 0.5) / count, radius = inner * Math.Exp(span * t * t * (3 - (2 * t)));
            Add(radius, density(radius) * radius * t * (1 - t));
        }
    }
}
