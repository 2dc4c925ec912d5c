namespace Brains.Model;

/// <summary>A sum of <see cref="SurrogateDensity"/> terms over a temperature. Each term reads some of a point's coordinates.</summary>
internal sealed class SurrogateSum(int size, SurrogateDensity[] terms, int[][] inputs)
{
    private readonly double[] own = new double[size];

    public double Temperature { get; set; } = 1;

    /// <summary>That of the last <see cref="LogWeight"/>.</summary>
    public double[] Gradient { get; } = new double[size];

    public double Value(double[] point)
    {
        double sum = 0;
        for (int term = 0; term < terms.Length; term++)
        {
            sum += Value(term, point);
        }

        return sum;
    }

    /// <summary>One term alone.</summary>
    public double Value(int term, double[] point) => terms[term].Value(Gather(term, point)) / Temperature;

    /// <summary>The value, and its gradient.</summary>
    public double LogWeight(ReadOnlySpan<double> point)
    {
        double sum = 0, scale = 1 / Temperature;
        Array.Clear(Gradient);
        for (int term = 0; term < terms.Length; term++)
        {
            sum += terms[term].LogWeight(Gather(term, point));
            Scatter(term, terms[term].Gradient, scale, Gradient);
        }

        return scale * sum;
    }

    /// <summary>The gradient of each output of each term.</summary>
    public double[][] Slopes(double[] point)
    {
        LogWeight(point);
        return [.. terms.SelectMany((density, term) => Enumerable.Range(0, density.Outputs).Select(output =>
        {
            var slope = new double[size];
            Scatter(term, density.Slope(output), 1, slope);
            return slope;
        }))];
    }

    private double[] Gather(int term, ReadOnlySpan<double> point)
    {
        int[] read = inputs[term];
        for (int k = 0; k < read.Length; k++)
        {
            own[k] = point[read[k]];
        }

        return own;
    }

    private void Scatter(int term, ReadOnlySpan<float> slope, double scale, double[] sum)
    {
        int[] read = inputs[term];
        for (int k = 0; k < read.Length; k++)
        {
            sum[read[k]] += scale * slope[k];
        }
    }
}
