/// The parameters that differential phases add to those of their line.
module internal Brains.Pipeline.PhaseParameters

/// The largest radius where no campaign sets it, in light-days. It holds the region of the most luminous quasar.
[<Literal>]
let MaxRadius = 2000.0

/// It is periodic, so a prior may reach beyond one turn.
let positionAngle: Parameter =
    Parameter.create "position_angle" (Prior.Uniform(0.0, 360.0))
    |> Parameter.withLimits -360.0 720.0
    |> Parameter.withUnit "degrees"

/// No angular-diameter distance passes about 1,800 Mpc, which leaves room for a fit's errors.
let distance: Parameter =
    Parameter.create "distance" (Prior.LogUniform(1.0, 5000.0))
    |> Parameter.withLimits 1e-6 infinity
    |> Parameter.withUnit "Mpc"

/// In the order of `SkyPlacement`.
let sky: Parameter list =
    [
        positionAngle
        distance
        for name in [ "continuum_east"; "continuum_north" ] do
            Parameter.create name (Prior.Fixed 0.0) |> Parameter.withUnit "light-days"
    ]

/// In the order of `PhaseLevels`. The paper's noise holds each where it does nothing.
let noise (kind: Noise) : Parameter list =
    [
        "phase_error_scale", Prior.LogUniform(0.2, 5.0), 1.0, (1e-3, infinity)
        "phase_correlation", Prior.Uniform(-0.3, 0.95), 0.0, (-0.999, 0.999)
        "phase_pedestal", Prior.LogUniform(0.01, 10.0), 0.0, (0.0, infinity)
        "phase_slope", Prior.LogUniform(0.01, 10.0), 0.0, (0.0, infinity)
    ]
    |> List.map (fun (name, robust, off, (least, greatest)) ->
        Parameter.create name (if kind = Noise.Robust then robust else Prior.Fixed off)
        |> Parameter.withLimits least greatest
        |> Parameter.withRole Role.Scale)

let all (kind: Noise) : Parameter list = sky @ noise kind

let names: string list = all Noise.Robust |> List.map _.Name

/// log₁₀ of the interferometer's line's radii over the first line's, where they share their "size". The lags of one nucleus's
/// hydrogen lines differ by about this much: 1.54 : 1 : 0.61 for Hα, Hβ and Hγ (Bentz et al. 2010).
let sizeRatio: Parameter =
    Parameter.create "log_size_ratio" (Prior.Normal(0.0, 0.2))
