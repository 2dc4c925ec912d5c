using MathNet.Numerics.LinearAlgebra;

namespace Brains.Model;

/// <summary>
/// What the robust noise takes from a campaign: the shapes of its linear terms, and how its nights differ. Passing terms
/// change from night to night. Lasting terms have one standard normal coefficient for the whole campaign.
/// </summary>
internal sealed class NoiseBasis
{
    /// <summary>Scale, shift, blur, pedestal and slope. The mismatch's splines follow them.</summary>
    public const int NightTerms = 5;

    public const int PassingTerms = 16;

    private const int MostStaticTerms = 23, MostDefects = 8, Lags = 3;

    /// <summary>The continuum is in rest-frame days, and has a mean of 1. A single profile has none.</summary>
    public NoiseBasis(LineData data, double[] continuumTimes, double[] continuumFluxes)
    {
        int bins = data.Bins;
        Nights = NightNoise.Measure(data);
        double[] centres = data.IsIntegrated ? [0] : [.. data.Edges.Zip(data.Edges.Skip(1), (a, b) => (a + b) / 2)];
        double[] positions = [.. centres.Select(v => (v - centres[0]) / Math.Max(centres[^1] - centres[0], 1))];
        double[] profile = Shapes.Profile(data, NightNoise.Weights(Nights)), slope = Shapes.Slope(profile, centres);
        double peak = profile.Max(Math.Abs);

        // A model errs most where the line is bright, but blends and subtraction err in the wings too.
        double[][] Splines(int most, int binsEach) =>
            [.. Shapes.Splines(bins < 4 ? 1 : Math.Min(most, 3 + (bins / binsEach)), positions)
                .Select(spline => spline.Select((value, bin) => value * double.Lerp(Math.Max(profile[bin], 0), peak, 0.3)).ToArray())];

        double[][] mismatch = Splines(PassingTerms - NightTerms, 4);
        double[][] nightly =
            [profile, slope, [.. Shapes.Slope(slope, centres).Select(bend => bend / 2)], [.. positions.Select(_ => peak)], [.. positions.Select(x => peak * ((2 * x) - 1))]];
        Passing = Table([.. nightly, .. mismatch], PassingTerms);
        MismatchCorrelations = Correlations(mismatch.Length).ToArray();

        bool varies = continuumTimes.Length > 1 && data.Epochs > 2 && !data.IsIntegrated;
        Echoes = varies ? [.. MeanLags(data.Times).Select(lag => Shapes.Echo(continuumTimes, continuumFluxes, data.Times, lag))] : [];
        double[][] unchanging = data.IsIntegrated ? [] : Splines(MostStaticTerms, 2), constant = data.IsIntegrated ? [] : Independent(unchanging);
        double[][] defects = [.. Shapes.Spikes(profile, varies ? Math.Min(MostDefects, bins / 8) : 0).Select(at => positions.Select((_, bin) => bin == at ? peak : 0).ToArray())];
        Defects = [.. positions.Select((_, bin) => defects.Sum(spike => spike[bin]))];
        Columns = [.. nightly, .. defects, .. unchanging, .. mismatch];
        double[][] responding = Independent(mismatch);
        (StaticTerms, DefectTerms, ResponseTerms) = (constant.Length, defects.Length, responding.Length);
        Lasting = Table([.. constant, .. defects, .. Echoes.SelectMany(_ => responding)], StaticTerms + DefectTerms + (Echoes.Length * ResponseTerms));

        AlignedMatrix Table(double[][] shapes, int columns)
        {
            AlignedMatrix table = new(bins, columns);
            for (int bin = 0; bin < bins; bin++)
            {
                shapes.Select(shape => (float)shape[bin]).ToArray().CopyTo(table.Row(bin));
            }

            return table;
        }
    }

    public NightNoise[] Nights { get; }

    /// <summary>Every shape once, with the splines as they are: the nightly terms, the defects, the static profile and the mismatch.</summary>
    public double[][] Columns { get; }

    /// <summary>The correlation of neighbouring splines' coefficients, by the number of splines. It falls by e over an eighth of the window.</summary>
    public double[] SplineCorrelations { get; } = [.. Enumerable.Range(0, MostStaticTerms + 1).Select(count => Math.Exp(-8.0 / Math.Max(1, count - 3)))];

    /// <summary>Rows are bins and columns terms.</summary>
    public AlignedMatrix Passing { get; }

    /// <summary>Among the coefficients of the mismatch.</summary>
    public double[,] MismatchCorrelations { get; }

    /// <summary>Rows are bins. The columns are the static terms, the defects, and the response terms of each echo in turn.</summary>
    public AlignedMatrix Lasting { get; }

    /// <summary>For each bin, the profile's peak if it may be defective, and otherwise 0.</summary>
    public double[] Defects { get; }

    public int StaticTerms { get; }

    public int DefectTerms { get; }

    public int ResponseTerms { get; }

    /// <summary>The continuum's variation at each epoch, for each of a few mean lags. It multiplies the response terms.</summary>
    public double[][] Echoes { get; }

    // From the mean gap between epochs to a quarter of the campaign.
    private static IEnumerable<double> MeanLags(double[] times)
    {
        double gap = (times[^1] - times[0]) / (times.Length - 1);
        return Enumerable.Range(0, Lags).Select(k => gap * Math.Pow(Math.Max(1, (times.Length - 1) / 4.0), k / (Lags - 1.0)));
    }

    // Exponential, so that there is power on every scale that the splines resolve.
    private Matrix<double> Correlations(int count) =>
        Matrix<double>.Build.Dense(count, count, (a, b) => Math.Pow(SplineCorrelations[count], Math.Abs(a - b)));

    // The combinations of splines whose coefficients are independent.
    private double[][] Independent(double[][] splines) =>
        (Matrix<double>.Build.DenseOfColumnArrays(splines) * Correlations(splines.Length).Cholesky().Factor).ToColumnArrays();
}
