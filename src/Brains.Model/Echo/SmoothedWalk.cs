namespace Brains.Model;

/// <summary>
/// A damped random walk c, and y, which is c smoothed by a one-sided exponential: dy/dt = (c − y) / Smoothing.
/// The pair is a Markov process, so its likelihood takes linear time. Times are days.
/// </summary>
/// <param name="Variance">The walk's long-term variance.</param>
/// <param name="Damping">The walk's damping time.</param>
/// <param name="Smoothing">The mean of the exponential.</param>
internal readonly record struct SmoothedWalk(double Variance, double Damping, double Smoothing)
{
    /// <summary>The long-term variance of y, which is also its covariance with c.</summary>
    public double SmoothedVariance => Variance * Damping / (Damping + Smoothing);

    /// <summary>Over a gap, c becomes Walk × c, and y becomes Cross × c + Smoothed × y.</summary>
    public (double Walk, double Cross, double Smoothed) Transition(double gap)
    {
        double walk = Math.Exp(-gap / Damping), smoothed = Math.Exp(-gap / Smoothing), apart = 1 - (Smoothing / Damping);
        return (walk, Math.Abs(apart) < 1e-6 ? walk * gap / Smoothing : (walk - smoothed) / apart, smoothed);
    }
}
