using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>
/// A network whose outputs are a mixture of Gaussians in four parameters (Bishop 1994). Each Gaussian has the log of its
/// weight, its mean, and the upper triangular root U of its precision: the logs of the diagonal, and then the rest by rows.
/// </summary>
internal sealed unsafe class MixtureNetwork
{
    public const int Parameters = 4, Components = 4, Stride = 16, Batch = 512;
    private const int Means = 1, Diagonal = Means + Parameters, Above = Diagonal + Parameters;
    private const double PeakRate = 0.006;
    private readonly Network network;

    /// <summary>Random weights. The last input is taken for the bias.</summary>
    public MixtureNetwork(int inputs, int width, SeededRandom random) =>
        network = new Network(Training.Start([inputs, width, width, width, Components * Stride], random), Batch);

    /// <summary>The floating-point operations of the matrix products in one step.</summary>
    public double StepOperations => network.Weights.Select((w, layer) =>
        2.0 * w.Rows * w.Columns * (((layer == 0 ? 2 : 3) * Batch) + (2.5 * (w.Rows + w.Columns)))).Sum();

    /// <summary>The weight, mean and U⁻¹ of each Gaussian in some outputs.</summary>
    public static (double Weight, double[] Mean, double[][] Root)[] Gaussians(float[] outputs)
    {
        double total = Enumerable.Range(0, Components).Sum(c => Math.Exp(outputs[c * Stride]));
        return [.. Enumerable.Range(0, Components).Select(c =>
        {
            ArraySegment<float> own = new(outputs, c * Stride, Stride);
            var root = new double[Parameters][];
            for (int i = Parameters - 1, next = Stride - 1; i >= 0; i--)
            {
                root[i] = new double[Parameters];
                root[i][i] = 1;
                for (int j = Parameters - 1; j > i; j--)
                {
                    TensorPrimitives.MultiplyAdd(root[j], -own[--next], root[i], root[i]);
                }

                TensorPrimitives.Multiply(root[i], Math.Exp(-own[Diagonal + i]), root[i]);
            }

            return (Math.Exp(own[0]) / total, own.Slice(Means, Parameters).Select(mean => (double)mean).ToArray(), root);
        })];
    }

    /// <summary>Lowers −ln of the mixture's density at the parameters, over the first rows.</summary>
    public void Train(AlignedMatrix inputs, AlignedMatrix parameters, int rows, int steps, SeededRandom random, CancellationToken cancellation)
    {
        LayerDescent[] descents = [.. network.Weights.Select(layer => new LayerDescent(layer))];
        int[] picks = new int[Batch];
        for (int step = 0; step < steps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int row = 0; row < Batch; row++)
            {
                inputs.Row(picks[row] = random.Next(rows)).CopyTo(network.Values[0].Row(row));
            }

            network.Forward(0, Batch);
            for (int row = 0; row < Batch; row++)
            {
                Loss(network.Values[^1][row], parameters[picks[row]], network.Gradients[^1][row]);
            }

            network.Backward(0, Batch);
            for (int layer = 0; layer < descents.Length; layer++)
            {
                Kernels.Best.Multiply(descents[layer].Gradient, network.Values[layer], network.Gradients[layer + 1], transposed: true);
                descents[layer].Step((float)(PeakRate * Math.Min(1, (step + 1) / 40.0) * (1 - ((double)step / steps))));
                network.FollowWeights(layer);
            }
        }
    }

    /// <summary>The outputs for each row.</summary>
    public float[][] Predict(AlignedMatrix inputs)
    {
        var results = new float[inputs.Rows][];
        lock (network)
        {
            for (int start = 0; start < results.Length; start += Batch)
            {
                int count = Math.Min(Batch, results.Length - start);
                inputs.All.Slice(start * inputs.Stride, count * inputs.Stride).CopyTo(network.Values[0].All);
                network.Forward(0, count);
                for (int row = 0; row < count; row++)
                {
                    results[start + row] = network.Values[^1].Row(row).ToArray();
                }
            }
        }

        return results;
    }

    /// <summary>−ln density, less a constant, and its gradient with respect to the outputs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    [SkipLocalsInit]
    internal static float Loss(float* outputs, float* truth, float* gradient)
    {
        float* logs = stackalloc float[Components], offsets = stackalloc float[Parameters], weights = stackalloc float[Components];
        float top = float.MinValue, total = 0, likelihood = 0;
        new Span<float>(gradient, Components * Stride).Clear();
        for (int c = 0; c < Components; c++)
        {
            float* own = outputs + (c * Stride), slope = gradient + (c * Stride);
            for (int i = 0; i < Parameters; i++)
            {
                offsets[i] = truth[i] - own[Means + i];
            }

            logs[c] = own[0];
            for (int i = 0, next = Above; i < Parameters; next += Parameters - ++i)
            {
                float scale = MathF.Exp(own[Diagonal + i]), z = scale * offsets[i];
                for (int j = i + 1; j < Parameters; j++)
                {
                    z += own[next + j - i - 1] * offsets[j];
                }

                logs[c] += own[Diagonal + i] - (z * z / 2);
                (slope[Means + i], slope[Diagonal + i]) = (slope[Means + i] - (z * scale), (z * scale * offsets[i]) - 1);
                for (int j = i + 1; j < Parameters; j++)
                {
                    (slope[Means + j], slope[next + j - i - 1]) = (slope[Means + j] - (z * own[next + j - i - 1]), z * offsets[j]);
                }
            }

            top = Math.Max(top, logs[c]);
            total += weights[c] = MathF.Exp(own[0]);
        }

        // The floor keeps a Gaussian that explains nothing clear of subnormal numbers, which are slow.
        for (int c = 0; c < Components; c++)
        {
            likelihood += logs[c] = MathF.Exp(Math.Max(logs[c] - top, -20));
        }

        for (int c = 0; c < Components; c++)
        {
            float share = logs[c] / likelihood;
            for (int k = 1; k < Stride; k++)
            {
                gradient[(c * Stride) + k] *= share;
            }

            gradient[c * Stride] = (weights[c] / total) - share;
        }

        return MathF.Log(total / likelihood) - top;
    }
}
