using System.Numerics;
using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>
/// A line that varies on its own, as a smoothed walk seen through noise, with an unknown level and scale. It gives the
/// evidence for many light curves at once, each alone and with a multiple of one of some echoes added.
/// </summary>
internal sealed unsafe class LineProcess
{
    // The share of the prior on a line that falls when the continuum rises.
    private const float NegativeShare = 0.02f;

    // The normal prior of the size of the gain, between an echo and a line of unit variance.
    private const float GainMean = 0.85f, GainVariance = 0.09f;
    private readonly Step[] steps;

    /// <summary>At ascending times, with these noise variances.</summary>
    public LineProcess(SmoothedWalk walk, double[] times, double[] noise)
    {
        steps = new Step[times.Length];
        double vc = walk.Variance, vy = walk.SmoothedVariance, cc = vc, cy = vy, yy = vy;
        for (int i = 0; i < times.Length; i++)
        {
            var (a, b, d) = walk.Transition(i + 1 < times.Length ? times[i + 1] - times[i] : 0);
            double variance = yy + noise[i], kc = cy / variance, ky = yy / variance;
            steps[i] = new((float)Math.Sqrt(variance), (float)kc, (float)ky, (float)a, (float)b, (float)d);
            double dcc = cc - (kc * cy) - vc, dcy = cy - (kc * yy) - vy, dyy = yy - (ky * yy) - vy, mixed = (b * dcc) + (d * dcy);
            (cc, cy, yy) = (vc + (a * a * dcc), vy + (a * mixed), vy + (b * mixed) + (d * ((b * dcy) + (d * dyy))));
        }
    }

    /// <summary>One light curve of this process.</summary>
    public double[] Draw(SeededRandom random)
    {
        var values = new double[steps.Length];
        double c = 0, y = 0;
        for (int i = 0; i < values.Length; i++)
        {
            Step step = steps[i];
            double innovation = step.Deviation * random.Normal();
            values[i] = y + innovation;
            c += step.WalkGain * innovation;
            (c, y) = (step.Walk * c, (step.Cross * c) + (step.Smoothed * (y + (step.SmoothedGain * innovation))));
        }

        return values;
    }

    /// <summary>
    /// For each line: ln of its likelihood alone, and with an echo, summed over the echoes' prior. With r the correlation of the
    /// whitened line and echo, an echo multiplies the likelihood by (1 − r²)^−(n−1)/2, and by Laplace's factor for its gain.
    /// The last "echo" is the constant 1.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double[] Alone, double[] WithEcho) Evidence(AlignedMatrix echoes, float[] logPriors, AlignedMatrix lines, Workspace work)
    {
        Kernels kernels = Kernels.Best;
        int n = steps.Length, count = echoes.Columns - 1;
        Whiten(echoes, work.Echoes);
        Whiten(lines, work.Lines);
        float[] level = [.. Enumerable.Range(0, n).Select(i => work.Echoes[i][count])];
        float levelNorm = level.Sum(value => value * value);
        float[] echoNorms = RemoveLevel(work.Echoes, level, levelNorm), lineNorms = RemoveLevel(work.Lines, level, levelNorm);
        kernels.Multiply(work.Products, work.Echoes, work.Lines, transposed: true);

        var (alone, withEcho) = (new double[lines.Stride], new double[lines.Stride]);
        double constant = -steps.Sum(step => Math.Log(step.Deviation)) - (Math.Log(levelNorm) / 2);
        float power = (n - 1) / 2f;
        for (int column = 0; column < lines.Stride; column += Vector<float>.Count)
        {
            Vector<float> norms = new Vector<float>(lineNorms, column) + new Vector<float>(1e-30f), top = new(-1e30f), sum = default;
            for (int k = 0; k < count; k++)
            {
                Vector<float> product = Vector.Load(work.Products[k] + column);
                Vector<float> fitted = product / (echoNorms[k] + (1e-8f * levelNorm)), miss = Vector.Abs(fitted) - new Vector<float>(GainMean);
                Vector<float> left = Vector.Max(Vector<float>.One - (product * fitted / norms), new(1e-5f));
                Vector<float> error = left * norms / ((n - 2) * (echoNorms[k] + (1e-8f * levelNorm))), spread = error + new Vector<float>(GainVariance);
                Vector<float> gain = (0.5f * (Vector.Log(error / spread) - (miss * miss / spread))) - (power * Vector.Log(left));
                gain += new Vector<float>(logPriors[k]) + Vector.ConditionalSelect(Vector.LessThan(product, default), new Vector<float>(MathF.Log(NegativeShare)), default);
                Vector.Store(gain, work.Products[k] + column);
                top = Vector.Max(top, gain);
            }

            for (int k = 0; k < count; k++)
            {
                sum += Vector.Exp(Vector.Max(Vector.Load(work.Products[k] + column) - top, new(-50f)));
            }

            for (int lane = 0; lane < Vector<float>.Count; lane++)
            {
                alone[column + lane] = constant - (power * Math.Log(norms[lane]));
                withEcho[column + lane] = alone[column + lane] + top[lane] + Math.Log(sum[lane]);
            }
        }

        return (alone[..lines.Columns], withEcho[..lines.Columns]);
    }

    // Projects the whitened constant out of each column, and returns the columns' squared lengths.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float[] RemoveLevel(AlignedMatrix series, float[] level, float levelNorm)
    {
        var norms = new float[series.Stride];
        for (int column = 0; column < series.Stride; column += Vector<float>.Count)
        {
            Vector<float> mean = default, squares = default;
            for (int i = 0; i < level.Length; i++)
            {
                mean += Vector.Load(series[i] + column) * (level[i] / levelNorm);
            }

            for (int i = 0; i < level.Length; i++)
            {
                Vector<float> rest = Vector.Load(series[i] + column) - (mean * level[i]);
                Vector.Store(rest, series[i] + column);
                squares += rest * rest;
            }

            squares.CopyTo(norms, column);
        }

        return norms;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Whiten(AlignedMatrix series, AlignedMatrix result)
    {
        for (int column = 0; column < series.Stride; column += Vector<float>.Count)
        {
            Vector<float> c = default, y = default;
            for (int i = 0; i < steps.Length; i++)
            {
                Step step = steps[i];
                Vector<float> innovation = Vector.Load(series[i] + column) - y;
                Vector.Store(innovation / step.Deviation, result[i] + column);
                c += innovation * step.WalkGain;
                (c, y) = (c * step.Walk, (c * step.Cross) + ((y + (innovation * step.SmoothedGain)) * step.Smoothed));
            }
        }
    }

    private readonly record struct Step(float Deviation, float WalkGain, float SmoothedGain, float Walk, float Cross, float Smoothed);

    /// <summary>The buffers of one thread.</summary>
    internal sealed class Workspace(AlignedMatrix echoes, AlignedMatrix lines)
    {
        public AlignedMatrix Echoes { get; } = echoes.Like();

        public AlignedMatrix Lines { get; } = lines.Like();

        public AlignedMatrix Products { get; } = new(echoes.Columns, lines.Columns);
    }
}
