using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using F = System.Runtime.Intrinsics.Vector512<float>;

namespace Brains.Model;

/// <summary>Draws the clouds of the built-in kinds of gas, sixteen at a time.</summary>
internal static unsafe class CloudKernel
{
    /// <summary>The steps of <see cref="GasZone.LogRadii"/>.</summary>
    public const int RadialSteps = 32;

    private const int ClumpCount = 30;

    // Four quasi-random sequences, which each region shifts at random, and normal numbers, which it enters at random.
    private static readonly AlignedMatrix Sequences = NewSequences(), Normals = NewNormals();

    /// <summary>Fills a batch with one, two or four zones, seen at an inclination in degrees.</summary>
    public static void Fill(CloudBatch batch, GasZone[] zones, double inclination, SeededRandom random)
    {
        int count = CloudBatch.Count / zones.Length;
        for (int k = 0; k < zones.Length; k++)
        {
            Draw(batch, k * count, count, zones[k], inclination, random);
            Span<float> light = new(batch.Light + (k * count), count), response = new(batch.Response + (k * count), count);
            for (int clump = 0; zones[k].Clumps > 0 && clump < ClumpCount; clump++)
            {
                light[random.Next(count)] *= 1 + (float)(-Math.Log(random.Uniform()) * count / ClumpCount * zones[k].Clumps / (1 - zones[k].Clumps));
            }

            TensorPrimitives.Multiply(light, (float)zones[k].Light / TensorPrimitives.Sum(light), light);
            TensorPrimitives.Multiply(response, light, response);
        }
    }

    // Only the components toward the observer of a cloud's outward and forward directions matter.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Draw(CloudBatch batch, int first, int count, GasZone zone, double inclination, SeededRandom random)
    {
        F Shift() => All(random.Uniform());
        float* Noise() => Normals[0] + random.Next(Normals.Columns - count);
        F nodeShift = Shift(), phaseShift = Shift(), tiltShift = Shift(), flowShift = Shift(), pattern = Shift();
        float* outwardNoise = Noise(), forwardNoise = Noise(), turbulence = Noise();
        var (sinView, cosView) = MathF.SinCos((float)double.DegreesToRadians(inclination));
        float lowest = 1 - MathF.Cos((float)(Math.Tau * zone.LowerTilt)), highest = 1 - MathF.Cos((float)(Math.Tau * zone.UpperTilt));
        float inner = MathF.Exp(zone.LogRadii[0]), e = (float)zone.Eccentricity, gravity = (float)zone.Gravity;
        int perStep = count / RadialSteps;
        for (int i = 0; i < count; i += F.Count)
        {
            float from = zone.LogRadii[i / perStep], to = zone.LogRadii[(i / perStep) + 1];
            F logR = All(from) + ((F.Indices + All((i % perStep) + 0.5)) * ((to - from) / perStep)), r = Vector512.Exp(logR);
            F node = Vector512.Load(Sequences[0] + i) + nodeShift, phase = Fraction(Vector512.Load(Sequences[1] + i) + phaseShift);
            F u = Fraction(Vector512.Load(Sequences[2] + i) + tiltShift), turned = pattern + (logR * (float)zone.Twist);
            phase = zone.IsCone ? All(0.25) + (Vector512.Floor(phase * 2) * 0.5f) : phase;
            u = zone.TiltPower == 1 ? u : Vector512.Exp(Vector512.Log(u + All(1e-6)) * (float)zone.TiltPower);
            F versine = All(highest) + (u * (lowest - highest));
            versine = zone.Flaring == 0 ? versine : Vector512.MinNative(versine * Vector512.Exp(logR * (float)(2 * zone.Flaring)), F.One);
            F cosTilt = F.One - versine, sinTilt = Vector512.Sqrt(Vector512.Abs(F.One - (cosTilt * cosTilt)));

            F nx = All(sinView), ny = F.Zero, nz = All(cosView);
            if (zone.Warp != 0)
            {
                // The line of sight in the frame of the ring, which is tilted about its own line of nodes.
                F ax = Cos(turned), ay = Sin(turned), c = Cos(logR * (float)zone.Warp), s = Sin(logR * (float)zone.Warp), along = ax * nx * (F.One - c);
                (nx, ny, nz) = ((nx * c) + (ay * nz * s) + (ax * along), (ay * along) - (ax * nz * s), (nz * c) - (ay * nx * s));
            }

            F cosNode = Cos(node), sinNode = Sin(node), cosPhase = Cos(phase), sinPhase = Sin(phase), azimuth = node + phase - turned;
            F a = (cosNode * nx) + (sinNode * ny), b = (cosTilt * ((cosNode * ny) - (sinNode * nx))) + (sinTilt * nz);
            F outward = (cosPhase * a) + (sinPhase * b), forward = (cosPhase * b) - (sinPhase * a);

            F circular = Vector512.Sqrt(All(gravity) / r), launched = All(inner) / r, light = All(0.5) + (outward * (float)zone.Anisotropy);
            F flows = Vector512.LessThan(Fraction(Vector512.Load(Sequences[3] + i) + flowShift), All(zone.FlowShare));
            F radial = Vector512.ConditionalSelect(flows, All(zone.FlowOutward), F.Zero), around = Vector512.ConditionalSelect(flows, All(zone.FlowAround), F.One);
            F responsivity = Vector512.Exp(logR * (float)zone.ResponseSlope) - All(zone.Saturation);
            if (zone.Wind != 0)
            {
                radial += (F.One - launched) / Vector512.Sqrt(launched) * (float)zone.Wind;
                around *= F.One + ((Vector512.Sqrt(launched) - F.One) * (float)zone.SpinDown);
            }

            if (e != 0)
            {
                // r was the semi-major axis. A cloud spends time in proportion to the square of its distance.
                F near = F.One + (Cos(azimuth) * e);
                (radial, around) = (radial + (Sin(azimuth) * (e / MathF.Sqrt(1 - (e * e)))), around * near / MathF.Sqrt(1 - (e * e)));
                (r, light) = (r * (1 - (e * e)) / near, light / (near * near));
            }

            if (zone.Arms != 0)
            {
                F arm = Cos(azimuth * zone.Arms);
                (light, radial) = (light * Vector512.Exp(arm * (float)zone.ArmContrast), radial - (arm * (float)zone.ArmStreaming));
            }

            F gradient = Vector512.Abs(outward * ((outward * (float)zone.RadialGradient) - (forward * 1.5f))) * (float)(3 / (1 + zone.RadialGradient));
            light *= All(1 - zone.Sobolev) + (gradient * (float)zone.Sobolev);
            light *= Vector512.ConditionalSelect(Vector512.LessThan(sinPhase, F.Zero), All(zone.Midplane), F.One);
            light *= Vector512.ConditionalSelect(Vector512.LessThan(Fraction(node + phase - pattern), All(0.4)), All(zone.Screen), F.One);
            radial += Vector512.Load(outwardNoise + i) * (float)zone.Scatter;
            around += Vector512.Load(forwardNoise + i) * (float)zone.Scatter;

            (r * (F.One - outward)).Store(batch.Lag + first + i);
            (circular * ((Vector512.Load(turbulence + i) * (float)zone.Turbulence) - (radial * outward) - (around * forward))).Store(batch.Speed + first + i);
            light.Store(batch.Light + first + i);
            responsivity.Store(batch.Response + first + i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static F All(double value) => Vector512.Create((float)value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static F Fraction(F x) => x - Vector512.Floor(x);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static F Sin(F turns) => Cos(turns - All(0.25));

    // Folded to a quarter turn, where the sine's series to the seventh power is good to 2 × 10⁻⁴.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static F Cos(F turns)
    {
        F x = (Vector512.Abs(Fraction(turns) - All(0.5)) - All(0.25)) * MathF.Tau, y = x * x;
        return x * (F.One - (y * (All(1 / 6.0) - (y * (All(1 / 120.0) - (y * (1 / 5040f)))))));
    }

    private static AlignedMatrix NewSequences()
    {
        double[] steps = [(Math.Sqrt(5) - 1) / 2, Math.Sqrt(2) - 1, (Math.Sqrt(13) - 3) / 2, Math.Sqrt(3) - 1];
        var table = new AlignedMatrix(steps.Length, CloudBatch.Count);
        for (int i = 0; i < table.All.Length; i++)
        {
            table.All[i] = (float)(i % CloudBatch.Count * steps[i / CloudBatch.Count] % 1);
        }

        return table;
    }

    private static AlignedMatrix NewNormals()
    {
        var (table, random) = (new AlignedMatrix(1, 4 * CloudBatch.Count), new SeededRandom(0));
        foreach (ref float value in table.All)
        {
            value = (float)random.Normal();
        }

        return table;
    }
}
