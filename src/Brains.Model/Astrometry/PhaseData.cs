namespace Brains.Model;

/// <summary>Differential phases or photocentres, with a row for each baseline and a column for each channel.</summary>
/// <param name="Baselines">East and north, and the epoch of each among the line's spectra.</param>
/// <param name="Values">What was measured.</param>
/// <param name="Errors">A negative one masks its point.</param>
/// <param name="Gains">For each channel, the signal of a unit baseline along an offset of one microarcsecond.</param>
/// <param name="Continua">For each epoch, the continuum under the line, in the line's scaled flux.</param>
internal sealed record PhaseData((double East, double North, int Epoch)[] Baselines, double[][] Values, double[][] Errors, double[] Gains, double[] Continua)
{
    public int Points { get; } = Errors.Sum(row => row.Count(error => error > 0));

    public double MeanError { get; } = Errors.SelectMany(row => row).Where(error => error > 0).DefaultIfEmpty(1).Average();
}
