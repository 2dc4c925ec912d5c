namespace Brains.Model;

/// <summary>
/// A cheap stand-in for a log weight over the unit cube: h(u) = r − ½ |y|², where a <see cref="Network"/>'s layers give r,
/// their first output, and y, the rest, from u less a centre.
/// </summary>
internal sealed unsafe class SurrogateDensity
{
    // Every task of a round uses the same layers.
    private static readonly System.Runtime.CompilerServices.ConditionalWeakTable<double[][][], Weights> Known = [];

    private readonly Kernels kernels = Kernels.Best;
    private readonly double[] centre;
    private readonly Weights weights;

    // A row for the inputs, each hidden layer, and last the outputs.
    private readonly AlignedMatrix values, slopes, gradients;
    private readonly int[] widths;

    public SurrogateDensity(double[][][] layers, double[] centre)
    {
        (this.centre, weights) = (centre, Known.GetValue(layers, given => new(new Network(given, 1))));
        widths = [layers[0].Length, .. layers.Select(layer => layer[0].Length)];
        values = new(widths.Length, widths.Max());
        (slopes, gradients) = (values.Like(), values.Like());
        values[0][widths[0] - 1] = 1;
    }

    /// <summary>The gradient that was last asked for.</summary>
    public ReadOnlySpan<float> Gradient => new(gradients[0], widths[0]);

    public int Outputs => widths[^1];

    /// <summary>h alone.</summary>
    public double Value(ReadOnlySpan<double> point)
    {
        float* inputs = values[0], outputs = values[widths.Length - 1];
        for (int k = 0; k < centre.Length; k++)
        {
            inputs[k] = (float)(point[k] - centre[k]);
        }

        kernels.MultiplyVector(values[1], inputs, weights.First);
        for (int layer = 1; layer < widths.Length - 1; layer++)
        {
            kernels.Activate(values[layer], slopes[layer], widths[layer]);
            values[layer][widths[layer] - 1] = 1;
            slopes[layer][widths[layer] - 1] = 0;
            kernels.MultiplyVector(values[layer + 1], values[layer], weights.Later[layer - 1]);
        }

        double rest = outputs[0];
        outputs[0] = 0;
        return rest - (0.5 * kernels.Dot(outputs, outputs, Outputs));
    }

    /// <summary>h, and its gradient.</summary>
    public double LogWeight(ReadOnlySpan<double> point)
    {
        double value = Value(point);
        float* outputs = values[widths.Length - 1], last = gradients[widths.Length - 1];
        kernels.Combine(last, -1, outputs, 0, outputs, Outputs);
        last[0] = 1;
        Backward();
        return value;
    }

    /// <summary>The gradient of one output, where the log weight was last found.</summary>
    public ReadOnlySpan<float> Slope(int output)
    {
        gradients.Clear();
        gradients[widths.Length - 1, output] = 1;
        Backward();
        return Gradient;
    }

    private void Backward()
    {
        for (int layer = widths.Length - 2; layer >= 0; layer--)
        {
            kernels.MultiplyVector(gradients[layer], gradients[layer + 1], weights.Transposes[layer]);
            if (layer > 0)
            {
                kernels.Times(gradients[layer], gradients[layer], slopes[layer], widths[layer]);
            }
        }
    }

    private sealed class Weights(Network network)
    {
        /// <summary>It whitens the inputs, whose terms nearly cancel, and so keeps single precision.</summary>
        public AlignedMatrix First { get; } = network.Weights[0];

        public QuantisedMatrix[] Later { get; } = [.. network.Weights.Skip(1).Select(layer => new QuantisedMatrix(layer))];

        public QuantisedMatrix[] Transposes { get; } = [.. network.Transposes.Select(layer => new QuantisedMatrix(layer))];
    }
}
