namespace Brains.Model;

/// <summary>
/// A seeded stream of random numbers that is the same on every platform and in every release, which
/// <see cref="Random"/> does not promise. It is SplitMix64 (Steele, Lea and Flood 2014).
/// </summary>
/// <param name="seed">Any number.</param>
public sealed class SeededRandom(ulong seed) : Random
{
    private const ulong Increment = 0x9E3779B97F4A7C15;
    private ulong state = Mix(seed);
    private double spareNormal = double.NaN;

    /// <summary>The seed of an independent stream, so that parallel tasks draw the same numbers in any order.</summary>
    public static ulong Split(ulong seed, long index) => Mix(Mix(seed) + (Increment * (ulong)(index + 1)));

    /// <summary>A uniform number strictly between 0 and 1.</summary>
    public double Uniform() => ((Mix(state += Increment) >> 12) + 0.5) / (1UL << 52);

    /// <summary>A standard normal number, by Marsaglia's polar method.</summary>
    public double Normal()
    {
        double result = spareNormal;
        spareNormal = double.NaN;
        while (double.IsNaN(result))
        {
            double x = (2 * Uniform()) - 1, y = (2 * Uniform()) - 1, square = (x * x) + (y * y);
            if (square < 1)
            {
                double factor = Math.Sqrt(-2 * Math.Log(square) / square);
                (result, spareNormal) = (x * factor, y * factor);
            }
        }

        return result;
    }

    /// <inheritdoc/>
    protected override double Sample() => Uniform();

    /// <inheritdoc/>
    public override int Next() => Next(int.MaxValue);

    /// <inheritdoc/>
    public override void NextBytes(byte[] buffer) => NextBytes(buffer.AsSpan());

    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
