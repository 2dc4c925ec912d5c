using System.Collections.Concurrent;
using System.Runtime.Intrinsics;
using MathNet.Numerics.Integration;

namespace Brains.Model;

/// <summary>The node counts of the cloud quadrature, and the tables that depend on nothing else.</summary>
internal sealed class QuadratureRule
{
    private static readonly ConcurrentDictionary<double, QuadratureRule> Known = new();

    private QuadratureRule(double refinement)
    {
        int Scaled(int count) => (int)Math.Round(count * refinement);
        Refinement = refinement;
        (NodeAngles, Rings, QuarterCells) = (Scaled(20), Scaled(24), Scaled(32));
        (Rows, Columns) = (Kernels.Padded(Scaled(32)), Scaled(28));
        (HarmonicCount, OrbitAngles) = (Kernels.Padded(2 * Scaled(24)) / 2, Scaled(12));
        (RadialPanels, ConePanels, RadialPoints) = (Scaled(14), Scaled(8), Scaled(96));

        // U = sin(πt/2) crowds the nodes toward U = 1, where the tilt changes fastest.
        var legendre = new GaussLegendreRule(0, 1, Scaled(16));
        TiltUniforms = [.. legendre.Abscissas.Select(t => double.SinPi(t / 2))];
        TiltWeights = [.. legendre.Abscissas.Zip(legendre.Weights, (t, w) => w * Math.PI / 2 * double.CosPi(t / 2))];
        var plain = new GaussLegendreRule(0, 1, Scaled(10));
        (PolarUniforms, PolarWeights) = (plain.Abscissas, plain.Weights);
        NodeCosines = [.. Enumerable.Range(0, NodeAngles).Select(k => double.CosPi((k + 0.5) / NodeAngles))];

        RowPositions = Table(1, Rows, (_, row) => double.CosPi((row + 0.5) / Rows));
        ColumnPositions = Table(1, Columns, (_, column) => column / (Columns - 3.0));
        Speeds = Table(1, 2 * HarmonicCount, (_, cell) => (cell + 0.5 - HarmonicCount) / HarmonicCount);
        Cosines = Table(HarmonicCount, 2 * HarmonicCount, (m, cell) => Taper(m) * double.CosPi(m * (double)Speeds[0, cell]));
        Sines = Table(HarmonicCount, 2 * HarmonicCount, (m, cell) => Taper(m) * double.SinPi(m * (double)Speeds[0, cell]));

        (PolarPoints, OddPolarPoints) = (LocateAll(odd: false), LocateAll(odd: true));
        PolarAngles = [.. Enumerable.Range(0, 2 * QuarterCells).Select(cell => float.SinCosPi((cell + 0.5f) / (2 * QuarterCells)))];
    }

    /// <summary>Where a point of the polar grid lands on the grid of (e_φ, e_r): a 4 × 4 cubic stencil.</summary>
    public readonly record struct PolarPoint(int Source, int Offset, Vector128<float> AlongRows, Vector128<float> AlongColumns);

    public double Refinement { get; }

    public int NodeAngles { get; }

    /// <summary>Intervals in the sine of an orbit's inclination to the observer.</summary>
    public int Rings { get; }

    /// <summary>Cells in a quarter of an orbit.</summary>
    public int QuarterCells { get; }

    /// <summary>Chebyshev nodes in e_r, which crowd the shortest and longest lags.</summary>
    public int Rows { get; }

    /// <summary>Even nodes in e_φ ≥ 0. The density is even in e_φ.</summary>
    public int Columns { get; }

    /// <summary>Fourier terms along the velocity axis, which has twice as many cells.</summary>
    public int HarmonicCount { get; }

    /// <summary>Nodes in a quarter turn of Θ.</summary>
    public int OrbitAngles { get; }

    /// <summary>Panels in radius, of two Gauss nodes each.</summary>
    public int RadialPanels { get; }

    /// <summary>Fewer serve a cone, whose lags at one radius are spread widely.</summary>
    public int ConePanels { get; }

    /// <summary>Points at which the radial density is read.</summary>
    public int RadialPoints { get; }

    public double[] TiltUniforms { get; }

    public double[] TiltWeights { get; }

    /// <summary>Nodes in the cosine of a cone's polar angle, from 0 to 1.</summary>
    public double[] PolarUniforms { get; }

    public double[] PolarWeights { get; }

    public double[] NodeCosines { get; }

    public AlignedMatrix RowPositions { get; }

    public AlignedMatrix ColumnPositions { get; }

    /// <summary>The velocity cells' centres, from −1 to 1.</summary>
    public AlignedMatrix Speeds { get; }

    public AlignedMatrix Cosines { get; }

    public AlignedMatrix Sines { get; }

    public PolarPoint[] PolarPoints { get; }

    /// <summary>The same for a density that is odd in e_φ.</summary>
    public PolarPoint[] OddPolarPoints { get; }

    /// <summary>Of each angular cell, from the e_r axis.</summary>
    public (float Sin, float Cos)[] PolarAngles { get; }

    public static QuadratureRule Of(double refinement) => Known.GetOrAdd(refinement, r => new(r));

    /// <summary>Lagrange weights of the nodes −1, 0, 1 and 2, at x.</summary>
    public static Vector128<float> Cubic(float x) =>
        Vector128.Create(-1f / 6, 0.5f, -0.5f, 1f / 6)
        * (Vector128.Create(x) - Vector128.Create(0f, -1, -1, -1))
        * (Vector128.Create(x) - Vector128.Create(1f, 1, 0, 0))
        * (Vector128.Create(x) - Vector128.Create(2f, 2, 2, 1));

    /// <summary>The four rows about an e_r from −1 to 1, and their weights.</summary>
    public (int First, Vector128<float> Weights) RowStencil(double toward) =>
        Stencil((double.AcosPi(toward) * Rows) - 0.5, Rows, mirror: -1, odd: false);

    /// <summary>The four columns about an e_φ from 0 to 1, and their weights.</summary>
    public (int First, Vector128<float> Weights) ColumnStencil(double forward, bool odd) => Stencil(forward * (Columns - 3), Columns, mirror: 0, odd);

    private static AlignedMatrix Table(int rows, int columns, Func<int, int, double> value)
    {
        var table = new AlignedMatrix(rows, columns);
        for (int i = 0; i < rows * columns; i++)
        {
            table[i / columns, i % columns] = (float)value(i / columns, i % columns);
        }

        return table;
    }

    // Four weights on consecutive nodes inside the grid, after mirroring the nodes that fall outside it.
    // Node −k goes to mirror + k, so the mirror is −1 for an edge between nodes, and 0 for an edge on one.
    private static (int First, Vector128<float> Weights) Stencil(double position, int count, int mirror, bool odd)
    {
        int below = (int)Math.Floor(position), first = Math.Clamp(below - 1, 0, count - 4);
        Vector128<float> cubic = Cubic((float)(position - below));
        if (first == below - 1)
        {
            return (first, cubic);
        }

        Span<float> weights = stackalloc float[4];
        for (int k = 0; k < 4; k++)
        {
            int node = below - 1 + k;
            weights[(node < 0 ? mirror - node : Math.Min(node, (2 * count) - 1 - node)) - first] += odd && node < 0 ? -cubic[k] : cubic[k];
        }

        return (first, Vector128.Create<float>(weights));
    }

    // The inverse transform's weight. Rolling off the highest terms stops a sharp edge from ringing far.
    private double Taper(int m) =>
        (m == 0 ? 0.5 : 1.0) / HarmonicCount * Math.Exp(-4 * Math.Pow((double)m / HarmonicCount, 8));

    // A load that overlaps part of a recent store must wait for it. In this order, neighbours overlap wholly or not at all.
    private PolarPoint[] LocateAll(bool odd) =>
        [.. Enumerable.Range(0, 2 * QuarterCells).SelectMany(cell => Enumerable.Range(0, Rings + 1).Select(ring => Locate(ring, cell, odd)))
            .GroupBy(point => point.Offset)
            .SelectMany(group => group.Select((point, turn) => (point, turn)))
            .OrderBy(each => (each.point.Offset % 4, each.turn, each.point.Offset / Rows % 4, each.point.Offset))
            .Select(each => each.point)];

    private PolarPoint Locate(int ring, int cell, bool odd)
    {
        var (sin, cos) = double.SinCosPi((cell + 0.5) / (2 * QuarterCells));
        double s = (double)ring / Rings;
        var (row, column) = (RowStencil(s * cos), ColumnStencil(s * sin, odd));
        return new((cell * Kernels.Padded(Rings + 1)) + ring, (column.First * Rows) + row.First, row.Weights, column.Weights);
    }
}
