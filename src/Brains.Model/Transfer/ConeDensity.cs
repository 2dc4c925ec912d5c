using System.Runtime.Intrinsics;

namespace Brains.Model;

/// <summary>
/// The density of a double cone's clouds over (e_r, e_φ). At polar angle α and azimuth φ,
/// e_r = cos α cos i + sin α sin i cos φ and |e_φ| = sin i sin φ.
/// </summary>
internal static unsafe class ConeDensity
{
    /// <summary>Fills a matrix laid out as <see cref="DirectionDensity.Density"/>, for an extent of 1.</summary>
    public static void Fill(AlignedMatrix density, in DiskShape cone, QuadratureRule rule)
    {
        density.Clear();
        var (sinI, cosI) = double.SinCosPi(cone.Inclination / 180);
        int polarCount = rule.PolarUniforms.Length, azimuths = rule.QuarterCells;
        Span<(double Centre, double Swing)> circles = stackalloc (double, double)[polarCount];
        for (int k = 0; k < polarCount; k++)
        {
            double cosPolar = cone.PolarCosine(rule.PolarUniforms[k]);
            circles[k] = (cosPolar * cosI, Math.Sqrt(Math.Max(0, 1 - (cosPolar * cosPolar))) * sinI);
        }

        for (int j = 0; j < azimuths; j++)
        {
            var (sin, cos) = double.SinCosPi((j + 0.5) / azimuths);
            var column = rule.ColumnStencil(Math.Abs(sinI) * sin);
            for (int k = 0; k < polarCount; k++)
            {
                var row = rule.RowStencil(Math.Clamp(circles[k].Centre + (circles[k].Swing * cos), -1, 1));
                Vector128<float> along = row.Weights * (float)(rule.PolarWeights[k] / azimuths);
                for (int c = 0; c < 4; c++)
                {
                    float* cells = density[column.First + c] + row.First;
                    (Vector128.Load(cells) + (along * column.Weights[c])).Store(cells);
                }
            }
        }

        AddFarSide(density, (float)(0.5 * cone.Transparency));
    }

    // The far cone is the near one with e_r reversed.
    private static void AddFarSide(AlignedMatrix density, float share)
    {
        for (int column = 0; column < density.Rows; column++)
        {
            for (float* near = density[column], far = near + density.Columns - 1; near < far; near++, far--)
            {
                float moved = share * (*near - *far);
                *near -= moved;
                *far += moved;
            }
        }
    }
}
