namespace Brains.Pipeline

open System
open System.Globalization

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Posterior =
    /// A number to the second significant digit of its uncertainty.
    let private rounded (uncertainty: float) (value: float) =
        let places = 1.0 - floor (log10 uncertainty)

        if Double.IsFinite places && places <= 7.0 && abs value < 1e7 then
            value.ToString($"F{max 0 (int places)}", CultureInfo.InvariantCulture)
        else
            $"%.4g{value}"

    let private digits (estimate: Estimate) =
        rounded (0.5 * (estimate.Upper - estimate.Lower))

    let private interval (e: Estimate) =
        $"{digits e e.Median} +{digits e (e.Upper - e.Median)} -{digits e (e.Median - e.Lower)}"

    let private plusMinus (x: ValueWithError) =
        $"{rounded (max 0.01 x.Error) x.Value} ± {rounded (max 0.01 x.Error) x.Error}"

    /// Names to the left, numbers to the right, and a last column of words.
    let private table (rows: string list list) =
        TextTable.lines (fun column -> column = 0 || column = rows.Head.Length - 1) rows

    let private estimates (truth: Map<string, float>) (quantities: Quantity list) =
        let ifTruth cell = if truth.IsEmpty then [] else [ cell ]

        table
            [
                [ ""; "median"; "lower"; "upper" ] @ ifTruth "true" @ [ "ESS"; "R-hat"; "unit" ]
                for quantity in quantities do
                    let e = quantity.Estimate

                    [ quantity.Name; digits e e.Median; digits e e.Lower; digits e e.Upper ]
                    @ ifTruth (truth.TryFind quantity.Name |> Option.map (digits e) |> Option.defaultValue "")
                    @ [ $"%.0f{e.Ess}"; $"%.3f{e.Rhat}"; quantity.Unit ]
            ]

    let private modes (samples: Samples<Fit>) =
        let shown =
            match
                [ "log_mass"; "inclination"; LineSetups.MeanLag ]
                |> List.filter (fun name -> Array.contains name samples.Columns)
            with
            | [] -> List.ofArray samples.Columns |> List.truncate 2
            | names -> names

        let within (mode: Mode) (name: string) =
            let deviation = mode.Deviations[name]
            $"{rounded deviation mode.Medians[name]} ± {rounded deviation deviation}"

        table
            [
                [ "mode"; "weight" ] @ shown
                for index, mode in List.indexed samples.Modes do
                    [ string (index + 1); plusMinus mode.Weight ] @ List.map (within mode) shown
            ]

    let toText (truth: Map<string, float>) (posterior: Posterior) =
        let samples, fit = posterior.Samples, posterior.Samples.Problem
        let quantities = posterior.Parameters @ posterior.Derived

        let headline (name: string) (title: string) (unit: string) =
            [
                for quantity in quantities do
                    if quantity.Name = name then
                        let known =
                            truth.TryFind name
                            |> Option.map (fun value -> $"  (true: {digits quantity.Estimate value})")

                        $"""{title} = {interval quantity.Estimate}{unit}{defaultArg known ""}"""
            ]

        let observable =
            match fit.Lines, fit.Interferometry with
            | [ _ ], Some _ -> "phases and the profile"
            | _ :: _ :: _, phases when fit.Lines.Head <> "" ->
                $"{fit.Lines.Length} lines" + (if phases.IsSome then " and the phases" else "")
            | _ -> Json.word Settings.observables fit.Observable

        let noise = Json.word Settings.noises fit.Options.Noise

        [
            $"{fit.Campaign.Name}: {Manifest.modelName fit} fitted to the {observable}"
            yield! headline Parameter.logMass.Name "log10(M/Msun)" ""
            yield! headline LineSetups.MeanLag "mean lag" " days"
            for line in fit.Lines do
                yield! headline $"{LineSetups.MeanLag}_{line}" $"mean lag of {line}" " days"
                yield! headline $"log_mass_alone_{line}" $"log10(M/Msun) of {line} alone" ""
            for tension in List.truncate 1 (Tension.ofPosterior posterior) do
                $"The greatest tension is %.1f{tension.Sigmas}σ, between {fst tension.Lines} and {snd tension.Lines}."
            if fit.Interferometry.IsSome then
                yield! headline "position_angle" "position angle" " degrees"
                yield! headline "angular_radius" "mean radius" " µas"
                yield! headline "distance" "distance" " Mpc"
                yield! headline "hubble_constant" "H0" " km/s/Mpc"
            if samples.Verdict.Converged then
                "Converged."
            else
                "NOT CONVERGED."
            yield! Warning.lines posterior.Warnings
            if samples.Modes.Length > 1 then
                ""
                yield! modes samples
            ""
            yield! estimates truth quantities
            ""
            "Lower and upper are the ends of the central 68.3% interval."
            $"ln Z = {plusMinus samples.LogEvidence}; greatest ln L = %.2f{samples.MaxLogLikelihood}; {fit.Points} points."
            $"Likelihood: {noise}, at temperature %g{fit.Options.Temperature}. Seed {samples.Options.Seed}; {samples.Evaluations} evaluations."
        ]
        |> List.map Refuse.printable
        |> String.concat "\n"

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Progress =
    let toText (progress: Progress) =
        let evaluations = progress.Evaluations.ToString("N0", CultureInfo.InvariantCulture)

        let mixing =
            if Double.IsNaN progress.Rhat then
                ""
            else
                $", ESS %.0f{progress.Ess}, R-hat %.3f{progress.Rhat}"

        $"""{progress.Phase}: {evaluations} evaluations, {Refuse.counted progress.Peaks "peak"}{mixing}"""

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module RunStatus =
    let private updated (status: RunStatus) =
        status.Updated.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture)

    let toText (left: TimeLeft option) (status: RunStatus) =
        [
            $"{status.Name}: {status.Model}, seed {status.Options.Seed}"
            + (if status.Options.EffectiveSamples > 0 then
                   $", aiming at {status.Options.EffectiveSamples} effective samples"
               else
                   "")
            match status.State with
            | RunState.Running ->
                match left with
                | Some left -> $"Running, with {TimeLeft.toText left}."
                | None -> "Running."
            | RunState.Interrupted -> "Interrupted. It can be resumed."
            | RunState.Stopped -> "Stopped unconverged, with results. It can be resumed."
            | RunState.Converged -> "Converged."
            yield! status.Progress |> Option.map Progress.toText |> Option.toList
            $"%.0f{status.Seconds} s of work, as of {updated status}."
        ]
        |> List.map Refuse.printable
        |> String.concat "\n"

    let toJson (left: TimeLeft option) (status: RunStatus) =
        Json.Fields
            [
                "format", Json.Whole 1L
                "name", Json.Text status.Name
                "model", Json.Text status.Model
                "state", Json.Text(StatusFile.stateName status.State)
                "seconds", Json.Number status.Seconds
                "updated", Json.Text(updated status)
                "progress", Json.optional (StatusFile.progressNode Json.Number) status.Progress
                "time_left", Json.optional StatusFile.timeLeftNode left
                yield! Manifest.optionFields status.Options
                "version", Json.Text status.Version
            ]
        |> Json.toText
        |> _.TrimEnd()
