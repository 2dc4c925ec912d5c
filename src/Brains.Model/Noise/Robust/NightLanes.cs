namespace Brains.Model;

/// <summary>The data's errors and the noise terms' shapes, laid out with one night in each lane of a vector.</summary>
internal sealed unsafe class NightLanes<TD>
    where TD : unmanaged, ILanes<TD, double>
{
    public NightLanes(NoiseBasis basis, NightNoise[] nights, AlignedMatrix variances, AlignedMatrix mask, double meanError)
    {
        (Basis, Nights, MeanError, Epochs, Bins) = (basis, nights, meanError, mask.Rows, mask.Columns);
        Groups = (Epochs + TD.Count - 1) / TD.Count;
        (InverseErrors, Masked, Seen) = (New(Bins), New(Bins), new int[Epochs]);
        for (int epoch = 0; epoch < Epochs; epoch++)
        {
            for (int bin = 0; bin < Bins; bin++)
            {
                bool counts = mask[epoch, bin] > 0;
                *Lane(InverseErrors, epoch, bin) = counts ? 1 / Math.Sqrt(variances[epoch, bin]) : 0;
                *Lane(Masked, epoch, bin) = counts ? 0 : 1;
                LogVariances += counts ? Math.Log(variances[epoch, bin]) : 0;
                Seen[epoch] += counts ? 1 : 0;
            }
        }

        (Pixels, Columns) = (Seen.Sum(), basis.Columns.Length);
        Shapes = new(Columns, Bins);
        for (int column = 0; column < Columns; column++)
        {
            basis.Columns[column].CopyTo(Shapes.Row(column));
        }

        Firsts = [.. basis.Columns.Select(shape => Math.Max(0, Array.FindIndex(shape, value => value != 0)))];
        Ends = [.. basis.Columns.Select(shape => Array.FindLastIndex(shape, value => value != 0) + 1)];
    }

    public NoiseBasis Basis { get; }

    public NightNoise[] Nights { get; }

    public double MeanError { get; }

    public int Epochs { get; }

    public int Bins { get; }

    /// <summary>The vectors that the nights fill.</summary>
    public int Groups { get; }

    /// <summary>The pixels that count, in all and in each night.</summary>
    public int Pixels { get; }

    public int[] Seen { get; }

    /// <summary>The sum of ln σ² over those pixels.</summary>
    public double LogVariances { get; }

    /// <summary>0 for a masked pixel, and beyond the last night.</summary>
    public AlignedMatrix<double> InverseErrors { get; }

    /// <summary>1 for a masked pixel, and otherwise 0.</summary>
    public AlignedMatrix<double> Masked { get; }

    /// <summary>A row for each of <see cref="NoiseBasis.Columns"/>, which is zero outside the bins from its first to before its end.</summary>
    public AlignedMatrix<double> Shapes { get; }

    public int Columns { get; }

    public int[] Firsts { get; }

    public int[] Ends { get; }

    /// <summary>One night's element of the vector at an index.</summary>
    public static double* Lane(AlignedMatrix<double> lanes, int epoch, int index) => lanes[epoch / TD.Count] + (index * TD.Count) + (epoch % TD.Count);

    /// <summary>That many vectors for each group of nights.</summary>
    public AlignedMatrix<double> New(int vectors) => new(Groups, vectors * TD.Count);
}
