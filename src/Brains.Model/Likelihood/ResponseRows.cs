using System.Runtime.Intrinsics;

namespace Brains.Model;

/// <summary>
/// How the spectra respond to the driver at each anchor, to low rank: Ψ(v, τ) ≈ Σ_j profile_j(v) kernel_j(τ), and row
/// t × Rank + j holds kernel j at epoch t integrated over each anchor's hat function. It only shapes proposals.
/// </summary>
internal sealed unsafe class ResponseRows
{
    /// <summary>Stretches start at multiples of this many anchors.</summary>
    public const int Tile = 2 * Kernels.Block;

    private const int MostRank = 4;
    private readonly SpectraModel model;
    private readonly Kernels kernels;
    private readonly AlignedMatrix weighted, drifts, probes, lagKernels, cubics;
    private readonly float[] inverseGaps, offsets;
    private readonly int[] cells, ends, starts;

    /// <summary>Unless they must be whole, the rows of a long campaign store only the anchors near their epoch.</summary>
    public ResponseRows(SpectraModel model, double[] anchors, bool whole, Kernels kernels)
    {
        (this.model, this.kernels) = (model, kernels);
        double[] lags = model.Map.Lags.Lags, epochs = model.Data.Times;
        Rank = Math.Min(model.Data.Bins, MostRank);
        (Profiles, probes, lagKernels) = (new(Rank, model.Data.Bins), new(Rank, lags.Length), new(1, MostRank * lags.Length));
        (weighted, drifts, cubics) = (Profiles.Like(), new(Rank, Kernels.Block), new(lags.Length + 1, 4 * MostRank));

        // A knot beyond each end makes every anchor's hat whole.
        double[] knots = [anchors[0] - 1, .. anchors, anchors[^1] + 1];
        inverseGaps = [.. knots.Zip(knots.Skip(1), (a, b) => (float)(1 / (b - a)))];
        FirstAnchors = [.. epochs.Select(t => Echo.Interval(anchors, t - lags[^1]))];
        ends = [.. epochs.Select(t => Echo.Interval(anchors, t) + 2)];
        double[] delays = [.. epochs.SelectMany((t, e) => knots[FirstAnchors[e]..(ends[e] + 2)].Select(knot => t - knot))];

        // Cubic 0 serves negative lags, and the last, which is zero, lags beyond the grid.
        cells = [.. delays.Select(lag => lag < 0 ? 0 : lag >= lags[^1] ? lags.Length : 1 + Echo.Interval(lags, lag))];
        offsets = [.. delays.Select((lag, i) => (float)(lag - lags[Math.Max(cells[i] - 1, 0)]))];
        FirstEpochs = [.. anchors.Select((_, anchor) => ends.Count(end => end <= anchor))];
        EndEpochs = [.. anchors.Select((_, anchor) => FirstAnchors.Count(first => first <= anchor))];
        Band = ends.Zip(FirstAnchors, (end, first) => end - first).Max();
        bool narrow = !whole && 2 * (Band + Tile) < anchors.Length;
        starts = [.. FirstAnchors.Select(first => narrow ? first / Tile * Tile : 0)];
        Rows = new(epochs.Length * Rank, narrow ? Band + Tile : anchors.Length);
        Stretches = [.. starts.Distinct().Select(start => (Array.IndexOf(starts, start), Array.LastIndexOf(starts, start) + 1, start))];
    }

    public int Rank { get; }

    /// <summary>Orthonormal under a typical night's precision.</summary>
    public AlignedMatrix Profiles { get; }

    public AlignedMatrix Rows { get; }

    /// <summary>The epochs from First to before End have rows whose first column is the anchor Start.</summary>
    public (int First, int End, int Start)[] Stretches { get; }

    /// <summary>For each epoch, the earliest anchor that it sees.</summary>
    public int[] FirstAnchors { get; }

    /// <summary>For each anchor, the epochs from this one to before <see cref="EndEpochs"/> see it.</summary>
    public int[] FirstEpochs { get; }

    public int[] EndEpochs { get; }

    /// <summary>The most anchors that one epoch sees.</summary>
    public int Band { get; }

    /// <summary>The transfer function is laid out as the model's own.</summary>
    public void Update(NoiseModel noise, AlignedMatrix transfer)
    {
        FindProfiles(noise, transfer);
        Integrate();
        fixed (int* allCells = cells)
        fixed (float* allOffsets = offsets, inverse = inverseGaps)
        {
            int* cell = allCells;
            float* offset = allOffsets, origin = cubics[0];
            nint stride = Rows.Stride, second = Rank > 1 ? stride : 0, third = Rank > 2 ? 2 * stride : 0, fourth = Rank > 3 ? 3 * stride : 0;
            for (int epoch = 0; epoch < ends.Length; epoch++)
            {
                nint first = FirstAnchors[epoch], end = ends[epoch];
                Vector128<float> before = Value(origin, *cell++, *offset++), value = Value(origin, *cell++, *offset++);
                Vector128<float> slope = (value - before) * inverse[first];
                float* row = Rows[epoch * Rank] - starts[epoch];
                for (nint anchor = first; anchor < end; anchor++)
                {
                    Vector128<float> next = Value(origin, *cell++, *offset++), chord = (next - value) * inverse[anchor + 1], hat = chord - slope;
                    row[anchor + fourth] = hat[3];
                    row[anchor + third] = hat[2];
                    row[anchor + second] = hat[1];
                    row[anchor] = hat[0];
                    (value, slope) = (next, chord);
                }
            }
        }
    }

    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Value(float* origin, nint cell, float offset)
    {
        float* c = origin + (cell * 4 * MostRank);
        Vector128<float> x = Vector128.Create(offset), sum = Vector128.MultiplyAddEstimate(Vector128.Load(c + 12), x, Vector128.Load(c + 8));
        return Vector128.MultiplyAddEstimate(Vector128.MultiplyAddEstimate(sum, x, Vector128.Load(c + 4)), x, Vector128.Load(c));
    }

    // The mean profile and the profiles of ever prompter light span nearly all that the continuum can change.
    private void FindProfiles(NoiseModel noise, AlignedMatrix transfer)
    {
        double[] lags = model.Map.Lags.Lags;
        int width = transfer.Stride;
        double rate = 1 / (model.Map.MeanLag + lags[1]);
        for (int k = 0; k < lags.Length; k++)
        {
            for (int j = 0; j < Rank; j++)
            {
                double fade = 1 + (lags[k] * rate * ((1 << (2 * j)) - 1) / 6);
                probes[j][k] = (float)(model.LagWeight(k) / (fade * fade));
            }
        }

        kernels.Multiply(Strided.Of(Profiles), Accumulate.Replace, Strided.Of(probes), Strided.Of(transfer), Rank, lags.Length, width);
        for (int j = 0; j < Rank; j++)
        {
            float removed = 0;
            for (int i = 0; i < j; i++)
            {
                float overlap = kernels.Dot(Profiles[j], weighted[i], width);
                kernels.Combine(Profiles[j], 1, Profiles[j], -overlap, Profiles[i], width);
                removed += overlap * overlap;
            }

            // The second term fades out a profile that is only rounding error.
            noise.WeighProfile(Profiles[j], weighted[j], drifts[j]);
            float scale = 1 / MathF.Sqrt(Math.Abs(kernels.Dot(Profiles[j], weighted[j], width)) + (1e-8f * removed) + 1e-20f);
            kernels.Combine(Profiles[j], scale, Profiles[j], 0, Profiles[j], width);
            kernels.Combine(weighted[j], scale, weighted[j], 0, weighted[j], width);
            kernels.Combine(drifts[j], scale, drifts[j], 0, drifts[j], Kernels.Block);
        }

        Decorrelate();
        for (int j = 0; j < Rank; j++)
        {
            for (int k = 0; k < lags.Length; k++)
            {
                lagKernels[0][(k * MostRank) + j] = kernels.Dot(transfer[k], weighted[j], width);
            }
        }
    }

    // Each profile's series is whitened alone, so Jacobi rotations first make their drifting noise independent.
    private void Decorrelate()
    {
        for (int sweep = 0; sweep < 4; sweep++)
        {
            for (int j = 1; j < Rank; j++)
            {
                for (int i = 0; i < j; i++)
                {
                    float shared = kernels.Dot(drifts[i], drifts[j], Kernels.Block);
                    if (Math.Abs(shared) > 1e-6f)
                    {
                        float difference = kernels.Dot(drifts[i], drifts[i], Kernels.Block) - kernels.Dot(drifts[j], drifts[j], Kernels.Block);
                        var (sine, cosine) = MathF.SinCos(0.5f * MathF.Atan(2 * shared / difference));
                        foreach (AlignedMatrix rows in (ReadOnlySpan<AlignedMatrix>)[Profiles, weighted, drifts])
                        {
                            // The second row is found from the first's new value, which needs no spare row.
                            kernels.Combine(rows[i], cosine, rows[i], sine, rows[j], rows.Stride);
                            kernels.Combine(rows[j], 1 / cosine, rows[j], -sine / cosine, rows[i], rows.Stride);
                        }
                    }
                }
            }
        }
    }

    // The kernels' second antiderivatives, from the long lags down so that they stay small in single precision.
    private void Integrate()
    {
        double[] lags = model.Map.Lags.Lags;
        Vector128<float> value = default, slope = default;
        for (int k = lags.Length - 2; k >= 0; k--)
        {
            float gap = (float)(lags[k + 1] - lags[k]);
            Vector128<float> here = Vector128.Load(lagKernels[0] + (k * MostRank)), next = Vector128.Load(lagKernels[0] + ((k + 1) * MostRank));
            slope -= 0.5f * gap * (here + next);
            value -= gap * (slope + (gap / 6 * (here + here + next)));
            value.Store(cubics[k + 1]);
            slope.Store(cubics[k + 1] + 4);
            (0.5f * here).Store(cubics[k + 1] + 8);
            ((next - here) / (6 * gap)).Store(cubics[k + 1] + 12);
        }

        value.Store(cubics[0]);
        slope.Store(cubics[0] + 4);
    }
}
