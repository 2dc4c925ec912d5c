/// Parameters with a default prior, and wider limits for the priors that users give.
module internal Brains.Pipeline.Ranged

let uniform name lower upper (least, greatest) =
    Parameter.create name (Prior.Uniform(lower, upper))
    |> Parameter.withLimits least greatest

let logUniform name lower upper (least, greatest) =
    Parameter.create name (Prior.LogUniform(lower, upper))
    |> Parameter.withLimits least greatest
