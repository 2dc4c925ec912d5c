using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Brains.Model;

/// <summary>A line as the continuum's echo, plus a trend of its own and noise. Times are days.</summary>
/// <param name="Lag">The mean of the response, which rises and then falls exponentially.</param>
/// <param name="Rise">The time scale of the rise.</param>
/// <param name="Fall">The time scale of the fall.</param>
/// <param name="Gain">The line's change for a unit change of the continuum.</param>
/// <param name="Drift">The variance that the trend's random walk gains over the line's campaign.</param>
/// <param name="Slope">The standard deviation of the trend's straight change over that time.</param>
/// <param name="Flicker">The standard deviation of a fast damped random walk in the line, as from its calibration.</param>
/// <param name="FlickerTime">That walk's damping time.</param>
/// <param name="ErrorScale">The factor on the line's errors.</param>
/// <param name="ExtraNoise">The line's noise beyond its errors.</param>
internal readonly record struct EchoModel(
    double Lag, double Rise, double Fall, double Gain, double Drift, double Slope, double Flicker, double FlickerTime, double ErrorScale, double ExtraNoise);

/// <summary>A light curve with a mean near 0 and a variance near 1.</summary>
internal sealed record StandardCurve(double[] Times, double[] Fluxes, double[] Errors);

/// <summary>The exact joint likelihood of a damped random walk and its echo, by one Kalman filter through both curves.</summary>
/// <remarks>
/// With rates a = 1 / damping, r = 1 / Rise and f = 1 / Fall, the walk is white noise through (r − s) / ((s + a)(s + r)), and
/// its echo is the same noise through r f / ((s + a)(s + r)(s + f)). Partial fractions make both into sums of three states
/// that decay at those rates. The other states are the trend's level and slope, and the line's fast walk.
/// </remarks>
internal sealed class EchoLikelihood(double variance, double damping, StandardCurve continuum, StandardCurve line)
{
    private const double LevelVariance = 100;

    /// <summary>ln L, less a constant.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Evaluate(in EchoModel model)
    {
        double a = 1 / damping, r = Apart(1 / model.Rise, a), f = Apart(Apart(Apart(1 / model.Fall, a), r), a);
        double delay = model.Lag + (1 / r) - (1 / f), gain = model.Gain * r * f, span = line.Times[^1] - line.Times[0];
        double c0 = (r + a) / (r - a), c1 = 2 * r / (a - r);
        double l0 = gain / ((r - a) * (f - a)), l1 = gain / ((a - r) * (f - r)), l2 = gain / ((a - f) * (r - f));
        Vector512<double> rates = Lanes(a, r, f, 0, 0, 1 / model.FlickerTime), ofContinuum = Lanes(c0, c1, 0, 0, 0), ofEcho = Lanes(l0, l1, l2, 1, 0, 1);
        Vector512<double> driven = Lanes(1, 1, 1, 0, 0) * (2 * a * variance), level = Lanes(0, 0, 0, 1, 0), slope = Lanes(0, 0, 0, 0, 1);
        Vector512<double> s0 = driven / (rates + Vector512.Create(a)), s1 = driven / (rates + Vector512.Create(r)), s2 = driven / (rates + Vector512.Create(f));
        Vector512<double> p0 = s0, p1 = s1, p2 = s2, p3 = level * LevelVariance, p4 = slope * (model.Slope * model.Slope), state = default;
        Vector512<double> s5 = Lanes(0, 0, 0, 0, 0, model.Flicker * model.Flicker), p5 = s5;
        double now = Math.Min(continuum.Times[0], line.Times[0] - delay), squares = 0, logDeterminant = 0, determinant = 1;
        for (int i = 0, j = 0; i < continuum.Times.Length || j < line.Times.Length;)
        {
            bool isLine = i == continuum.Times.Length || (j < line.Times.Length && line.Times[j] - delay < continuum.Times[i]);
            double time = isLine ? line.Times[j] - delay : continuum.Times[i];

            // The rows of the covariance relax to their long-term values. The floor keeps clear of subnormal numbers.
            Vector512<double> decay = Vector512.Exp(Vector512.MaxNative(rates * (now - time), Vector512.Create(-40.0)));
            (p0, p1, p2) = (s0 + ((p0 - s0) * (decay * decay[0])), s1 + ((p1 - s1) * (decay * decay[1])), s2 + ((p2 - s2) * (decay * decay[2])));
            (p3, p4, p5, state, now) = (p3 * decay, p4 * decay, s5 + ((p5 - s5) * (decay * decay[5])), state * decay, time);

            Vector512<double> seen, k;
            double flux, noise;
            if (isLine)
            {
                double x = ((line.Times[j] - line.Times[0]) / span) - 0.5, error = model.ErrorScale * line.Errors[j];
                p3 += level * (j == 0 ? 0 : model.Drift * (line.Times[j] - line.Times[j - 1]) / span);
                (seen, k) = (ofEcho + (slope * x), (p0 * l0) + (p1 * l1) + (p2 * l2) + p3 + (p4 * x) + p5);
                (flux, noise) = (line.Fluxes[j++], (error * error) + (model.ExtraNoise * model.ExtraNoise));
            }
            else
            {
                (seen, k) = (ofContinuum, (p0 * c0) + (p1 * c1));
                (flux, noise) = (continuum.Fluxes[i], continuum.Errors[i] * continuum.Errors[i++]);
            }

            double spread = Vector512.Dot(k, seen) + noise, innovation = flux - Vector512.Dot(state, seen), weight = 1 / spread;
            Vector512<double> step = k * weight;
            (state, squares, determinant) = (state + (step * innovation), squares + (innovation * innovation * weight), determinant * spread);
            (p0, p1, p2) = (p0 - (step * k[0]), p1 - (step * k[1]), p2 - (step * k[2]));
            (p3, p4, p5) = (p3 - (step * k[3]), p4 - (step * k[4]), p5 - (step * k[5]));
            if (determinant is < 1e-100 or > 1e100)
            {
                (logDeterminant, determinant) = (logDeterminant + Math.Log(determinant), 1);
            }
        }

        double result = -(squares + logDeterminant + Math.Log(determinant)) / 2;
        return double.IsFinite(result) ? result : double.NegativeInfinity;
    }

    // Partial fractions need distinct rates. At 2% apart they cost about seven digits.
    private static double Apart(double rate, double other) => Math.Abs(rate - other) < 0.02 * other ? 1.02 * other : rate;

    private static Vector512<double> Lanes(double a, double b, double c, double d, double e, double f = 0) => Vector512.Create(a, b, c, d, e, f, 0, 0);
}
