namespace Brains.Model;

/// <summary>A few radii that stand for a whole radial profile: two Gauss nodes in each of some panels in ln r.</summary>
/// <remarks>
/// The nodes match the first four moments of each panel's own weights, so edges, breaks and narrow rings need no care.
/// Panels share out the points by fractions, which keeps the rule continuous in the parameters.
/// </remarks>
internal sealed class RadialRule(int panels, int points)
{
    private readonly RadialMeasure measure = new(points);
    private readonly double[] logs = new double[points];
    private readonly double[] needs = new double[points];

    public double[] Radii { get; } = new double[2 * panels];

    /// <summary>Shares of the clouds, times the radius to the emission's power.</summary>
    public double[] Weights { get; } = new double[2 * panels];

    public double TotalWeight { get; private set; }

    /// <summary>The weighted mean radius.</summary>
    public double MeanRadius { get; private set; }

    /// <summary>False if no cloud lies inside the largest radius.</summary>
    public bool Fill(in RadialLaw law, double radialIndex, double schwarzschild, double maxRadius)
    {
        if (!measure.Fill(law, schwarzschild, maxRadius))
        {
            return false;
        }

        double[] radii = measure.Radii, weights = measure.Weights;
        double total = 0, moment = 0;
        for (int i = 0; i < logs.Length; i++)
        {
            logs[i] = Math.Log(radii[i]);
            weights[i] *= radialIndex == 0 ? 1 : Math.Exp(radialIndex * logs[i]);
            total += weights[i];
            moment += weights[i] * radii[i];
        }

        (TotalWeight, MeanRadius) = (total, moment / total);
        double need = 0;
        for (int i = 0; i < logs.Length; i++)
        {
            // The error of a panel grows with its weight and its width, and long lags are the harder to sum.
            double width = logs[Math.Min(i + 1, logs.Length - 1)] - logs[Math.Max(i - 1, 0)] + 1e-12;
            double reach = radii[i] / (radii[i] + (0.25 * MeanRadius));
            need += needs[i] = Math.Sqrt(width * Math.Sqrt(width * weights[i] * reach));
        }

        Condense(weights, need / panels);
        return double.IsFinite(MeanRadius);
    }

    private void Condense(double[] weights, double needPerPanel)
    {
        int i = 0;
        double left = 1;
        for (int panel = 0; panel < panels; panel++)
        {
            double origin = logs[Math.Min(i, logs.Length - 1)], m0 = 1e-300, m1 = 0, m2 = 0, m3 = 0;
            for (double room = panel < panels - 1 ? needPerPanel : double.PositiveInfinity; i < logs.Length; i++, left = 1)
            {
                bool fits = left * needs[i] <= room;
                double taken = fits ? left : room / needs[i], w = taken * weights[i], x = logs[i] - origin;
                (m0, m1, m2, m3) = (m0 + w, m1 + (w * x), m2 + (w * x * x), m3 + (w * x * x * x));
                (room, left) = (room - (taken * needs[i]), left - taken);
                if (!fits)
                {
                    break;
                }
            }

            double mean = m1 / m0, variance = Math.Max((m2 / m0) - (mean * mean), 0);
            double lean = variance > 1e-14 ? ((m3 / m0) - (3 * mean * variance) - (mean * mean * mean)) / (2 * variance) : 0;
            double half = Math.Sqrt((lean * lean) + variance) + 1e-300;
            Set(2 * panel, origin + mean + lean - half, m0 * (half + lean) / (2 * half));
            Set((2 * panel) + 1, origin + mean + lean + half, m0 * (half - lean) / (2 * half));
        }
    }

    private void Set(int node, double logRadius, double weight) =>
        (Radii[node], Weights[node]) = (Math.Exp(Math.Clamp(logRadius, logs[0], logs[^1])), weight);
}
