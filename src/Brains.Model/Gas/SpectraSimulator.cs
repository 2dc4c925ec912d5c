using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>
/// A campaign, reduced to what its simulations need. A light curve is its projection on a few orthonormal patterns in time,
/// so a simulation's cost does not depend on the number of nights. Speeds are km/s.
/// </summary>
internal sealed class SimulatedCampaign
{
    /// <summary>The bins of the spectra, padded with empty ones.</summary>
    public const int Bins = 32;

    /// <summary>The rows of <see cref="Drivers"/> for each lag of a region.</summary>
    public const int Substeps = 4;

    public required int Patterns { get; init; }

    public required float[] LowerEdges { get; init; }

    public required float[] UpperEdges { get; init; }

    /// <summary>What turns a bin's flux into units of its noise, up to a common factor. It is 0 for an empty bin.</summary>
    public required float[] Gains { get; init; }

    public required double Resolution { get; init; }

    public required double Centre { get; init; }

    /// <summary>For each draw of the driving light, its echo at each lag.</summary>
    public required AlignedMatrix[] Drivers { get; init; }

    /// <summary>Slow light curves.</summary>
    public required AlignedMatrix Trends { get; init; }

    /// <summary>Draws of one pattern's noise in each bin, for a signal of unit length.</summary>
    public required AlignedMatrix Noise { get; init; }

    /// <summary>The noise of the mean profile over that of a pattern, each for a signal of unit length. 0 if there is no mean profile.</summary>
    public required double MeanNoise { get; init; }

    /// <summary>The centre and dispersion of a dip in the data's profile, if it has one.</summary>
    public required (double Centre, double Width)? Trough { get; init; }
}

/// <summary>Observes regions as a campaign would, with the flaws of real data. One for each thread.</summary>
internal sealed unsafe class SpectraSimulator(SimulatedCampaign campaign)
{
    private const int Bins = SimulatedCampaign.Bins, Lags = CloudBatch.Lags, Speeds = CloudBatch.Speeds;
    private static readonly float[] Cells = [.. Enumerable.Range(0, Speeds).Select(cell => CloudBatch.SpeedAt(cell))];
    private static readonly float[] Widths = [.. Enumerable.Range(0, Speeds).Select(cell => CloudBatch.SpeedAt(cell + 0.5f) - CloudBatch.SpeedAt(cell - 0.5f))];
    private static readonly float[][] Waves =
        [.. Enumerable.Range(0, 8).Select(m => Array.ConvertAll(Cells, x => MathF.Cos((((m / 2) + 1) * 1.3f * MathF.Asinh(x)) - (m % 2 * MathF.PI / 2))))];

    private readonly Kernels kernels = Kernels.Best;
    private readonly int patterns = campaign.Patterns;
    private readonly AlignedMatrix distorted = new(Lags, Speeds), echoes = new(campaign.Patterns + 1, Speeds), shares = new(Speeds, Bins);
    private readonly AlignedMatrix fields = new(3, Speeds), scratch = new(3, Bins), bins = Pack(campaign);
    private SeededRandom random = new(0);

    /// <summary>Scales a summary so that its variation, and its mean profile, have unit length.</summary>
    public static void Normalize(Span<float> summary)
    {
        ToUnit(summary[..^Bins]);
        ToUnit(summary[^Bins..]);
    }

    /// <summary>Writes a row of bins for each pattern, and then the mean profile. The region's lags start at a row of the drivers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Observe(float* region, int firstLag, double speed, SeededRandom stream, float* summary)
    {
        random = stream;
        AlignedMatrix driver = campaign.Drivers[random.Next(campaign.Drivers.Length)];
        Distort(region);
        var lagged = new Strided(driver[firstLag], 1, SimulatedCampaign.Substeps * driver.Stride);
        kernels.Multiply(Strided.Of(echoes), Accumulate.Replace, lagged, Strided.Of(distorted), patterns, Lags, Speeds);

        // The shift and the stretch of one wing stand for an error of the redshift, and for relativity.
        double shift = campaign.Centre + (0.15 * speed * random.Normal()), stretch = 0.015 * random.Normal();
        double blur = campaign.Resolution * Math.Exp(0.15 * random.Normal());
        for (int cell = 0; cell < Speeds; cell++)
        {
            double x = Cells[cell], width = 0.45 * speed * Widths[cell];
            Gaussian(shares[cell], shift + (speed * x * (1 + (stretch * Math.Clamp(x, -5, 5)))), Math.Sqrt((blur * blur) + (width * width)));
        }

        kernels.Multiply(new Strided(summary, Bins, 1), Accumulate.Replace, Strided.Of(echoes), Strided.Of(shares), patterns + 1, Speeds, Bins);
        var all = new Span<float>(summary, (patterns + 1) * Bins);
        Normalize(all);
        AddOtherLight(summary, driver, firstLag, speed, blur);
        Absorb(summary, speed, blur);
        Normalize(all);
        AddNoise(summary);
        Normalize(all);
    }

    private static void ToUnit(Span<float> values) => TensorPrimitives.Multiply(values, 1 / (TensorPrimitives.Norm(values) + 1e-20f), values);

    private static AlignedMatrix Pack(SimulatedCampaign campaign)
    {
        var matrix = new AlignedMatrix(3, Bins);
        campaign.LowerEdges.CopyTo(matrix.Row(0));
        campaign.UpperEdges.CopyTo(matrix.Row(1));
        campaign.Gains.CopyTo(matrix.Row(2));
        return matrix;
    }

    private bool Chance(double share) => random.Uniform() < share;

    private double Between(double lower, double upper) => lower + ((upper - lower) * random.Uniform());

    private double Anywhere() => Between(campaign.LowerEdges[0], campaign.UpperEdges[^1]);

    private void Gaussian(float* result, double centre, double width) =>
        kernels.GaussianShares(result, bins[0], bins[1], bins[2], (float)centre, (float)width, Bins);

    // No gas is as regular as its model: Ψ and the mean profile are multiplied by smooth random fields.
    private void Distort(float* region)
    {
        double size = Between(0, 0.12);
        fields.Clear();
        for (int k = 0; k < fields.Rows * Waves.Length; k++)
        {
            Span<float> field = fields.Row(k / Waves.Length);
            TensorPrimitives.MultiplyAdd(Waves[k % Waves.Length], (float)(size * random.Normal() / (1 + (k % Waves.Length / 4))), field, field);
        }

        TensorPrimitives.Add(fields.Row(0), 1, fields.Row(0));
        for (int lag = 0; lag < Lags; lag++)
        {
            kernels.Combine(distorted[lag], 1, fields[0], Math.Clamp((lag - CloudBatch.MeanLagRow) / 5, -1, 1), fields[1], Speeds);
            kernels.Times(distorted[lag], distorted[lag], region + (lag * Speeds), Speeds);
        }

        kernels.Combine(echoes[patterns], 1, fields[0], 1, fields[2], Speeds);
        kernels.Times(echoes[patterns], echoes[patterns], region + (Lags * Speeds), Speeds);
    }

    // Adds a profile that varies as a light curve, and that is in the mean too. Both sizes are lengths.
    private void Add(float* summary, float* profile, float* curve, double varying, double constant)
    {
        float length = MathF.Sqrt(kernels.Dot(profile, profile, Bins)) + 1e-20f, duration = MathF.Sqrt(kernels.Dot(curve, curve, Kernels.Block)) + 1e-20f;
        for (int k = 0; k <= patterns; k++)
        {
            float* row = summary + (k * Bins);
            kernels.Combine(row, 1, row, (float)(k < patterns ? varying * curve[k] / duration : constant) / length, profile, Bins);
        }
    }

    private void AddOtherLight(float* summary, AlignedMatrix driver, int firstLag, double speed, double blur)
    {
        float* profile = scratch[0], mean = summary + (patterns * Bins);
        float* Trend() => campaign.Trends[random.Next(campaign.Trends.Rows)];

        // A trend of the whole line, and one of a part of it.
        new Span<float>(mean, Bins).CopyTo(scratch.Row(0));
        Add(summary, profile, Trend(), Chance(0.6) ? 0.3 * random.Normal() : 0, 0);
        Gaussian(profile, campaign.Centre + (speed * random.Normal()), speed * Between(0.3, 1));
        Add(summary, profile, Trend(), Chance(0.4) ? 0.12 * random.Normal() : 0, 0);

        // Blended lines, which have lags of their own, and what is left of the continuum.
        for (int blend = 0; blend < 3 && Chance(0.5); blend++)
        {
            double size = 0.15 * Math.Abs(random.Normal());
            Gaussian(profile, Anywhere(), blur + (speed * Between(0.3, 1.5)));
            Add(summary, profile, driver[firstLag + (SimulatedCampaign.Substeps * random.Next(7, 20))], size * Between(0, 1.3), size);
        }

        Gaussian(profile, Anywhere(), campaign.UpperEdges[^1] - campaign.LowerEdges[0]);
        Add(summary, profile, driver[0], Chance(0.5) ? 0.12 * random.Normal() : 0, Chance(0.5) ? 0.1 * random.Normal() : 0);

        // Narrow lines, left in or subtracted too deeply: the line's own, and others. Seeing makes them vary a little.
        for (int line = 0; line < 3 && Chance(line == 0 ? 0.6 : 0.4); line++)
        {
            Gaussian(profile, line == 0 ? 0.3 * blur * random.Normal() : Anywhere(), double.Hypot(blur, Between(50, 300)));
            Add(summary, profile, Trend(), 0.04 * random.Normal(), line == 0 ? Between(-0.1, 0.8) * random.Uniform() : Between(-0.05, 0.15));
        }
    }

    private void Absorb(float* summary, double speed, double blur)
    {
        bool isSeen = campaign.Trough is not null && Chance(0.8);
        if (isSeen || Chance(0.05))
        {
            var (centre, width) = isSeen ? campaign.Trough.GetValueOrDefault() : (Anywhere(), blur + (0.2 * speed));
            (centre, width) = (centre + (0.4 * width * random.Normal()), width * Math.Exp(0.4 * random.Normal()));
            double depth = Between(0.1, 1);
            for (int bin = 0; bin < campaign.Gains.Length; bin++)
            {
                double x = (((bins[0][bin] + bins[1][bin]) / 2) - centre) / width;
                scratch[0][bin] = (float)(1 - (depth * Math.Exp(-x * x / 2)));
            }

            for (int k = 0; k <= patterns; k++)
            {
                kernels.Times(summary + (k * Bins), summary + (k * Bins), scratch[0], Bins);
            }
        }
    }

    private void AddNoise(float* summary)
    {
        float* Draw() => campaign.Noise[random.Next(campaign.Noise.Rows)];
        float size = (float)Math.Exp(0.25 * random.Normal()), keepsMean = campaign.MeanNoise > 0 ? 1 : 0;
        for (int k = 0; k < patterns; k++)
        {
            kernels.Combine(summary + (k * Bins), 1, summary + (k * Bins), size, Draw(), Bins);
        }

        kernels.Combine(summary + (patterns * Bins), keepsMean, summary + (patterns * Bins), size * (float)campaign.MeanNoise, Draw(), Bins);
    }
}
