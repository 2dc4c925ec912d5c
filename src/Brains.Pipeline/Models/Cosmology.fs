namespace Brains.Pipeline

open MathNet.Numerics.Integration

[<RequireQualifiedAccess>]
module Cosmology =
    // The product of the two, in km/s.
    let private product (omegaMatter: float) (redshift: float) =
        let inverseRate (z: float) =
            (omegaMatter * pown (1.0 + z) 3 + 1.0 - omegaMatter) ** -0.5

        Brains.Model.Gravity.LightSpeed
        * GaussLegendreRule.Integrate(inverseRate, 0.0, redshift, 32)
        / (1.0 + redshift)

    let distance hubbleConstant omegaMatter redshift =
        product omegaMatter redshift / hubbleConstant

    let hubbleConstant distance omegaMatter redshift = product omegaMatter redshift / distance
