using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>The strength of one noise term. Flux amplitudes are shares of the mean profile's peak.</summary>
internal enum NoiseLevel
{
    /// <summary>Independent noise, in units of the mean error.</summary>
    Extra,

    /// <summary>Multiplies the quoted errors.</summary>
    ErrorScale,

    /// <summary>The correlation of the noise in neighbouring bins.</summary>
    BinCorrelation,

    /// <summary>The shape of that correlation; see <see cref="BinNoise"/>.</summary>
    BinSmoothness,

    /// <summary>The scatter of each night's flux calibration.</summary>
    NightScale,

    /// <summary>The scatter of each night's wavelength calibration, in km/s.</summary>
    NightShift,

    /// <summary>The root of the scatter of each night's squared resolution, in km/s.</summary>
    NightBlur,

    /// <summary>The scatter of each night's zero level.</summary>
    NightPedestal,

    /// <summary>The scatter of each night's tilt, at the window's edge.</summary>
    NightSlope,

    /// <summary>The size of a profile that never varies.</summary>
    Static,

    /// <summary>The size of a constant error, and of a nightly one, in each of the few bins where the mean profile is roughest.</summary>
    Defects,

    /// <summary>The size of the model's error in its response to a change of the continuum by its own mean.</summary>
    ResponseMismatch,

    /// <summary>The size of a smooth error that drifts in time.</summary>
    Mismatch,

    /// <summary>The days over which it drifts.</summary>
    MismatchTime,

    /// <summary>How far each night's noise follows what was measured on it: 0 not at all, 1 wholly.</summary>
    NightNoise,
}

/// <summary>A value for every <see cref="NoiseLevel"/>.</summary>
[InlineArray(Count)]
internal struct NoiseLevelArray
{
    public const int Count = (int)NoiseLevel.NightNoise + 1;
    private double first;
}

/// <summary>The strengths of all the noise terms.</summary>
internal struct NoiseLevels
{
    private NoiseLevelArray values;

    /// <summary>The quoted errors, independent, and nothing else.</summary>
    public static NoiseLevels Off { get; } = default(NoiseLevels).With(NoiseLevel.ErrorScale, 1).With(NoiseLevel.MismatchTime, 1);

    public readonly double this[NoiseLevel level] => values[(int)level];

    public readonly NoiseLevels With(NoiseLevel level, double value)
    {
        NoiseLevels changed = this;
        changed.values[(int)level] = value;
        return changed;
    }

    /// <summary>With the extra noise in units of the scaled errors, and an error scale of 1.</summary>
    public readonly NoiseLevels Unscaled() => With(NoiseLevel.Extra, this[NoiseLevel.Extra] / this[NoiseLevel.ErrorScale]).With(NoiseLevel.ErrorScale, 1);

    /// <summary>True if all the levels given are the same in both.</summary>
    public readonly bool Agree(in NoiseLevels other, ReadOnlySpan<NoiseLevel> levels)
    {
        foreach (NoiseLevel level in levels)
        {
            if (this[level] != other[level])
            {
                return false;
            }
        }

        return true;
    }
}
