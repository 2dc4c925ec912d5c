module Brains.Tests.Load.SharedTests

open Xunit
open Brains.Pipeline
open Brains.Tests

[<SharedFact>]
let ``Arp 151 loads with its settings`` () =
    let config = Load.config (shared "data/arp151/fit.toml") |> ok
    let spectra = config.Campaign.Spectra.Value
    Assert.Equal("arp151", config.Campaign.Name)

    Assert.Equal(
        (82, 43, 73),
        (config.Campaign.Continuum.Times.Length, spectra.Times.Length, spectra.Wavelengths.Length)
    )

    Assert.Equal(3.66753622e-02, spectra.Fluxes[1][1])
    Assert.Equal(30.0, config.Likelihood.Temperature)
    Assert.Equal(Prior.Normal(94.0, 4.4), config.Priors["narrow_width"])

[<SharedFact>]
let ``The mocks load with their truth`` () =
    for kind in [ "M1"; "M2"; "M3" ] do
        let config = Load.config (shared $"data/mock-{kind.ToLower()}/fit.toml") |> ok
        Assert.Equal(kind, config.Model.Kind)
        Assert.Equal(101, config.Campaign.Spectra.Value.Times.Length)
        Assert.InRange(config.Truth["log_mass"], 6.0, 8.0)
