/// Which parameters a fit has, beside those of its broad-line region.
module internal Brains.Pipeline.Inventory

let private positive name prior =
    Parameter.create name prior |> Parameter.withLimits 0.0 infinity

let private scale name lower upper =
    positive name (Prior.LogUniform(lower, upper)) |> Parameter.withRole Role.Scale

let private speed name value =
    Parameter.create name (Prior.Fixed value) |> Parameter.withUnit "km/s"

let private width name value =
    speed name value |> Parameter.withLimits 0.0 infinity

let private duration name lower upper =
    scale name lower upper
    |> Parameter.withLimits 1e-6 infinity
    |> Parameter.withUnit "days"

/// The walk's parameters. The continuum's extra noise, in units of its mean error, is off until given a prior.
let walk: Parameter list =
    [
        scale "drw_sigma" 0.001 0.1
        |> Parameter.withLimits 1e-9 infinity
        |> Parameter.withUnit "day^-1/2"
        duration "drw_tau" 1.0 1e4
        positive "continuum_noise" (Prior.Fixed 0.0) |> Parameter.withRole Role.Scale
    ]

/// The name of the coefficient of (t − t_mid)^power in the driver's trend.
let trendName (power: int) : string =
    if power = 1 then "trend_slope" else $"trend_{power}"

/// The name of a parameter's copy for an epoch, which users count from 1.
let byEpoch (name: string) (epoch: int) : string = $"{name}_{epoch + 1}"

/// These have no default prior: the user must give one.
let narrowLine: Parameter list =
    [
        positive "narrow_flux" (Prior.Fixed 0.0)
        width "narrow_width" 0.0
        speed "narrow_shift" 0.0
    ]

let private response observable (model: Model) =
    [
        positive "response" (Prior.LogUniform(0.1, 10.0))
        if observable <> Observable.Profile then
            Parameter.create "delta" (Prior.Uniform(-1.0, 3.0))
            |> Parameter.withLimits -1.0 10.0

            if Model.hasZeroPoint model then
                Model.zeroPoint

            for power in 1 .. model.TrendOrder do
                // Each term may reach the size that the slope's does after 100 days.
                let limit = 0.1 / pown 100.0 (power - 1)

                Parameter.create (trendName power) (Prior.Uniform(-limit, limit))
                |> Parameter.withUnit $"day^-{power}"
    ]

let private instrument epochs (options: LikelihoodOptions) (model: Model) =
    [
        match options.Resolution with
        | Resolution.ByEpoch values -> yield! values |> Seq.mapi (fun epoch -> width (byEpoch "resolution" epoch))
        | one -> yield width "resolution" one.Mean
        if options.ShiftByEpoch then
            for epoch in 0 .. epochs - 1 -> speed (byEpoch "line_shift" epoch) 0.0
        elif options.Noise = Noise.Robust then
            // No redshift is known better.
            yield
                { speed "line_shift" 0.0 with
                    PriorFor = fun _ -> Prior.Normal(0.0, 100.0)
                }
        else
            yield speed "line_shift" 0.0
        if model.NarrowLine then
            yield! narrowLine
    ]

/// The noise model's parameters.
let noise (observable: Observable) (kind: Noise) : Parameter list = NoiseParameters.all observable kind

/// Every parameter of a line fit but the walk's, with the fixed and the unused ones.
let line (observable: Observable) (epochs: int) (options: LikelihoodOptions) (model: Model) : Parameter list =
    Model.parameters model
    @ response observable model
    @ (if observable = Observable.Line then
           []
       else
           instrument epochs options model)
    @ noise observable options.Noise
