/// The parameters of the noise models. A noise level is one row here, and its term in the kernels.
module internal Brains.Pipeline.NoiseParameters

open System.Collections.Generic
open Brains.Model

[<NoComparison; NoEquality>]
type private Row =
    {
        Level: NoiseLevel
        Parameter: Parameter
        /// Whether it needs data with velocities, and data with times.
        Spectral: bool
        Timed: bool
    }

let private withPrior name prior least greatest =
    Parameter.create name prior
    |> Parameter.withLimits least greatest
    |> Parameter.withRole Role.Scale

let private scale name lower upper =
    withPrior name (Prior.LogUniform(lower, upper)) 0.0 infinity

let private correlation name lower upper =
    withPrior name (Prior.Uniform(lower, upper)) -0.999 0.999

// Amplitudes are relative, so their priors suit any flux unit.
let private robust =
    let row spectral timed level parameter =
        {
            Level = level
            Parameter = parameter
            Spectral = spectral
            Timed = timed
        }

    let spectral, timed, both = row true false, row false true, row true true

    [
        spectral NoiseLevel.ErrorScale (scale "error_scale" 0.2 5.0 |> Parameter.withLimits 1e-3 infinity)
        spectral NoiseLevel.BinCorrelation (correlation "bin_correlation" -0.3 0.99)
        spectral NoiseLevel.BinSmoothness (correlation "bin_smoothness" -0.3 0.95)
        both NoiseLevel.NightScale (scale "night_scale" 1e-4 0.2)
        both NoiseLevel.NightShift (scale "night_shift" 0.3 300.0 |> Parameter.withUnit "km/s")
        both NoiseLevel.NightBlur (scale "night_blur" 10.0 500.0 |> Parameter.withUnit "km/s")
        both NoiseLevel.NightPedestal (scale "night_pedestal" 1e-5 0.1)
        both NoiseLevel.NightSlope (scale "night_slope" 1e-5 0.1)
        both NoiseLevel.NightNoise (withPrior "night_noise" (Prior.Fixed 1.0) 0.0 1.0)
        spectral NoiseLevel.Static (scale "static_profile" 1e-5 1.0)
        both NoiseLevel.Defects (scale "bin_defects" 1e-5 0.1)
        both NoiseLevel.ResponseMismatch (scale "response_mismatch" 3e-3 1.0)
        timed NoiseLevel.Mismatch (scale "mismatch" 1e-5 0.3)
        timed
            NoiseLevel.MismatchTime
            (scale "mismatch_time" 1.0 100.0
             |> Parameter.withLimits 1e-6 infinity
             |> Parameter.withUnit "days")
    ]

[<Literal>]
let private Extra = "extra_noise"

/// Those of one noise model for one kind of data.
let all (observable: Observable) (kind: Noise) : Parameter list =
    let spectral, timed =
        observable <> Observable.Line, observable <> Observable.Profile

    [
        // On spectra the robust noise has error_scale, from which extra_noise could hardly be told.
        if kind = Noise.Robust && spectral then
            withPrior Extra (Prior.Fixed 0.0) 0.0 infinity
        else
            withPrior Extra (Prior.ModifiedJeffreys 10.0) 0.0 infinity

        for row in robust do
            if
                kind = Noise.Robust
                && (spectral || not row.Spectral)
                && (timed || not row.Timed)
            then
                row.Parameter
    ]

/// The levels that the scatter about any smooth model fixes. The others change the line's flux or last, and so trade with the model.
let separable: string list =
    let levels =
        [
            NoiseLevel.ErrorScale
            NoiseLevel.BinCorrelation
            NoiseLevel.BinSmoothness
            NoiseLevel.NightShift
            NoiseLevel.NightBlur
            NoiseLevel.NightSlope
        ]

    [
        for row in robust do
            if List.contains row.Level levels then
                row.Parameter.Name
    ]

/// Reads the levels from a fit's values, without allocating. A level that the fit lacks is off.
let reader (slots: Dictionary<string, int>) : float[] -> NoiseLevels =
    let present =
        (NoiseLevel.Extra, Extra)
        :: [ for row in robust -> row.Level, row.Parameter.Name ]
        |> List.filter (snd >> slots.ContainsKey)
        |> List.map (fun (level, name) -> struct (level, slots[name]))
        |> Array.ofList

    fun values ->
        let mutable levels = NoiseLevels.Off

        for struct (level, slot) in present do
            levels <- levels.With(level, values[slot])

        levels
