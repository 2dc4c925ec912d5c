namespace Brains.Model;

/// <summary>
/// A cheap stand-in for a log weight over the unit cube: h(u) = r − ½ |y|², where a network gives r, its first output,
/// and y, the rest, from u less a centre.
/// </summary>
internal sealed unsafe class SurrogateDensity(double[][][] layers, double[] centre)
{
    private readonly Kernels kernels = Kernels.Best;
    private readonly Network network = new(layers, 1);

    /// <summary>The gradient that was last asked for.</summary>
    public ReadOnlySpan<float> Gradient => network.Gradients[0].All;

    public int Outputs => network.Values[^1].Columns;

    /// <summary>h alone.</summary>
    public double Value(ReadOnlySpan<double> point)
    {
        float* inputs = network.Values[0][0], outputs = network.Values[^1][0];
        for (int k = 0; k < centre.Length; k++)
        {
            inputs[k] = (float)(point[k] - centre[k]);
        }

        network.Forward(0, 1);
        double rest = outputs[0];
        outputs[0] = 0;
        return rest - (0.5 * kernels.Dot(outputs, outputs, Outputs));
    }

    /// <summary>h, and its gradient.</summary>
    public double LogWeight(ReadOnlySpan<double> point)
    {
        double value = Value(point);
        float* outputs = network.Values[^1][0], slopes = network.Gradients[^1][0];
        kernels.Combine(slopes, -1, outputs, 0, outputs, Outputs);
        slopes[0] = 1;
        network.Backward(0, 0, 1);
        return value;
    }

    /// <summary>The gradient of one output, where the log weight was last found.</summary>
    public double[] Slope(int output)
    {
        network.Gradients[^1].Clear();
        network.Gradients[^1][0, output] = 1;
        network.Backward(0, 0, 1);
        return Array.ConvertAll(Gradient[..centre.Length].ToArray(), slope => (double)slope);
    }
}
