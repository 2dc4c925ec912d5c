namespace Brains.Pipeline

open System
open MathNet.Numerics.Statistics
open Brains.Model

[<Sealed>]
type PhasePrediction(fluxScale: float, light: SpectraModel, model: PhaseModel) =
    static let table (scale: float) (matrix: AlignedMatrix<float32>) =
        Array.init matrix.Rows (fun row -> Array.init matrix.Columns (fun column -> scale * float matrix[row, column]))

    member val Values = table 1.0 model.Signals
    member val Profiles = table fluxScale light.Spectra
    member val East = table 1.0 model.East
    member val North = table 1.0 model.North

[<Sealed>]
type PhaseCheck(points: int, isRobust: bool, quoted: float, chiSquare: float, correlation: float, detection: float) =
    member _.QuotedChiSquare = quoted
    member _.ChiSquare = chiSquare
    member _.Correlation = correlation
    member _.Detection = detection

    // As for spectra, an excess must be significant and large enough to matter.
    member _.Warnings =
        let noise = 1.0 / sqrt (float points)

        let failures =
            [
                if chiSquare > max 1.2 (1.0 + 4.5 * sqrt 2.0 * noise) then
                    $"χ² is %.2f{chiSquare} a point"
                if abs correlation > max 0.1 (4.5 * noise) then
                    $"neighbouring channels correlate at %.2f{correlation}"
            ]
            |> String.concat "; "

        [
            if failures <> "" && isRobust then
                Warning.create
                    "phase-residuals"
                    $"The phases are not explained even by the robust likelihood: {failures}. Mask telluric lines and bad baselines, or try another model."
            elif failures <> "" then
                Warning.create
                    "phase-residuals"
                    $"The phases break the paper's likelihood: {failures}. The error bars are too small. Fit with --likelihood robust."
            if detection < 16.0 then
                Warning.create
                    "phases-undetected"
                    $"The phases hardly show the line: the model lowers their χ² by only %.0f{max 0.0 detection}. Its size on the sky is an upper limit, and the priors set the position angle."
        ]

[<RequireQualifiedAccess>]
module Phases =
    let driven (curve: float -> float) (values: Map<string, float>) (model: Model) (joint: Config) =
        Refuse.catch (fun () ->
            let config = List.last joint.Lines

            let phases =
                config.Phases
                |> Option.defaultWith (fun () -> Refuse.because "The configuration has no phases.")

            let sky, own =
                values |> Map.partition (fun name _ -> List.contains name PhaseParameters.names)

            let place (parameter: Parameter) =
                match sky.TryFind parameter.Name, parameter.PriorFor 0.0 with
                | Some value, _
                | None, Prior.Fixed value ->
                    Prior.check parameter (Prior.Fixed value)
                    |> Result.map (fun _ -> value)
                    |> Fault.orFail
                | None, _ -> Refuse.because $"Give '{parameter.Name}' a value."

            if model.Emitter.IsAnalytic then
                Refuse.because PhaseTerm.noPositions

            let bounded =
                if config.Observable = Observable.Profile && model.MaxRadius.IsNone then
                    Model.withMaxRadius PhaseParameters.MaxRadius model
                else
                    model

            let setup =
                LineSetups.create
                    config.Observable
                    config.Likelihood
                    (Simulate.pinned own bounded)
                    None
                    []
                    config.Campaign
                |> Fault.orFail

            let forward = Forward { setup with HasMoments = true }

            if not (forward.Update(setup.Coordinates.NewValues())) then
                Refuse.because "At these values the model puts no light in the window."

            forward.Model.Synthesise(ReadOnlySpan(Array.map curve setup.Nodes))

            let signal =
                PhaseSetup.create config.Campaign.Redshift phases.OmegaMatter setup.FluxScale phases.Data
                |> PhaseSetup.model forward setup.Kernels

            let at = List.map place PhaseParameters.sky
            let placement = SkyPlacement(at[0], at[1], at[2], at[3])
            signal.Update(&placement)
            PhasePrediction(setup.FluxScale, forward.Model, signal))

    let simulate values model joint =
        driven (fun _ -> 1.0) values model joint

    let private atDraws (count: int) (read: PhaseEvaluator -> 'T) (samples: Samples<Fit>) : 'T[] =
        [|
            for joint in Option.toList samples.Problem.Joint do
                for index in joint.Terms |> Array.tryFindIndex _.Phases.IsSome |> Option.toList do
                    let evaluator, random =
                        JointEvaluator(joint, true), SeededRandom(uint64 samples.Options.Seed)

                    for draw in Predictions.spreadDraws count samples do
                        let values = Joint.valuesIn joint.Coordinates samples.Columns draw

                        evaluator.LogWeight(values, Predictions.drawLatents evaluator random values)
                        |> ignore<float>

                        read (evaluator.Terms[index] :?> PhaseEvaluator)
        |]

    let private predict (phases: PhaseEvaluator) =
        PhasePrediction(phases.Line.Setup.FluxScale, phases.Line.Forward.Model, phases.Model)

    let predictions count samples = atDraws count predict samples

    let check (samples: Samples<Fit>) =
        samples.Problem.Interferometry
        |> Option.map (fun data ->
            let values, errors =
                data.Baselines |> Seq.collect _.Values |> Array.ofSeq,
                data.Baselines |> Seq.collect _.Errors |> Array.ofSeq

            let seen = [| 0 .. errors.Length - 1 |] |> Array.filter (fun k -> errors[k] > 0.0)

            let pairs =
                seen
                |> Array.filter (fun k -> k % data.Wavelengths.Length > 0 && errors[k - 1] > 0.0)

            let measure (phases: PhaseEvaluator) =
                let model, whitened =
                    Array.concat (predict phases).Values, Array.copy phases.Noise.Whitened

                let chiSquare = seen |> Array.averageBy (fun k -> whitened[k] ** 2.0)

                [|
                    seen |> Array.averageBy (fun k -> ((values[k] - model[k]) / errors[k]) ** 2.0)
                    chiSquare
                    (pairs |> Array.sumBy (fun k -> whitened[k] * whitened[k - 1]))
                    / (chiSquare * float (max 1 pairs.Length))
                    phases.ChiSquareOfNothing() - Algebra.dot whitened whitened
                    (if phases.Line.Setup.Options.Noise = Noise.Robust then
                         1.0
                     else
                         0.0)
                |]

            let typical =
                atDraws 9 measure samples |> Array.transpose |> Array.map Statistics.Median

            PhaseCheck(seen.Length, typical[4] > 0.0, typical[0], typical[1], typical[2], typical[3]))

    let unwrapped (samples: Samples<Fit>) =
        let name = PhaseParameters.positionAngle.Name

        match Array.tryFindIndex ((=) name) samples.Columns with
        | Some column when samples.Problem.Interferometry.IsSome ->
            let turns =
                Array.concat samples.Chains |> Array.map (fun draw -> draw[column] / 180.0)

            let centre =
                (180.0
                 * Double.Atan2Pi(Array.sumBy Double.SinPi turns, Array.sumBy Double.CosPi turns)
                 + 360.0)
                    %
                    360.0

            let near (angle: float) =
                angle - 360.0 * round ((angle - centre) / 360.0)

            let moved (draw: float[]) =
                Array.updateAt column (near draw[column]) draw

            { samples with
                Chains = samples.Chains |> Array.map (Array.map moved)
                Weighted =
                    { samples.Weighted with
                        Draws = Array.map moved samples.Weighted.Draws
                    }
                Modes =
                    [
                        for mode in samples.Modes ->
                            { mode with
                                Medians = mode.Medians.Change(name, Option.map near)
                            }
                    ]
            }
        | _ -> samples
