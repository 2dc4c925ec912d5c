/// The campaigns on which a lag or a mass is easily claimed in error.
module Brains.Tests.Weigh.VerdictTests

open Xunit
open Brains.Pipeline
open Brains.Tests

let private case (name: string) =
    Load.config (shared $"data/wrong-verdicts/{name}/fit.toml") |> ok

let private holds (truth: float) (found: Weighed option) =
    Assert.InRange(truth, fst found.Value.Interval95, snd found.Value.Interval95)

/// Weighs a case, and requires that `lag` and `prepare` find the same echo.
let private weigh (name: string) =
    let config = case name
    let campaign, weighing = config.Campaign, Weigh.run config |> ok

    let study =
        LagStudy.ofConfig
            { LagStudy.defaults with
                VelocityBins = 0
                Lag.Resamplings = 0
            }
            config
        |> ok

    Assert.Equal(study.Lag.Echo, weighing.Virial.Value.Echo)

    Assert.Equal(
        study.Lag.Echo,
        (Readiness.judge None name campaign.Redshift campaign.Continuum study.Line).Lag.Value.Echo
    )

    weighing

[<SharedTheory; InlineData("unrelated"); InlineData("unrelated-real"); InlineData("reversed"); InlineData("long-lag")>]
let ``no command finds an echo`` (name: string) =
    let weighing = weigh name
    Assert.Equal((WeighOutcome.NoEcho, None), (weighing.Outcome, weighing.LogMass))
    let map = DelayMap.create MapOptions.defaults (case name) |> ok
    Assert.Equal(weighing.Virial.Value.Echo, map.Echo)
    Assert.True(map.Total :: map.Bins |> List.forall _.MeanLag.IsNone)

[<SharedFact>]
let ``a lag in a seasonal gap gives no mass, or one that holds the truth`` () =
    let weighing = weigh "gap"

    match weighing.Outcome with
    | WeighOutcome.NoEcho -> Assert.True weighing.LogMass.IsNone
    | WeighOutcome.LowerLimit -> Assert.InRange((Weighing.limit weighing).Value, 5.0, 7.8)
    | _ -> holds 7.8 weighing.LogMass

[<SharedFact>]
let ``a trough is named, and leaves the mass and the inclination in their intervals`` () =
    let weighing = weigh "trough"
    holds 7.0 weighing.LogMass
    holds 30.0 weighing.Inclination
    Assert.Contains(weighing.Warnings, _.Text.Contains("trough"))

[<SharedFact>]
let ``RM 17 weighs what its virial product suggests`` () =
    let weighing = weigh "rm17"

    // Its virial mass from the centroid is 8.1 to 8.5, by the window.
    for mass in [ weighing.Virial.Value.LogMass.Value; weighing.LogMass.Value.Estimate ] do
        Assert.True(mass.Lower < 8.5 && mass.Upper > 8.1, $"%A{mass}")

    Assert.Contains(weighing.Notes, _.Contains("log_mass"))

[<SharedFact>]
let ``RM 272 has the lag of its densest season`` () =
    let weighing = weigh "rm272"
    Assert.InRange(weighing.Virial.Value.Echo.Lag.Value.Lag.Value, 14.0, 30.0)
    Assert.All(Option.toList weighing.MeanLag, fun lag -> Assert.InRange(lag.Estimate.Value, 10.0, 40.0))
