using System.Runtime.Intrinsics;

namespace Brains.Model;

/// <summary>
/// The first stage of the quadrature: the density of a disk's clouds over (e_r, e_φ), the components toward the observer
/// of their radial and orbital directions.
/// </summary>
/// <remarks>
/// One orbit plane traces a circle of radius s in that plane, so the sum over the orbital phase is done exactly: the
/// planes are binned in s, and a fixed cubic map takes the rings to the grid. Mirroring at the midplane weighs half of
/// each circle by 2 − ξ and half by ξ. Averaged over ±e_φ, that is a step at an angle asin(|p|/s) from the e_r axis,
/// where p is e_r at the orbit's lowest point.
/// </remarks>
internal sealed unsafe class DirectionDensity(QuadratureRule rule)
{
    private readonly float[] even = new float[rule.Rings + 1];

    // Row k holds, for each ring, the steps that end in angular cell k: whole for the cells before, part for this one.
    private readonly AlignedMatrix steps = new(rule.QuarterCells + 1, rule.Rings + 1);
    private DiskShape? current;

    /// <summary>Rows are e_φ and columns e_r, both in units of <see cref="Extent"/>. It sums to 1.</summary>
    public AlignedMatrix Density { get; } = new(rule.Columns, rule.Rows);

    /// <summary>The largest s.</summary>
    public double Extent { get; private set; }

    /// <summary>True if the density changed.</summary>
    public bool Update(in DiskShape disk)
    {
        if (current == disk)
        {
            return false;
        }

        current = disk;
        if (disk.IsCone)
        {
            Extent = 1;
            ConeDensity.Fill(Density, disk, rule);
            return true;
        }

        double steepest = Math.Min(90, Math.Abs(disk.Inclination) + Math.Max(disk.LowestTilt, disk.HighestTilt));
        Extent = Math.Max(1e-4, double.SinPi(steepest / 180));
        BinPlanes(disk);
        SpreadRings((float)(1 - disk.Transparency));
        return true;
    }

    private static void Add(float* destination, Vector128<float> value) => (Vector128.Load(destination) + value).Store(destination);

    private void BinPlanes(in DiskShape disk)
    {
        Array.Clear(even);
        steps.Clear();
        var (sinI, cosI) = double.SinCosPi(disk.Inclination / 180);
        int rings = rule.Rings, cells = rule.QuarterCells;
        float ringScale = (float)(rings / Extent), cellScale = (float)(2 * cells / Math.PI);
        fixed (float* ringWeights = even)
        {
            for (int k = 0; k < rule.TiltUniforms.Length; k++)
            {
                var (sinTilt, cosTilt) = Math.SinCos(disk.Tilt(rule.TiltUniforms[k]));
                float weight = (float)(rule.TiltWeights[k] / (rule.NodeAngles * 2 * cells));
                foreach (double cosNode in rule.NodeCosines)
                {
                    float p = (float)((cosTilt * cosNode * sinI) - (sinTilt * cosI));
                    float s = MathF.Sqrt((p * p) + (float)((1 - (cosNode * cosNode)) * sinI * sinI) + 1e-20f);
                    int ring = Math.Clamp((int)(s * ringScale), 1, rings - 2);
                    Vector128<float> shares = weight * QuadratureRule.Cubic((s * ringScale) - ring);
                    Add(ringWeights + ring - 1, shares);

                    float end = MathF.Asin(Math.Min(1, Math.Abs(p) / s)) * cellScale;
                    int cell = Math.Clamp((int)end, 0, cells - 1);
                    shares *= MathF.CopySign(1, p);
                    Add(steps[cell] + ring - 1, shares * (cell + 1 - end));
                    Add(steps[cell + 1] + ring - 1, shares * (end - cell));
                }
            }
        }

        // After this sum, row k + 1 holds every step's coverage of cell k.
        for (int cell = cells - 1; cell > 0; cell--)
        {
            for (int ring = 0; ring <= rings; ring += 4)
            {
                Add(steps[cell] + ring, Vector128.Load(steps[cell + 1] + ring));
            }
        }
    }

    private void SpreadRings(float opacity)
    {
        Density.Clear();
        int cells = rule.QuarterCells, stride = Density.Stride, next = 0;
        float* origin = Density[0];
        for (int cell = 0; cell < 2 * cells; cell++)
        {
            float* odd = steps[1 + Math.Min(cell, (2 * cells) - 1 - cell)];
            float sign = cell < cells ? -opacity : opacity;
            for (int ring = 0; ring < even.Length; ring++)
            {
                ref readonly QuadratureRule.PolarPoint point = ref rule.PolarPoints[next++];
                Vector128<float> along = point.AlongRows * (even[ring] + (sign * odd[ring]));
                float* corner = origin + point.Offset;
                Add(corner, along * point.AlongColumns[0]);
                Add(corner + stride, along * point.AlongColumns[1]);
                Add(corner + (2 * stride), along * point.AlongColumns[2]);
                Add(corner + (3 * stride), along * point.AlongColumns[3]);
            }
        }
    }
}
