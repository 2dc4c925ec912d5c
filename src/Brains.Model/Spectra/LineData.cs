namespace Brains.Model;

/// <summary>Scaled line data in the rest frame. The integrated line is a spectrum of one bin, with no edges.</summary>
internal sealed class LineData
{
    /// <summary>A negative error masks its pixel. Nothing of a masked pixel is kept.</summary>
    public LineData(double[] times, double[] edges, double[][] fluxes, double[][] errors)
    {
        (Times, Edges) = (times, edges);
        Fluxes = new(times.Length, fluxes[0].Length);
        (Variances, Mask) = (Fluxes.Like(), Fluxes.Like());
        Variances.All.Fill(1);
        MeanProfile = new double[Bins];
        for (int bin = 0; bin < Bins; bin++)
        {
            int seen = 0;
            for (int epoch = 0; epoch < Epochs; epoch++)
            {
                double error = errors[epoch][bin];
                if (error >= 0)
                {
                    (Fluxes[epoch, bin], Variances[epoch, bin], Mask[epoch, bin]) = ((float)fluxes[epoch][bin], (float)(error * error), 1);
                    MeanProfile[bin] += (fluxes[epoch][bin] - MeanProfile[bin]) / ++seen;
                    MeanError += (error - MeanError) / ++Pixels;
                }
            }
        }
    }

    /// <summary>In days.</summary>
    public double[] Times { get; }

    /// <summary>The bins' edges in km/s.</summary>
    public double[] Edges { get; }

    public AlignedMatrix Fluxes { get; }

    /// <summary>1 where a pixel is masked, or is padding.</summary>
    public AlignedMatrix Variances { get; }

    /// <summary>1 for a pixel that counts, and 0 otherwise.</summary>
    public AlignedMatrix Mask { get; }

    public double[] MeanProfile { get; }

    public double MeanError { get; }

    /// <summary>The pixels that count.</summary>
    public int Pixels { get; }

    public int Epochs => Fluxes.Rows;

    public int Bins => Fluxes.Columns;

    public bool IsIntegrated => Edges.Length == 0;
}
