namespace Brains.Pipeline

open System
open MathNet.Numerics.Distributions
open Brains.Model

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Weighing =
    let private draws = 4000

    /// Data are unlike the population if so few simulations are as unusual in some view.
    let private unusual = 0.002

    let without (outcome: WeighOutcome) (verdict: string) (virial: Virial option) (config: Config) : Weighing =
        {
            Name = config.Campaign.Name
            Outcome = outcome
            Verdict = verdict
            LogMass = None
            Inclination = None
            MeanLag = None
            LogFactor = None
            Virial = virial
            Coverage = [||]
            Resemblances = []
            Lines = []
            Warnings = Option.toList virial |> List.collect _.Warnings
            Notes = config.Campaign.Notes
            Config = config
            Seconds = 0.0
        }

    /// Draws of each parameter: from the mixture, widened as the coverage asks, and reweighted from the simulated lags to their prior.
    let private sample (estimator: Estimator) (coverage: Coverage[]) (posterior: PosteriorPart[]) : Weighed[] =
        let random, simulations =
            Series.stream estimator.Options.Seed -1, estimator.Simulations

        let means = Array.init coverage.Length (fun k -> Coverage.mean k posterior)

        let draw (part: PosteriorPart) : float[] =
            let normal = Array.init means.Length (fun _ -> random.Normal())

            means
            |> Array.mapi (fun k mean ->
                mean
                + coverage[k].Widening
                  * (part.Centre[k] + LeastSquares.dot part.Root[k] normal - mean))

        let points =
            posterior
            |> Array.map _.Share
            |> Tempering.resample random (10 * draws)
            |> Array.map (Array.get posterior >> draw)

        let kept = points |> Array.map simulations.Weight |> Tempering.resample random draws
        random.Shuffle kept

        kept
        |> Array.map (Array.get points >> simulations.ToValues)
        |> Array.transpose
        |> Array.map Weighed.ofDraws

    let private ofVirialMass (mass: Measurement) : Weighed =
        let at (z: float) : float =
            mass.Value
            + z
              * (if z > 0.0 then
                     mass.Upper - mass.Value
                 else
                     mass.Value - mass.Lower)

        {
            Estimate = mass
            Interval95 = at -1.96, at 1.96
            Draws =
                Array.init draws (fun k -> at (Normal.InvCDF(0.0, 1.0, (float (k * 2473 % draws) + 0.5) / float draws)))
        }

    /// How the data differ from the simulations in a view, by where they are farthest out.
    let private difference (view: Resemblance) : string =
        let distance (k: int) : float =
            (view.Data[k] - view.Median[k])
            / (view.Upper[k] - view.Lower[k] + 4.0 * view.Errors[k] + 1e-300)

        let worst = Array.init view.Data.Length id |> Array.maxBy (distance >> abs)

        let place =
            if view.Name = "light curve" then
                $"at the time %.1f{view.Places[worst]}"
            else
                $"near %.0f{view.Places[worst]} km/s"

        $"""the {view.Name} (p = %.1g{view.Probability}), which the data have {if distance worst > 0.0 then "higher" else "lower"} {place}"""

    let createOn (cores: Cores) (observing: Observing) (estimator: Estimator) : Weighing =
        let simulations, virial, campaign =
            estimator.Simulations, observing.Virial, observing.Config.Campaign

        if not (obj.ReferenceEquals(simulations.Source, observing)) then
            Refuse.because "The estimator was trained on simulations of another campaign."

        let coverage = Coverage.measure estimator simulations

        let found =
            estimator.Posteriors(Rows.Pack([| observing.Summary |], observing.Summary.Length), 0)[0]
            |> sample estimator coverage

        let views = Views.compare cores observing simulations

        let range =
            LagRange.create Lag.defaults campaign.Continuum.Times observing.Binned.Times

        let outcome, verdict =
            match views |> List.filter (fun view -> view.Probability <= unusual), virial.Echo.Lag.Value.Bound with
            | _ :: _ as unlike, _ ->
                WeighOutcome.VirialProduct,
                $"""The data are unlike the simulations in {String.Join(", and in ", List.map difference unlike)}. """
                + (if virial.LogMass.IsSome then
                       "So this is the ordinary virial mass, with its usual error."
                   else
                       "They give no virial mass either, for want of a lag or a width.")
            | [], LagBound.UpperLimit _ ->
                WeighOutcome.UpperLimit, "The lag is under the cadence, so the mass is an upper limit."
            | [], bound when
                bound <> LagBound.Measured
                || found[2].Estimate.Upper * (1.0 + campaign.Redshift) > range.Bounded
                ->
                WeighOutcome.LowerLimit,
                "The lag may be longer than this campaign can show, so the mass is a lower limit."
            | [], _ ->
                WeighOutcome.Mass,
                "The line echoes the continuum, and the data resemble the simulations. Quote this mass with its error."

        let simulated (k: int) : Weighed option =
            if outcome = WeighOutcome.VirialProduct then
                None
            else
                Some found[k]

        let mass = simulated 0 |> Option.orElse (Option.map ofVirialMass virial.LogMass)

        { without outcome verdict (Some virial) observing.Config with
            LogMass = mass
            Inclination = simulated 1
            MeanLag = simulated 2
            LogFactor = simulated 3
            Coverage = coverage
            Resemblances = views
            Warnings =
                [
                    for centre, depth in Option.toList observing.Trough do
                        Warning.create
                            "trough"
                            $"The profile has a trough at %.0f{centre} km/s, %.0f{100.0 * depth}%% deep. The simulations allow for absorption there, but the widths and the virial mass do not."
                    match mass, virial.LogMass with
                    | Some own, Some other when abs (own.Estimate.Value - other.Value) > other.Upper - other.Lower ->
                        Warning.create
                            "far-from-virial"
                            $"The virial mass is %.1f{abs (own.Estimate.Value - other.Value)} dex away. Look in the report for the cause: the inclination, the lag, or the window of the rms profile."
                    | _ -> ()
                    yield! virial.Warnings
                ]
            Notes =
                [
                    yield! campaign.Notes
                    if not observing.HasMeanProfile then
                        "The spectra have no constant part, so only their variation is used."
                ]
        }

    let create observing estimator = createOn Cores.All observing estimator

    let outcome (weighing: Weighing) =
        match weighing.Outcome with
        | WeighOutcome.Mass -> "mass"
        | WeighOutcome.LowerLimit -> "lower limit"
        | WeighOutcome.UpperLimit -> "upper limit"
        | WeighOutcome.VirialProduct -> "virial product"
        | WeighOutcome.NoEcho -> "no echo"
        | WeighOutcome.NotConverged -> "not converged"

    let limit (weighing: Weighing) =
        match weighing.Outcome, weighing.LogMass with
        | WeighOutcome.LowerLimit, Some mass -> Some(Weighed.quantile 0.05 mass.Draws)
        | WeighOutcome.UpperLimit, Some mass -> Some(Weighed.quantile 0.95 mass.Draws)
        | _ -> None

    let headline (weighing: Weighing) =
        weighing.LogMass
        |> Option.map (fun mass ->
            let m, (lower, upper) = mass.Estimate, mass.Interval95

            match limit weighing with
            | Some value ->
                $"""log M {if weighing.Outcome = WeighOutcome.LowerLimit then
                               ">"
                           else
                               "<"} %.2f{value} (95%%)"""
            | None ->
                $"log M = %.2f{m.Value} +%.2f{m.Upper - m.Value} -%.2f{m.Value - m.Lower}  (95%%: %.2f{lower} to %.2f{upper})")

    /// The luminosity is taken as exact. A limit on the mass gives no estimate of either.
    let private accretion (weighing: Weighing) : (string * Weighed) list =
        [
            match weighing.Config.LogLuminosity, weighing.LogMass with
            | Some luminosity, Some mass when (limit weighing).IsNone ->
                "log_eddington_ratio", Weighed.ofDraws (Array.map (Formula.logEddingtonRatio luminosity) mass.Draws)

                for inclination in Option.toList weighing.Inclination do
                    let angles = inclination.Draws |> Array.map (min 89.0)

                    "log_accretion_rate",
                    Weighed.ofDraws (Array.map2 (Formula.logAccretionRate luminosity) angles mass.Draws)
            | _ -> ()
        ]

    let rows (weighing: Weighing) =
        [
            for name, line in weighing.Lines do
                $"{name} alone", defaultArg (headline line) (outcome line)
            for inclination in Option.toList weighing.Inclination do
                "Inclination", $"{Series.describe inclination.Estimate} degrees"
            if weighing.Outcome = WeighOutcome.Mass && weighing.Lines.IsEmpty then
                "Mean lag", $"{Series.describe weighing.MeanLag.Value.Estimate} rest-frame days, of the whole response"
                "log f", Series.describe weighing.LogFactor.Value.Estimate
            for name, own in accretion weighing do
                if name = "log_eddington_ratio" then
                    "log L / L_Edd", Series.describe own.Estimate
                else
                    "log Ṁc² / L_Edd", Series.describe own.Estimate
            for virial in Option.toList weighing.Virial do
                for lag in Option.toList virial.Echo.Lag do
                    "Lag", EchoTest.describe lag
                    "False alarm", $"%.2g{virial.Echo.FalseAlarmProbability}"
                    yield! Virial.rows virial
            for coverage in Array.truncate 1 weighing.Coverage do
                let percent (probability: float) : float =
                    100.0 * Coverage.within probability coverage.Ranks

                "Coverage",
                $"%.0f{percent 0.6827}%% and %.0f{percent 0.95}%% of {coverage.Count} unseen regions lie in their 68%% and 95%% intervals, once those are widened by %.2f{coverage.Widening}"
        ]

    let quantities (weighing: Weighing) =
        [
            "log_mass", weighing.LogMass
            "inclination", weighing.Inclination
            "mean_lag", weighing.MeanLag
            "log_f", weighing.LogFactor
        ]
        |> List.choose (fun (name, found) -> found |> Option.map (fun own -> name, own))
        |> fun own -> own @ accretion weighing

    let rec summarize (weighing: Weighing) : WeighSummary =
        {
            Name = weighing.Name
            Version = Release.version
            Seed = weighing.Config.Sampling.Seed
            Outcome = outcome weighing
            Headline = headline weighing
            Verdict = weighing.Verdict
            Rows = rows weighing
            Warnings = weighing.Warnings
            Notes = weighing.Notes
            Truth = weighing.Config.Truth
            Draws = [ for name, own in quantities weighing -> name, own.Draws ]
            LogVirialMass = weighing.Virial |> Option.bind _.LogMass
            Continuum = weighing.Config.Campaign.Continuum
            Resemblances = weighing.Resemblances
            Coverage =
                [|
                    for own in Array.truncate 1 weighing.Coverage do
                        for step in 0..20 do
                            let probability = float step / 20.0
                            probability, Coverage.within probability own.RawRanks, Coverage.within probability own.Ranks
                |]
            Parts = [ for name, line in weighing.Lines -> name, summarize line ]
        }

    let toText (weighing: Weighing) =
        [
            $"{weighing.Name}: {defaultArg (headline weighing) (outcome weighing)}"
            for truth in Option.toList (weighing.Config.Truth.TryFind Parameter.logMass.Name) do
                $"The true log M is %.2f{truth}."
            weighing.Verdict
            ""
            for name, value in rows weighing do
                $"%-15s{name} {value}"
            for note in List.except weighing.Config.Campaign.Notes weighing.Notes do
                $"Note: {note}"
            yield! Warning.lines weighing.Warnings
        ]
        |> List.map Refuse.printable
        |> String.concat "\n"
