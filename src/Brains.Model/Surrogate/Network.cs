namespace Brains.Model;

/// <summary>
/// A small fully connected network, with buffers for a batch of inputs. The last input, and the last unit of each hidden
/// layer, is the constant 1, which stands for the biases. Every width is a multiple of <see cref="Kernels.Block"/>.
/// </summary>
internal sealed unsafe class Network
{
    private readonly Kernels kernels = Kernels.Best;
    private readonly AlignedMatrix[] slopes;

    /// <summary>Each layer has a row of weights for each of its inputs.</summary>
    public Network(double[][][] layers, int batch)
    {
        Weights = [.. layers.Select(layer => new AlignedMatrix(layer.Length, layer[0].Length))];
        Transposes = [.. Weights.Select(weights => new AlignedMatrix(weights.Columns, weights.Rows))];
        Values = [new(batch, Weights[0].Rows), .. Weights.Select(weights => new AlignedMatrix(batch, weights.Columns))];
        (Gradients, slopes) = ([.. Values.Select(values => values.Like())], [.. Values.Select(values => values.Like())]);
        foreach (var (weights, layer) in Weights.Zip(layers))
        {
            for (int i = 0; i < weights.All.Length; i++)
            {
                weights.All[i] = (float)layer[i / weights.Stride][i % weights.Stride];
            }
        }

        for (int layer = 0; layer < Weights.Length; layer++)
        {
            FollowWeights(layer);
        }
    }

    public AlignedMatrix[] Weights { get; }

    public AlignedMatrix[] Transposes { get; }

    /// <summary>The inputs, each hidden layer, and last the outputs.</summary>
    public AlignedMatrix[] Values { get; }

    /// <summary>Of some function of the outputs, with respect to each of those before its activation.</summary>
    public AlignedMatrix[] Gradients { get; }

    public double[][][] ToLayers() =>
        [.. Weights.Select(weights => Enumerable.Range(0, weights.Rows).Select(row => Array.ConvertAll(weights.Row(row).ToArray(), w => (double)w)).ToArray())];

    /// <summary>Call it whenever a layer's weights have changed.</summary>
    public void FollowWeights(int layer) => Weights[layer].TransposeInto(Transposes[layer]);

    /// <summary>Fills the later values from the inputs, for some rows of the batch.</summary>
    public void Forward(int start, int rows)
    {
        for (int layer = 0; layer < Weights.Length; layer++)
        {
            AlignedMatrix values = Values[layer];
            if (layer > 0)
            {
                kernels.Activate(values[start], slopes[layer][start], rows * values.Stride);
            }

            for (int row = start, last = values.Stride - 1; row < start + rows; row++)
            {
                values[row][last] = 1;
                slopes[layer][row][last] = 0;
            }

            Apply(Values[layer + 1], values, Weights[layer], start, rows);
        }
    }

    /// <summary>Fills those rows' gradients, back to the first hidden layer, from those of the outputs.</summary>
    public void Backward(int start, int rows)
    {
        for (int layer = Weights.Length - 1; layer > 0; layer--)
        {
            AlignedMatrix gradient = Gradients[layer];
            Apply(gradient, Gradients[layer + 1], Transposes[layer], start, rows);
            kernels.Times(gradient[start], gradient[start], slopes[layer][start], rows * gradient.Stride);
        }
    }

    private void Apply(AlignedMatrix result, AlignedMatrix given, AlignedMatrix matrix, int start, int rows) =>
        kernels.Multiply(Strided.Of(result, start), Accumulate.Replace, Strided.Of(given, start), Strided.Of(matrix), rows, matrix.Rows, result.Stride);
}
