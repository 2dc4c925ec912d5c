using MathNet.Numerics.LinearAlgebra;

namespace Brains.Model;

/// <summary>The flux that the robust noise takes as lasting over a night: the static profile, constant defects and both mismatches.</summary>
internal static class Unmodelled
{
    /// <summary>Its expected value, which is those terms' covariance times <paramref name="weighted"/> = C⁻¹ residuals. Rows are epochs.</summary>
    public static double[][] Expected(NoiseBasis basis, double[] times, NoiseLevels levels, AlignedMatrix weighted)
    {
        var pull = Columns(weighted, 0, weighted.Columns);
        var shapes = Columns(basis.Passing, NoiseBasis.NightTerms, basis.MismatchCorrelations.GetLength(0));
        var shared = Matrix<double>.Build.DenseOfArray(basis.MismatchCorrelations);
        var total = levels[NoiseLevel.Mismatch] * levels[NoiseLevel.Mismatch] * Drifted(pull * shapes, times, levels[NoiseLevel.MismatchTime]) * shared * shapes.Transpose();

        double[] constant = [.. times.Select(_ => 1.0)];
        AddLasting(0, basis.StaticTerms, levels[NoiseLevel.Static], constant);
        AddLasting(basis.StaticTerms, basis.DefectTerms, levels[NoiseLevel.Defects], constant);
        foreach (double[] echo in basis.Echoes)
        {
            AddLasting(basis.StaticTerms + basis.DefectTerms, basis.ResponseTerms, levels[NoiseLevel.ResponseMismatch], echo);
        }

        return total.ToRowArrays();

        void AddLasting(int first, int count, double size, double[] overTime)
        {
            if (count > 0)
            {
                var (terms, course) = (Columns(basis.Lasting, first, count), size * Vector<double>.Build.DenseOfArray(overTime));
                total += course.OuterProduct(terms * (course * pull * terms));
            }
        }
    }

    private static Matrix<double> Columns(AlignedMatrix matrix, int first, int count) =>
        Matrix<double>.Build.Dense(matrix.Rows, count, (row, column) => matrix[row, first + column]);

    // Multiplies by exp(−|Δt| / scale), in one pass each way.
    private static Matrix<double> Drifted(Matrix<double> series, double[] times, double scale)
    {
        Matrix<double> forward = series.Clone(), backward = series.Clone();
        for (int late = 1, early = times.Length - 2; early >= 0; late++, early--)
        {
            forward.SetRow(late, forward.Row(late) + (Math.Exp((times[late - 1] - times[late]) / scale) * forward.Row(late - 1)));
            backward.SetRow(early, backward.Row(early) + (Math.Exp((times[early] - times[early + 1]) / scale) * backward.Row(early + 1)));
        }

        return forward + backward - series;
    }
}
