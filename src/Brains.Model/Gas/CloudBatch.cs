using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using F = System.Runtime.Intrinsics.Vector512<float>;

namespace Brains.Model;

/// <summary>
/// The clouds of one region as the observer sees them, and their transfer function in units of its own mean lag τ and
/// mean speed V. Both means weigh a cloud by the size of its response.
/// </summary>
internal sealed unsafe class CloudBatch
{
    public const int Count = 4096, Lags = 24, Speeds = 48;

    /// <summary>The floats of a region: a row of responses for each lag, and then the mean profile.</summary>
    public const int RegionLength = (Lags + 1) * Speeds;

    /// <summary>The lags are τ exp(LagStep × (row − MeanLagRow)), from τ / 39 to 10 τ.</summary>
    public const float LagStep = 0.26f, MeanLagRow = 14;

    // Cells are a seventh of V wide at the centre, and wider in the wings, which they cover to any speed.
    private const float Middle = (Speeds - 1) / 2f, Wings = 3.5f;
    private readonly AlignedMatrix rows = new(7, Count);
    private readonly AlignedMatrix<int> cells = new(2, Count);

    public float* Lag => rows[0];

    /// <summary>The speed of recession.</summary>
    public float* Speed => rows[1];

    public float* Light => rows[2];

    public float* Response => rows[3];

    /// <summary>The speed at a cell, in units of V.</summary>
    public static float SpeedAt(float cell)
    {
        float x = Math.Clamp((cell - Middle) / Middle, -0.985f, 0.985f);
        return Wings * x / MathF.Sqrt(1 - (x * x));
    }

    /// <summary>Takes clouds one by one, seen at an inclination in degrees.</summary>
    public void Fill(Func<GasCloud> next, double inclination)
    {
        var (sin, cos) = Math.SinCos(double.DegreesToRadians(inclination));
        for (int i = 0; i < Count; i++)
        {
            GasCloud c = next();
            Lag[i] = (float)(Math.Sqrt((c.X * c.X) + (c.Y * c.Y) + (c.Z * c.Z)) - (c.X * sin) - (c.Z * cos));
            (Speed[i], Light[i], Response[i]) = ((float)(-(c.Vx * sin) - (c.Vz * cos)), (float)c.Light, (float)(c.Light * c.Responsivity));
        }
    }

    /// <summary>
    /// Writes the region, and returns log₁₀ of GM / (c τ V²) and of f = GM / (c τ σ²). They are not finite, and nothing is
    /// written, if the clouds have no lag, speed or response.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double LogScale, double LogFactor) Reduce(float* region)
    {
        F total = default, lags = default, sizes = default, speeds = default, squares = default;
        for (int i = 0; i < Count; i += F.Count)
        {
            F weight = Vector512.Abs(Vector512.Load(Response + i)), speed = Vector512.Load(Speed + i);
            (total, lags, sizes) = (total + weight, lags + (weight * Vector512.Load(Lag + i)), sizes + (weight * Vector512.Abs(speed)));
            (speeds, squares) = (speeds + (weight * speed), squares + (weight * speed * speed));
        }

        float sum = Vector512.Sum(total), tau = Vector512.Sum(lags) / sum, v = Vector512.Sum(sizes) / sum, centre = Vector512.Sum(speeds) / sum;
        double logScale = -Math.Log10(tau * v * v), logFactor = -Math.Log10(tau * ((Vector512.Sum(squares) / sum) - (centre * centre)));
        if (double.IsFinite(logScale + logFactor))
        {
            Locate(tau, v);
            Deposit(region);
            const int responses = Lags * Speeds;
            float* profile = region + responses;
            TensorPrimitives.Divide(new Span<float>(region, responses), sum, new Span<float>(region, responses));
            TensorPrimitives.Divide(new Span<float>(profile, Speeds), TensorPrimitives.Sum(new Span<float>(profile, Speeds)), new Span<float>(profile, Speeds));
        }

        return (logScale, logFactor);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Locate(float tau, float v)
    {
        for (int i = 0; i < Count; i += F.Count)
        {
            F lag = Vector512.MaxNative(Vector512.Load(Lag + i) * (1 / tau), Vector512.Create(1e-3f)), x = Vector512.Load(Speed + i) * (1 / (v * Wings));
            F row = Vector512.ClampNative((Vector512.Log(lag) * (1 / LagStep)) + Vector512.Create(MeanLagRow), F.Zero, Vector512.Create(Lags - 1.001f));
            F cell = Vector512.ClampNative(((x / Vector512.Sqrt(F.One + (x * x))) + F.One) * Middle, F.Zero, Vector512.Create(Speeds - 1.001f));
            Vector512<int> k = Vector512.ConvertToInt32Native(row), j = Vector512.ConvertToInt32Native(cell);
            F later = (row - Vector512.ConvertToSingle(k)) * Vector512.Load(Response + i);
            ((k * Speeds) + j).Store(cells[0] + i);
            j.Store(cells[1] + i);
            (Vector512.Load(Response + i) - later).Store(rows[4] + i);
            later.Store(rows[5] + i);
            (cell - Vector512.ConvertToSingle(j)).Store(rows[6] + i);
        }
    }

    // Each cloud is shared between two lags and two speeds.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Deposit(float* region)
    {
        float* profile = region + (Lags * Speeds), earlier = rows[4], later = rows[5], redder = rows[6], light = Light;
        int* places = cells[0], columns = cells[1];
        new Span<float>(region, RegionLength).Clear();
        for (int i = 0; i < Count; i++)
        {
            float* cell = region + places[i], mean = profile + columns[i];
            float red = redder[i], blue = 1 - red;
            (cell[0], cell[1]) = (cell[0] + (earlier[i] * blue), cell[1] + (earlier[i] * red));
            (cell[Speeds], cell[Speeds + 1]) = (cell[Speeds] + (later[i] * blue), cell[Speeds + 1] + (later[i] * red));
            (mean[0], mean[1]) = (mean[0] + (light[i] * blue), mean[1] + (light[i] * red));
        }
    }
}
