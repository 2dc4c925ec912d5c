namespace Brains.Model;

/// <summary>
/// A matrix in 16-bit fixed point, with a unit for each column. A product with one vector waits on the cache, so half the
/// bytes take about half the time. Each element errs by at most 2⁻¹⁵ of its column's largest.
/// </summary>
internal sealed unsafe class QuantisedMatrix
{
    private const int Low = 1 << 16, Most = short.MaxValue - 1;

    /// <summary>The rows must be even in number.</summary>
    public QuantisedMatrix(AlignedMatrix matrix)
    {
        (Pairs, Units) = (new(matrix.Rows / 2, matrix.Columns), new(1, matrix.Columns));
        for (int column = 0; column < matrix.Columns; column++)
        {
            double largest = 1e-20;
            for (int row = 0; row < matrix.Rows; row++)
            {
                largest = Math.Max(largest, Math.Abs(matrix[row][column]));
            }

            double perUnit = Most / largest;
            Units[0][column] = (float)(1 / (perUnit * Low));
            for (int pair = 0; pair < Pairs.Rows; pair++)
            {
                // The whole word is read as the even row's element, so its rounding allows for the low half.
                int odd = (int)Math.Round(perUnit * matrix[(2 * pair) + 1][column]) & (Low - 1);
                Pairs[pair][column] = ((int)Math.Round((perUnit * matrix[2 * pair][column]) - ((double)odd / Low)) * Low) + odd;
            }
        }
    }

    /// <summary>Each word holds an even row's element, and in its low half the next row's.</summary>
    public AlignedMatrix<int> Pairs { get; }

    /// <summary>One row: what 1 in a word stands for.</summary>
    public AlignedMatrix Units { get; }
}
