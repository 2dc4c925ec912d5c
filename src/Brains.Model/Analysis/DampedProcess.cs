using System.Buffers;
using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>
/// The likelihood of a light curve under a Gaussian process whose covariance is a sum of <see cref="DampedTerm"/>s,
/// in O(n). It is the factorisation of Foreman-Mackey et al. (2017), arranged as a Kalman filter. Safe across threads.
/// </summary>
internal sealed class DampedProcess
{
    private readonly double[] fluxes, variances, distinctGaps;
    private readonly int[] gapAfter;

    /// <summary>Times ascend and may repeat. Fluxes are of order one.</summary>
    public DampedProcess(double[] times, double[] fluxes, double[] errors)
    {
        this.fluxes = fluxes;
        variances = [.. errors.Select(error => error * error)];
        double[] gaps = [.. times.Select((time, i) => i + 1 < times.Length ? times[i + 1] - time : 0)];
        distinctGaps = [.. gaps.Distinct().Order()];
        gapAfter = [.. gaps.Select(gap => Array.BinarySearch(distinctGaps, gap))];
    }

    /// <summary>ln L at the best constant mean (−∞ for an invalid covariance), and that mean.</summary>
    public (double LogLikelihood, double Mean) Evaluate(DampedTerm[] terms, double extraVariance)
    {
        int m = terms.Length;
        var pool = ArrayPool<(double, double)>.Shared;
        (double, double)[] factors = pool.Rent(m * distinctGaps.Length);
        for (int g = 0; g < distinctGaps.Length; g++)
        {
            for (int j = 0; j < m; j++)
            {
                factors[(g * m) + j] = terms[j].Factors(distinctGaps[g]);
            }
        }

        var result = Filter(terms, extraVariance, factors);
        pool.Return(factors);
        return result;
    }

    // Each term has a state of two numbers, of which the first is observed. The fluxes and a column of ones are
    // filtered together, which gives the mean by generalised least squares.
    private (double, double) Filter(DampedTerm[] terms, double extraVariance, (double Even, double Odd)[] factors)
    {
        int m = terms.Length;
        var states = new State[m];

        // The lower triangle of the state covariance that earlier points explain.
        var explained = new Block[m * (m + 1) / 2];
        for (int j = 0; j < m; j++)
        {
            (states[j].Gain0, states[j].Gain1) = (terms[j].Even, terms[j].Odd);
        }

        double yy = 0, yu = 0, uu = 0, logDeterminant = 0, determinant = 1;
        for (int i = 0; i < fluxes.Length; i++)
        {
            double variance = variances[i] + extraVariance, y = fluxes[i], u = 1;
            foreach (ref State state in states.AsSpan())
            {
                (variance, y, u) = (variance + state.Gain0, y - state.Flux0, u - state.Unit0);
            }

            if (!(variance > 0))
            {
                return (double.NegativeInfinity, double.NaN);
            }

            double weight = 1 / variance;
            (yy, yu, uu) = (yy + (y * y * weight), yu + (y * u * weight), uu + (u * u * weight));
            determinant *= variance;
            if (determinant is < 1e-100 or > 1e100)
            {
                (logDeterminant, determinant) = (logDeterminant + Math.Log(determinant), 1);
            }

            for (int j = 0, block = 0; j < m; j++)
            {
                ref State s = ref states[j];
                (s.Even, s.Odd) = factors[(gapAfter[i] * m) + j];
                s.Back = -terms[j].SquaredFrequency * s.Odd;
                (s.Used0, s.Used1) = (s.Gain0, s.Gain1);
                double k0 = s.Gain0 * weight, k1 = s.Gain1 * weight;
                (s.Flux0, s.Flux1) = s.Advance(s.Flux0 + (k0 * y), s.Flux1 + (k1 * y));
                (s.Unit0, s.Unit1) = s.Advance(s.Unit0 + (k0 * u), s.Unit1 + (k1 * u));
                (s.Gain0, s.Gain1) = (terms[j].Even, terms[j].Odd);
                for (int k = 0; k <= j; k++)
                {
                    ref State other = ref states[k];
                    ref Block b = ref explained[block++];
                    (double a00, double a10) = s.Advance(b.M00 + (k0 * other.Used0), b.M10 + (k1 * other.Used0));
                    (double a01, double a11) = s.Advance(b.M01 + (k0 * other.Used1), b.M11 + (k1 * other.Used1));
                    (b.M00, b.M01) = other.Advance(a00, a01);
                    (b.M10, b.M11) = other.Advance(a10, a11);
                    (s.Gain0, s.Gain1) = (s.Gain0 - b.M00, s.Gain1 - b.M10);
                    if (k < j)
                    {
                        (other.Gain0, other.Gain1) = (other.Gain0 - b.M00, other.Gain1 - b.M01);
                    }
                }
            }
        }

        logDeterminant += Math.Log(determinant) + (fluxes.Length * Math.Log(Math.Tau));
        return (-(yy - (yu * yu / uu) + logDeterminant) / 2, yu / uu);
    }

    private struct Block
    {
        public double M00, M01, M10, M11;
    }

    private struct State
    {
        // The covariance of the state with the next point given the earlier ones, and the same for the last point.
        public double Gain0, Gain1, Used0, Used1;
        public double Flux0, Flux1, Unit0, Unit1;

        // The transition over the next gap is [Even, Odd; Back, Even].
        public double Even, Odd, Back;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly (double, double) Advance(double first, double second) =>
            ((Even * first) + (Odd * second), (Back * first) + (Even * second));
    }
}
