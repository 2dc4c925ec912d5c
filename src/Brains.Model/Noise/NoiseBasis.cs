namespace Brains.Model;

/// <summary>
/// The linear noise terms as functions of the bin: four for each night, then cubic B-splines for the mismatch, then finer
/// ones for the static profile. Their shapes come from the mean profile of the data, so they do not depend on the model.
/// </summary>
internal sealed class NoiseBasis
{
    public const int NightTerms = 4;
    private const int MostMismatchTerms = 12, MostStaticTerms = 24;

    public NoiseBasis(LineData data)
    {
        int bins = data.Bins;
        double[] centres = data.IsIntegrated ? [0] : [.. data.Edges.Zip(data.Edges.Skip(1), (a, b) => (a + b) / 2)];
        double[] profile = Bridged(data);
        double peak = profile.Max(Math.Abs), span = Math.Max(centres[^1] - centres[0], 1);
        MismatchTerms = bins < 4 ? 1 : Math.Min(MostMismatchTerms, 3 + (bins / 4));
        StaticTerms = bins < 4 ? 1 : Math.Min(MostStaticTerms, 3 + (bins / 2));
        Design = new(bins, NightTerms + MismatchTerms + StaticTerms);
        for (int bin = 0; bin < bins; bin++)
        {
            int before = Math.Max(bin - 1, 0), after = Math.Min(bin + 1, bins - 1);
            double position = (centres[bin] - centres[0]) / span;
            Design[bin, 0] = (float)profile[bin];
            Design[bin, 1] = after > before ? (float)((profile[before] - profile[after]) / (centres[after] - centres[before])) : 0;
            Design[bin, 2] = (float)peak;
            Design[bin, 3] = (float)(peak * ((2 * position) - 1));

            // A model errs most where the line is bright, but blends and subtraction err in the wings too.
            double envelope = (0.3 * peak) + (0.7 * Math.Max(profile[bin], 0));
            AddSplines(bin, NightTerms, MismatchTerms, position, envelope);
            AddSplines(bin, NightTerms + MismatchTerms, StaticTerms, position, envelope);
        }

        Used = [.. Enumerable.Range(0, bins).Select(bin => Enumerable.Range(0, Count).Where(k => Design[bin, k] != 0).ToArray())];
        UsedValues = [.. Used.Select((terms, bin) => terms.Select(k => (double)Design[bin, k]).ToArray())];
        Correlations = new(Count, Count);
        Correlate(NightTerms, MismatchTerms);
        Correlate(NightTerms + MismatchTerms, StaticTerms);
    }

    public int MismatchTerms { get; }

    public int StaticTerms { get; }

    public int Count => Design.Columns;

    /// <summary>Rows are bins and columns terms.</summary>
    public Sheet Design { get; }

    /// <summary>For each bin, the terms that are not zero there.</summary>
    public int[][] Used { get; }

    public double[][] UsedValues { get; }

    /// <summary>Among the coefficients of the mismatch, and among those of the static profile.</summary>
    public Sheet<double> Correlations { get; }

    /// <summary>One of some cubic B-splines that span the positions from 0 to 1.</summary>
    public static double Spline(int index, int count, double position)
    {
        double distance = Math.Abs((position * (count - 3)) + 1 - index);
        return count == 1 ? 1 : (Math.Pow(Math.Max(0, 2 - distance), 3) - (4 * Math.Pow(Math.Max(0, 1 - distance), 3))) / 6;
    }

    // The mean profile, with straight lines across the bins that are masked at every epoch.
    private static double[] Bridged(LineData data)
    {
        int[] seen = [.. Enumerable.Range(0, data.Bins).Where(bin => Enumerable.Range(0, data.Epochs).Any(e => data.Mask[e, bin] > 0))];
        return [.. Enumerable.Range(0, data.Bins).Select(bin =>
        {
            int before = seen.LastOrDefault(s => s <= bin, seen[0]), after = seen.FirstOrDefault(s => s >= bin, seen[^1]);
            return double.Lerp(data.MeanProfile[before], data.MeanProfile[after], after > before ? (bin - before) / (double)(after - before) : 0);
        })];
    }

    private void AddSplines(int bin, int first, int count, double position, double envelope)
    {
        for (int k = 0; k < count; k++)
        {
            Design[bin, first + k] = (float)(envelope * Spline(k, count, position));
        }
    }

    // Exponential, over an eighth of the window: there is power on every scale that the splines resolve.
    private void Correlate(int first, int count)
    {
        for (int a = 0; a < count; a++)
        {
            for (int b = 0; b < count; b++)
            {
                Correlations[first + a, first + b] = Math.Exp(-8.0 * Math.Abs(a - b) / Math.Max(1, count - 3));
            }
        }
    }
}
