namespace Brains.Model;

/// <summary>
/// The random numbers of one cloud. Cloud n receives the same numbers at every evaluation, so a likelihood built on
/// them is repeatable, and the k-th numbers of all the clouds form a shifted Halton sequence, so it is far less noisy
/// than with independent ones. Draw the same count in the same order for every cloud.
/// </summary>
public sealed class CloudDraws
{
    private static readonly int[] Primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
    private readonly List<double[]> uniforms = [];
    private readonly List<double[]> normals = [];
    private readonly int count;
    private readonly ulong seed;
    private int cloud;
    private int next;

    internal CloudDraws(int count, ulong seed) => (this.count, this.seed) = (count, seed);

    /// <summary>The next uniform number, strictly between 0 and 1.</summary>
    public double Uniform() => Column(next++)[cloud];

    /// <summary>The next standard normal number.</summary>
    public double Normal()
    {
        while (normals.Count <= next)
        {
            normals.Add(Array.ConvertAll(Column(normals.Count), u => MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, u)));
        }

        return normals[next++][cloud];
    }

    internal void MoveTo(int index) => (cloud, next) = (index, 0);

    private double[] Column(int dimension)
    {
        while (uniforms.Count <= dimension)
        {
            uniforms.Add(NewColumn(uniforms.Count));
        }

        return uniforms[dimension];
    }

    private double[] NewColumn(int dimension)
    {
        var random = new SeededRandom(SeededRandom.Split(seed, dimension));
        double shift = random.Uniform();
        var column = new double[count];
        for (int n = 0; n < count; n++)
        {
            // Larger bases correlate with one another, so plain random numbers serve there.
            double u = dimension < Primes.Length ? (RadicalInverse(n, Primes[dimension]) + shift) % 1 : random.Uniform();
            column[n] = Math.Clamp(u, 1e-12, 1 - 1e-12);
        }

        return column;
    }

    private static double RadicalInverse(int n, int radix)
    {
        double sum = 0;
        for (double place = 1.0 / radix; n > 0; n /= radix, place /= radix)
        {
            sum += n % radix * place;
        }

        return sum;
    }
}
