module Brains.Tests.PriorTests

open Xunit
open MathNet.Numerics.Distributions
open Brains.Pipeline

[<Fact>]
let ``each prior has its textbook median`` () =
    let median prior = Prior.quantile prior 0.5
    near 1e-12 7.0 (median (Prior.Uniform(5.0, 9.0)))
    near 1e-12 10.0 (median (Prior.LogUniform(1.0, 100.0)))
    near 1e-12 3.0 (median (Prior.Normal(3.0, 2.0)))
    near 1e-9 60.0 (median (Prior.UniformCosine(0.0, 90.0)))
    near 1e-12 2.0 (median (Prior.ModifiedJeffreys 8.0))
    near 1e-6 0.6744898 (median (Prior.TruncatedNormal(0.0, 1.0, 0.0, infinity)))

[<Seeded>]
let ``a MathNet distribution is inverted`` (percent: byte) =
    let share = (float percent + 0.5) / 256.0

    for distribution in
        [
            Gamma(0.5, 2.0) :> IContinuousDistribution
            Beta(2.0, 5.0)
            Cauchy(-40.0, 3.0)
        ] do
        near 1e-7 share (distribution.CumulativeDistribution(Prior.quantile (Prior.ofDistribution distribution) share))

[<Fact>]
let ``a normal prior is cut to what the parameter can be`` () =
    let prior =
        Prior.check (Parameter.angle "inclination") (Prior.Normal(5.0, 10.0)) |> ok

    Assert.Equal(Prior.TruncatedNormal(5.0, 10.0, 0.0, 90.0), prior)

[<Fact>]
let ``an impossible prior is refused by name`` () =
    for prior in
        [
            Prior.Uniform(-5.0, 10.0)
            Prior.Uniform(9.0, 3.0)
            Prior.LogUniform(0.0, 1.0)
            Prior.Fixed nan
        ] do
        Assert.Contains("'inclination'", (faultOf (Prior.check (Parameter.angle "inclination") prior)).Cause)
