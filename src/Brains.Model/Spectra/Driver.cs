using System.Numerics.Tensors;

namespace Brains.Model;

/// <summary>The line's driver at the curve's nodes: g = A max(0, (f + trend − z) / (1 − z))^(1 + δ).</summary>
/// <param name="nodes">The nodes' times.</param>
/// <param name="middle">The middle of the continuum data, about which the trend is expanded.</param>
/// <param name="trendOrder">The trend's degree.</param>
internal sealed class Driver(double[] nodes, double middle, int trendOrder)
{
    private const float Floor = 1e-6f;
    private readonly AlignedMatrix levels = new(1, nodes.Length), values = new(1, nodes.Length);

    /// <summary>A.</summary>
    public double Response { get; set; } = 1;

    /// <summary>δ.</summary>
    public double Delta { get; set; }

    /// <summary>z: the level of the continuum at which the line would go out.</summary>
    public double Zero { get; set; }

    /// <summary>The coefficients of (t − middle), (t − middle)², and so on.</summary>
    public double[] Trend { get; } = new double[trendOrder];

    public ReadOnlySpan<float> Values => values.Row(0);

    public void Update(ReadOnlySpan<double> curve)
    {
        Span<float> level = levels.All, value = values.All;
        level[nodes.Length..].Fill(1);
        double zero = Zero, gain = 1 / (1 - zero);
        for (int n = 0; n < nodes.Length; n++)
        {
            double trend = 0;
            for (int j = Trend.Length - 1; j >= 0; j--)
            {
                trend = (trend + Trend[j]) * (nodes[n] - middle);
            }

            level[n] = float.MaxNative((float)((curve[n] + trend - zero) * gain), Floor);
        }

        TensorPrimitives.Log(level, value);
        TensorPrimitives.Multiply(value, (float)(1 + Delta), value);
        TensorPrimitives.Exp(value, value);
        for (int n = 0; n < nodes.Length; n++)
        {
            value[n] = level[n] > Floor ? (float)Response * value[n] : 0;
        }
    }

    /// <summary>∂g/∂f at a node, kept finite where the curve nears zero. It only shapes proposals.</summary>
    public double Slope(int node) => (1 + Delta) * values.All[node] / float.MaxNative(levels.All[node], 0.05f) / (1 - Zero);
}
