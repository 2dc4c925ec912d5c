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
/// where p is e_r at the orbit's lowest point. A position on the sky is a cos ψ + b sin ψ around the circle, so a
/// moment has the same step in one of those terms, and its complement in the other.
/// </remarks>
internal sealed unsafe class DirectionDensity(QuadratureRule rule, Moment moment)
{
    private readonly RingSums main = new(rule), crossed = new(rule);

    // The density on the polar grid: rows are angular cells and columns rings.
    private readonly AlignedMatrix polar = new(2 * rule.QuarterCells, rule.Rings + 1);
    private DiskShape? current;

    /// <summary>Rows are e_φ and columns e_r, both in units of <see cref="Extent"/>. The light's sums to 1.</summary>
    public AlignedMatrix Density { get; } = new(rule.Columns, rule.Rows);

    public Moment Moment => moment;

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
            ConeDensity.Fill(Density, disk, rule, moment);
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
        main.Clear();
        crossed.Clear();
        var (sinI, cosI) = double.SinCosPi(disk.Inclination / 180);
        int rings = rule.Rings, cells = rule.QuarterCells;
        float ringScale = (float)(rings / Extent), cellScale = (float)(2 * cells / Math.PI);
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
                float end = MathF.Asin(Math.Min(1, Math.Abs(p) / s)) * cellScale;
                if (moment != Moment.None)
                {
                    // The plane's two axes on the sky are (cos θ sin N, low) and (cos N, sin N cos i), and q is the second's e_r.
                    double sinNode = Math.Sqrt(1 - (cosNode * cosNode)), q = -sinNode * sinI, low = -(sinTilt * sinI) - (cosTilt * cosNode * cosI);
                    var (first, second) = moment == Moment.X ? (cosTilt * sinNode, cosNode) : (low, sinNode * cosI);
                    float a = (float)((first * p) + (second * q)) / s, b = (float)((first * q) - (second * p)) / s;
                    crossed.Add(ring, end, shares * (moment == Moment.X ? a : b), 1);
                    shares *= moment == Moment.X ? b : a;
                }

                main.Add(ring, end, shares, MathF.CopySign(1, p));
            }
        }

        main.Finish();
        crossed.Finish();
    }

    private void SpreadRings(float opacity)
    {
        int cells = rule.QuarterCells;
        float* even = main.Totals, otherEven = crossed.Totals;
        for (int cell = 0; cell < 2 * cells; cell++)
        {
            int folded = Math.Min(cell, (2 * cells) - 1 - cell);
            float* odd = main.Covered(folded), otherOdd = crossed.Covered(folded), row = polar[cell];
            var (sin, cos) = rule.PolarAngles[cell];
            var (gain, otherGain) = moment switch
            {
                Moment.X => (sin, opacity * cos),
                Moment.Y => (cos, opacity * sin),
                _ => (1, 0),
            };
            float sign = cell < cells ? -opacity : opacity;
            for (int ring = 0; ring <= rule.Rings; ring += 4)
            {
                Vector128<float> own = Vector128.Load(even + ring) + (sign * Vector128.Load(odd + ring));
                ((gain * own) + (otherGain * (Vector128.Load(otherEven + ring) - Vector128.Load(otherOdd + ring)))).Store(row + ring);
            }
        }

        Density.Clear();
        nint stride = Density.Stride;
        float* origin = Density[0], values = polar[0];
        foreach (ref readonly QuadratureRule.PolarPoint point in (moment == Moment.X ? rule.OddPolarPoints : rule.PolarPoints).AsSpan())
        {
            Vector128<float> along = point.AlongRows * values[point.Source];
            float* corner = origin + point.Offset;
            Add(corner, along * point.AlongColumns[0]);
            Add(corner + stride, along * point.AlongColumns[1]);
            Add(corner + (2 * stride), along * point.AlongColumns[2]);
            Add(corner + (3 * stride), along * point.AlongColumns[3]);
        }
    }

    /// <summary>Sums over the orbit planes of each ring: in all, and over those whose step covers an angular cell.</summary>
    private sealed class RingSums(QuadratureRule rule)
    {
        // Row k holds the steps that end in angular cell k: whole for the cells before, part for this one. The totals come last.
        private readonly AlignedMatrix steps = new(rule.QuarterCells + 2, rule.Rings + 1);

        public float* Totals => steps[rule.QuarterCells + 1];

        public float* Covered(int cell) => steps[cell + 1];

        public void Clear() => steps.Clear();

        public void Add(int ring, float end, Vector128<float> shares, float sign)
        {
            int cell = Math.Clamp((int)end, 0, rule.QuarterCells - 1);
            DirectionDensity.Add(Totals + ring - 1, shares);
            shares *= sign;
            DirectionDensity.Add(steps[cell] + ring - 1, shares * (cell + 1 - end));
            DirectionDensity.Add(steps[cell + 1] + ring - 1, shares * (end - cell));
        }

        public void Finish()
        {
            for (int cell = rule.QuarterCells - 1; cell > 0; cell--)
            {
                for (int ring = 0; ring <= rule.Rings; ring += 4)
                {
                    DirectionDensity.Add(steps[cell] + ring, Vector128.Load(steps[cell + 1] + ring));
                }
            }
        }
    }
}
