namespace Brains.Model;

/// <summary>Examples for a network, each with a weight. The network gives each output in units of its scale.</summary>
internal sealed record TrainingSet(double[][] Inputs, double[][] Outputs, double[] Scales, double[] Weights);

/// <summary>Fits the network of a <see cref="SurrogateDensity"/> to examples by least squares.</summary>
internal static unsafe class Training
{
    private const int Batch = 256, Parts = 4, PartRows = Batch / Parts;
    private const double TotalShare = 0.07;

    /// <summary>Random layers between some widths.</summary>
    public static double[][][] Start(int[] widths, SeededRandom random)
    {
        double[][] Layer(int k, double scale) =>
            [.. Enumerable.Range(0, widths[k]).Select(_ => Enumerable.Range(0, widths[k + 1]).Select(_ => scale * random.Normal()).ToArray())];

        return [.. Enumerable.Range(0, widths.Length - 1).Select(k => Layer(k, 0.5 / Math.Sqrt(widths[k])))];
    }

    /// <summary>The layers after some steps. An example whose error is over 1 counts by its size, not by its square.</summary>
    public static double[][][] Run(
        double[][][] layers, TrainingSet examples, int steps, double peakRate, SeededRandom random, SpareThreads threads, CancellationToken cancellation)
    {
        var (inputs, outputs, scales, weights) = examples;
        Kernels kernels = Kernels.Best;
        var network = new Network(layers, Batch);
        LayerDescent[] descents = [.. network.Weights.Select(layer => new LayerDescent(layer))];
        AlignedMatrix given = Rows.Pack(inputs, layers[0].Length), wanted = Rows.Pack(outputs, layers[^1][0].Length), errors = network.Gradients[^1];
        AlignedMatrix gains = Rows.Pack([scales], scales.Length);
        var picks = new int[Batch];
        float rate = 0;

        void Propagate(int part)
        {
            int start = part * PartRows;
            for (int row = start; row < start + PartRows; row++)
            {
                given.Row(picks[row]).CopyTo(network.Values[0].Row(row));
            }

            network.Forward(start, PartRows);
            for (int row = start; row < start + PartRows; row++)
            {
                float* error = errors[row];
                kernels.Times(error, network.Values[^1][row], gains[0], errors.Stride);
                kernels.Combine(error, 1, error, -1, wanted[picks[row]], errors.Stride);
                ToLossGradient(kernels, error, wanted[picks[row]], errors.Stride, weights[picks[row]]);
                kernels.Times(error, error, gains[0], errors.Stride);
            }

            network.Backward(start, PartRows);
        }

        void Descend(int layer)
        {
            kernels.Multiply(descents[layer].Gradient, network.Values[layer], network.Gradients[layer + 1], transposed: true);
            descents[layer].Step(rate);
            network.FollowWeights(layer);
        }

        for (int step = 0; step < steps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int row = 0; row < Batch; row++)
            {
                picks[row] = random.Next(inputs.Length);
            }

            rate = (float)(peakRate * Math.Min(1, (step + 1) / 100.0) * (1 - ((double)step / steps)));
            threads.For(Parts, Propagate);
            threads.For(descents.Length, Descend);
        }

        return network.ToLayers();
    }

    // The loss has the outputs' errors, and also the error of r − ½ |y|², so that r makes up for y. A chain stays long
    // where the surrogate is too low, so on the ridge that error counts for more.
    private static void ToLossGradient(Kernels kernels, float* error, float* truth, int length, double weight)
    {
        float rest = error[0], squares = kernels.Dot(truth, truth, length) - (truth[0] * truth[0]), misses = kernels.Dot(error, error, length);
        float total = rest - (kernels.Dot(truth, error, length) - (truth[0] * rest)) - (0.5f * (misses - (rest * rest)));
        if (!float.IsFinite(total + squares))
        {
            // The prior holds fits so bad that their squares overflow single precision. Their weight is next to nothing.
            new Span<float>(error, length).Clear();
            return;
        }

        double emphasis = 1 + (weight * weight * weight * weight * Math.Clamp(-total - 0.5, 0, 4));
        float own = (float)(weight / Math.Sqrt(1 + misses));
        float shared = (float)(TotalShare * emphasis * weight * total / Math.Sqrt((1 + (total * total)) * (1 + Math.Abs(squares / 100))));
        kernels.Combine(error, own - shared, error, -shared, truth, length);
        error[0] = (own * rest) + shared;
    }
}
