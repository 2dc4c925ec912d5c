using System.Runtime.Intrinsics;

namespace Brains.Model;

/// <summary>
/// The density of a double cone's clouds over (e_r, e_φ). At polar angle α and azimuth φ,
/// e_r = cos α cos i + sin α sin i cos φ and |e_φ| = sin i sin φ.
/// </summary>
internal static unsafe class ConeDensity
{
    /// <summary>Fills a matrix laid out as <see cref="DirectionDensity.Density"/>, for an extent of 1.</summary>
    public static void Fill(AlignedMatrix density, in DiskShape cone, QuadratureRule rule, Moment moment)
    {
        density.Clear();
        var (sinI, cosI) = double.SinCosPi(cone.Inclination / 180);
        int polarCount = rule.PolarUniforms.Length, azimuths = rule.QuarterCells;
        Span<(double Cos, double Sin)> circles = stackalloc (double, double)[polarCount];
        for (int k = 0; k < polarCount; k++)
        {
            double cosPolar = cone.PolarCosine(rule.PolarUniforms[k]);
            circles[k] = (cosPolar, Math.Sqrt(Math.Max(0, 1 - (cosPolar * cosPolar))));
        }

        for (int j = 0; j < azimuths; j++)
        {
            var (sin, cos) = double.SinCosPi((j + 0.5) / azimuths);
            var column = rule.ColumnStencil(Math.Abs(sinI) * sin, odd: moment == Moment.X);
            for (int k = 0; k < polarCount; k++)
            {
                var (cosPolar, sinPolar) = circles[k];
                var row = rule.RowStencil(Math.Clamp((cosPolar * cosI) + (sinPolar * sinI * cos), -1, 1));
                double sky = moment switch
                {
                    Moment.X => -sinPolar * sin,
                    Moment.Y => (cosPolar * sinI) - (sinPolar * cos * cosI),
                    _ => 1,
                };
                Vector128<float> along = row.Weights * (float)(sky * rule.PolarWeights[k] / azimuths);
                for (int c = 0; c < 4; c++)
                {
                    float* cells = density[column.First + c] + row.First;
                    (Vector128.Load(cells) + (along * column.Weights[c])).Store(cells);
                }
            }
        }

        AddFarSide(density, (float)(0.5 * cone.Transparency), moment == Moment.Y ? -1 : 1);
    }

    // The far cone is the near one with e_r and Y reversed.
    private static void AddFarSide(AlignedMatrix density, float share, float parity)
    {
        for (int column = 0; column < density.Rows; column++)
        {
            for (float* near = density[column], far = near + density.Columns - 1; near < far; near++, far--)
            {
                (*near, *far) = (*near - (share * (*near - (parity * *far))), *far - (share * (*far - (parity * *near))));
            }
        }
    }
}
