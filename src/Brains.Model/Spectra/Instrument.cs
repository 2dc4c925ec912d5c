namespace Brains.Model;

/// <summary>A constant Gaussian line: its scaled flux summed over bins, and its dispersion and shift in km/s.</summary>
internal readonly record struct NarrowLine(double Flux, double Width, double Shift);

/// <summary>Broadens and shifts the velocity grid, and integrates it over the observed bins.</summary>
internal sealed unsafe class Instrument
{
    // Beyond this many dispersions, a Gaussian's share is lost in single precision.
    private const double Reach = 6;

    private readonly VelocityGrid velocities;
    private readonly Kernels kernels;

    // The bins' lower edges, upper edges, and mean width over their own: the data are flux densities.
    private readonly AlignedMatrix bins;

    // For each block of bins, the velocity cells that reach it.
    private readonly (int First, int End)[] bands;
    private (double Resolution, double Shift)? current;

    public Instrument(LineData data, VelocityGrid velocities, Kernels kernels)
    {
        (this.velocities, this.kernels) = (velocities, kernels);
        bins = new(3, data.Bins);
        (Matrix, Narrow, Widths) = (new(velocities.Count, data.Bins), new(1, data.Bins), new(1, data.Bins));
        Matrix[0, 0] = Widths[0, 0] = 1;
        bands = [.. Enumerable.Repeat((0, 1), bins.Stride / Kernels.Block)];
        for (int bin = 0; bin + 1 < data.Edges.Length; bin++)
        {
            double relative = (data.Edges[bin + 1] - data.Edges[bin]) * data.Bins / (data.Edges[^1] - data.Edges[0]);
            (bins[0, bin], bins[1, bin]) = ((float)data.Edges[bin], (float)data.Edges[bin + 1]);
            (bins[2, bin], Widths[0, bin]) = ((float)(1 / relative), (float)relative);
        }
    }

    /// <summary>Rows are velocity cells and columns bins.</summary>
    public AlignedMatrix Matrix { get; }

    /// <summary>The narrow line in each bin.</summary>
    public AlignedMatrix Narrow { get; }

    /// <summary>Each bin's width over the mean width.</summary>
    public AlignedMatrix Widths { get; }

    /// <summary>True if the matrix changed.</summary>
    public bool Update(double resolution, double shift, in NarrowLine narrow)
    {
        if (velocities.IsIntegrated)
        {
            return false;
        }

        float* line = Narrow[0];
        Share(line, narrow.Shift + shift, Math.Max(double.Hypot(narrow.Width, resolution), 1e-3), 0, bins.Stride);
        kernels.Combine(line, (float)narrow.Flux, line, 0, line, bins.Stride);
        if (current == (resolution, shift))
        {
            return false;
        }

        // A Gaussian narrower than this would show the velocity cells as a comb.
        double dispersion = Math.Max(resolution, 0.6 * velocities.Step);
        Matrix.Clear();
        for (int block = 0, start = 0; block < bands.Length; block++, start += Kernels.Block)
        {
            double lowest = bins[0][start], highest = bins[1][Math.Min(start + Kernels.Block, bins.Columns) - 1];
            var (first, end) = bands[block] = (CellAbove(lowest - shift - (Reach * dispersion)), CellAbove(highest - shift + (Reach * dispersion)));
            for (int cell = first; cell < end; cell++)
            {
                Share(Matrix[cell], velocities.Centre(cell) + shift, dispersion, start, Kernels.Block);
            }
        }

        current = (resolution, shift);
        return true;
    }

    /// <summary>result = sharp × <see cref="Matrix"/>, without its zeros.</summary>
    public void Broaden(AlignedMatrix result, AlignedMatrix sharp)
    {
        for (int block = 0, start = 0; block < bands.Length; block++, start += Kernels.Block)
        {
            var (first, end) = bands[block];
            kernels.Multiply(
                Strided.Of(result, 0, start), Accumulate.Replace, Strided.Of(sharp, 0, first), Strided.Of(Matrix, first, start), sharp.Rows, end - first, Kernels.Block);
        }
    }

    private int CellAbove(double velocity) => Math.Clamp((int)Math.Ceiling((velocity - velocities.First) / velocities.Step), 0, velocities.Count);

    private void Share(float* row, double centre, double dispersion, int start, int count) =>
        kernels.GaussianShares(row + start, bins[0] + start, bins[1] + start, bins[2] + start, (float)centre, (float)dispersion, count);
}
