using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Brains.Model;

/// <summary>
/// For each epoch t and lag node k, the integral of the driver g(t − τ) over the node's hat function. The driver is
/// linear between its own nodes, so the integral is exactly a second difference of its second antiderivative.
/// </summary>
internal sealed unsafe class Echo
{
    private readonly double[] nodes, inverseGaps, offsets;
    private readonly int[] cells;
    private readonly LagGrid lags;

    // The driver that the integrals are of. Both start as zeros.
    private readonly float[] current;

    // For each interval of the driver, its second antiderivative as a cubic.
    private readonly AlignedMatrix<double> cubics;

    public Echo(double[] nodes, double[] epochs, LagGrid lags)
    {
        (this.nodes, this.lags, current) = (nodes, lags, new float[nodes.Length]);
        inverseGaps = [.. nodes.Zip(nodes.Skip(1), (a, b) => 1 / (b - a))];
        double[] times = [.. epochs.SelectMany(epoch => lags.Lags.Select(lag => epoch - lag))];
        cells = [.. times.Select(time => Interval(nodes, time))];
        offsets = [.. times.Select((time, i) => time - nodes[cells[i]])];
        cubics = new(1, 4 * nodes.Length);
        Integrals = new(epochs.Length, lags.Count);
    }

    /// <summary>Rows are epochs and columns lags.</summary>
    public AlignedMatrix Integrals { get; }

    /// <summary>The interval of an ascending grid that holds a value, or the nearest one.</summary>
    public static int Interval(double[] grid, double value)
    {
        int found = Array.BinarySearch(grid, value);
        return Math.Clamp(found < 0 ? ~found - 1 : found, 0, grid.Length - 2);
    }

    public void Update(ReadOnlySpan<float> driver)
    {
        if (driver.SequenceEqual(current))
        {
            return;
        }

        driver.CopyTo(current);
        double* cubic = cubics[0];
        double second = 0, first = 0;
        for (int n = 0; n < inverseGaps.Length; n++, cubic += 4)
        {
            double gap = nodes[n + 1] - nodes[n], here = driver[n], next = driver[n + 1];
            (cubic[0], cubic[1], cubic[2], cubic[3]) = (second, first, 0.5 * here, (next - here) * inverseGaps[n] * (1.0 / 6));
            second += gap * (first + (gap * (here + here + next) * (1.0 / 6)));
            first += 0.5 * gap * (here + next);
        }

        double* origin = cubics[0];
        nint last = lags.Count - 1;
        fixed (int* allCells = cells)
        fixed (double* allOffsets = offsets, inverseSteps = lags.InverseSteps)
        {
            for (int epoch = 0; epoch < Integrals.Rows; epoch++)
            {
                int* cell = allCells + (epoch * (last + 1));
                double* offset = allOffsets + (epoch * (last + 1));
                float* row = Integrals[epoch];
                double value = Value(origin + (4 * *cell), *offset), slope = -Slope(origin + (4 * *cell), *offset);
                for (nint k = 0; k < last; k++)
                {
                    double next = Value(origin + (4 * (nint)cell[k + 1]), offset[k + 1]), chord = (next - value) * inverseSteps[k];
                    row[k] = (float)(chord - slope);
                    (value, slope) = (next, chord);
                }

                row[last] = (float)(-Slope(origin + (4 * cell[last]), offset[last]) - slope);
            }
        }
    }

    /// <summary>The transpose of <see cref="Update"/>: from a gradient with respect to the integrals to one with respect to the driver.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Adjoint(AlignedMatrix weights, Span<double> gradient)
    {
        cubics.Clear();
        double* origin = cubics[0];
        nint last = lags.Count - 1;
        fixed (int* allCells = cells)
        fixed (double* allOffsets = offsets, inverseSteps = lags.InverseSteps)
        {
            for (int epoch = 0; epoch < weights.Rows; epoch++)
            {
                int* cell = allCells + (epoch * (last + 1));
                double* offset = allOffsets + (epoch * (last + 1));
                float* row = weights[epoch];
                double before = 0;
                for (nint k = 0; k < last; k++)
                {
                    double chord = ((double)row[k] - row[k + 1]) * inverseSteps[k];
                    AddValue(origin + (4 * (nint)cell[k]), offset[k], before - chord);
                    before = chord;
                }

                AddValue(origin + (4 * cell[last]), offset[last], before);
                AddSlope(origin + (4 * *cell), *offset, *row);
                AddSlope(origin + (4 * cell[last]), offset[last], -row[last]);
            }
        }

        double second = 0, first = 0;
        gradient[^1] = 0;
        for (int n = inverseGaps.Length - 1; n >= 0; n--)
        {
            double* cubic = origin + (4 * n);
            double gap = nodes[n + 1] - nodes[n], bend = cubic[3] * inverseGaps[n] * (1.0 / 6), far = second * gap * gap * (1.0 / 6), near = 0.5 * gap * first;
            gradient[n + 1] += near + far + bend;
            gradient[n] = near + far + far - bend + (0.5 * cubic[2]);
            (first, second) = (first + (gap * second) + cubic[1], second + cubic[0]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddValue(double* c, double x, double weight)
    {
        Vector128<double> low = Vector128.Create(weight, weight * x);
        (Vector128.Load(c) + low).Store(c);
        (Vector128.Load(c + 2) + (x * x * low)).Store(c + 2);
    }

    private static void AddSlope(double* c, double x, double weight) => (c[1], c[2], c[3]) = (c[1] + weight, c[2] + (2 * x * weight), c[3] + (3 * x * x * weight));

    private static double Value(double* c, double x) =>
        double.MultiplyAddEstimate(double.MultiplyAddEstimate(double.MultiplyAddEstimate(c[3], x, c[2]), x, c[1]), x, c[0]);

    private static double Slope(double* c, double x) => c[1] + (x * ((2 * c[2]) + (3 * x * c[3])));
}
