/// The stages of a weighing, one after another, for each line of a configuration.
module internal Brains.Pipeline.Composition

open System

/// Raise it when the same input comes to give another mass. A stored weighing is then set aside.
let revision: int = 2

/// The prior that takes the place of the population's own, and a note of what is used and what is not.
let knowledge (config: Config) : Prior option * string list =
    let given = config.Priors.TryFind "inclination"

    // A BRAINS file always gives 0° to 90°, which would undo what is known of the torus.
    let used =
        given
        |> Option.filter (fun prior -> Prior.quantile prior 0.025 > 15.0 || Prior.quantile prior 0.975 < 80.0)

    let unused =
        config.Priors.Keys
        |> Seq.filter (fun name -> name <> "inclination" || used.IsNone)
        |> List.ofSeq

    used,
    [
        match used, given with
        | Some prior, _ -> $"The inclination has the prior that you gave: {Prior.describe prior} degrees."
        | None, Some _ ->
            "The inclination's prior allows any direction, so the population's is used: those that a torus leaves open."
        | None, None -> ()
        if not unused.IsEmpty then
            $"""A weighing has the population of gas as its prior, and does not use those of {String.Join(", ", unused)}."""
    ]

let private ofLine (cores: Cores) (regions: Prior option -> Regions) (config: Config) : Weighing =
    let seed, (inclination, notes) = config.Sampling.Seed, knowledge config

    let options =
        { Lag.defaults with
            Seed = seed
            Threads = cores.Limit
            Cancellation = cores.Stop
        }

    let virial = Virial.measure options config |> Fault.orFail

    let weighing =
        match virial.Echo.Lag with
        | None ->
            Weighing.without
                WeighOutcome.NoEcho
                $"{EchoTest.verdict virial.Echo} So there is no mass."
                (Some virial)
                config
        | Some lag ->
            let observing = Observing.create config virial lag

            regions inclination
            |> Observing.simulateOn cores seed observing
            |> Estimator.trainOn cores { Estimator.defaults with Seed = seed }
            |> Weighing.createOn cores observing

    { weighing with
        Notes = weighing.Notes @ notes
    }

/// The lines that have spectra, each as it would be weighed alone, and why anything else is left out.
let lines (joint: Config) : (string * Config) list * Warning list =
    let kept, others =
        Config.reverberating joint
        |> Overlaps.resolve false
        |> List.map _.Part
        |> List.partition _.Campaign.Spectra.IsSome

    if kept.IsEmpty then
        Refuse.because
            "A mass needs a line's spectra in time, and the configuration has none. A line's light curve gives only its lag: use fit, or lag."

    let alone (config: Config) : Config =
        { config with
            Sampling = joint.Sampling
            Truth = joint.Truth
            Priors =
                joint.Priors.TryFind "inclination"
                |> Option.fold (fun priors prior -> Map.add "inclination" prior priors) config.Priors
        }

    for line in kept do
        BinnedSpectra.check line.Campaign

        Fault.require (not line.Likelihood.Resolution.IsUnknown) Defaults.needsResolution
        |> Fault.orFail

    [ for line in kept -> line.LineName, alone line ],
    [
        for line in others do
            Warning.create "line-left-out" $"{line.LineName} has no spectra in time, so it is left out."
        if joint.Interferometry.IsSome then
            Warning.create "phases-left-out" "The phases are left out: only fit uses them."
    ]

/// The regions for each prior on the inclination, drawn once. One population serves every object and seed, so those with no
/// prior may be `shared`. That the lines see the same regions shows how their errors correlate.
let regionsOf (cores: Cores) (population: Population) (shared: Lazy<Regions> option) : Prior option -> Regions =
    let drawn = Collections.Generic.Dictionary<int, Regions>()

    fun inclination ->
        match shared, inclination with
        | Some regions, None -> regions.Value
        | _ ->
            if not (drawn.ContainsKey(hash inclination)) then
                drawn[hash inclination] <-
                    Option.foldBack Population.withInclination inclination population
                    |> Population.drawOn cores Population.size 1L

            drawn[hash inclination]

/// Raises its fault. A stop is no fault: the outcome says so.
let weigh (cores: Cores) (regions: Prior option -> Regions) (joint: Config) : Weighing =
    let clock, (kept, omissions) = Diagnostics.Stopwatch.StartNew(), lines joint

    let named (name: string, config: Config) : string * Weighing =
        name, Refuse.catch (fun () -> ofLine cores regions config) |> Refuse.about name

    let weighing =
        try
            if joint.IsSingle then
                ofLine cores regions joint
            else
                kept |> List.map named |> Combination.ofLines joint
        with :? OperationCanceledException ->
            Weighing.without
                WeighOutcome.NotConverged
                "The weighing was stopped. Give the same command again."
                None
                joint

    { weighing with
        Warnings = weighing.Warnings @ omissions
        Seconds = clock.Elapsed.TotalSeconds
    }
