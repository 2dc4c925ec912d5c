namespace Brains.Model;

/// <summary>A constant Gaussian line: its scaled flux summed over bins, and its dispersion and shift in km/s.</summary>
internal readonly record struct NarrowLine(double Flux, double Width, double Shift);

/// <summary>Broadens and shifts the velocity grid, and integrates it over the observed bins.</summary>
internal sealed unsafe class Instrument
{
    private readonly VelocityGrid velocities;
    private readonly Kernels kernels;

    // The bins' lower edges, upper edges, and mean width over their own: the data are flux densities.
    private readonly AlignedMatrix bins;
    private (double Resolution, double Shift)? current;

    public Instrument(LineData data, VelocityGrid velocities, Kernels kernels)
    {
        (this.velocities, this.kernels) = (velocities, kernels);
        bins = new(3, data.Bins);
        (Matrix, Narrow, Widths) = (new(velocities.Count, data.Bins), new(1, data.Bins), new(1, data.Bins));
        Matrix[0, 0] = Widths[0, 0] = 1;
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
        Share(line, narrow.Shift + shift, Math.Max(double.Hypot(narrow.Width, resolution), 1e-3));
        kernels.Combine(line, (float)narrow.Flux, line, 0, line, bins.Stride);
        if (current == (resolution, shift))
        {
            return false;
        }

        // A Gaussian narrower than this would show the velocity cells as a comb.
        double dispersion = Math.Max(resolution, 0.6 * velocities.Step);
        for (int cell = 0; cell < velocities.Count; cell++)
        {
            Share(Matrix[cell], velocities.Centre(cell) + shift, dispersion);
        }

        current = (resolution, shift);
        return true;
    }

    private void Share(float* result, double centre, double dispersion) =>
        kernels.GaussianShares(result, bins[0], bins[1], bins[2], (float)centre, (float)dispersion, bins.Stride);
}
