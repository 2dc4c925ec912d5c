module Brains.Tests.FormulaTests

open Xunit
open Brains.Pipeline

[<Fact>]
let ``the virial mass and factor of Mrk 142 are the published ones`` () =
    near 0.005 6.59 (Formula.logVirialMass 7.9 1588.0)
    near 0.005 -0.36 (Formula.logVirialFactor 7.9 1588.0 6.23)

[<Fact>]
let ``the accretion rate and the sizes of Mrk 142 are the published ones`` () =
    near 0.005 2.37 (Formula.logAccretionRate 43.56 41.0 6.23)
    near 0.005 0.14 (Formula.radius5100 2.4 6.23)
    near 0.02 0.5 (Formula.logZoneRatio 2.4)

[<Fact>]
let ``the criteria count ln L twice`` () =
    near 0.05 562.0 (Formula.aicc 21 4444 -280.0 - Formula.aicc 20 4444 0.0)
    near 0.5 568.0 (Formula.bic 21 4444 -280.0 - Formula.bic 20 4444 0.0)
    near 0.5 -269.0 (Formula.bic 27 4444 164.0 - Formula.bic 20 4444 0.0)

[<Fact>]
let ``the corrected AIC penalises few points`` () =
    near 1e-12 10.0 (Formula.aicc 3 10 0.0)
    Assert.Equal(infinity, Formula.aicc 3 4 0.0)
