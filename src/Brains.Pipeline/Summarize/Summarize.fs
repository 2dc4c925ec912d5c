namespace Brains.Pipeline

open Brains.Model

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Quantity =
    let create name unit draws : Quantity =
        {
            Name = name
            Unit = unit
            Estimate = Diagnostics.estimate draws
            Draws = draws
        }

[<RequireQualifiedAccess>]
module Summarize =
    let observed (fit: Fit) =
        fit.Setup
        |> Option.bind (fun _ -> LineInput.select fit.Observable fit.Campaign |> Result.toOption)

    let private predictWith latentsOf (index: int) count (samples: Samples<Fit>) =
        match samples.Problem.Joint with
        | Some joint ->
            let evaluator, random =
                JointEvaluator(joint, true), SeededRandom(uint64 samples.Options.Seed)

            [|
                for draw in Predictions.spreadDraws count samples do
                    let values = Joint.valuesIn joint.Coordinates samples.Columns draw
                    evaluator.LogWeight(values, latentsOf evaluator random values) |> ignore<float>
                    Predictions.predict samples.Problem evaluator index values
            |]
        | None -> [||]

    let predictions count samples =
        predictWith Predictions.drawLatents 0 count samples

    // The lines among the terms, by index.
    let private lines (fit: Fit) =
        [
            for joint in Option.toList fit.Joint do
                for index, term in Array.indexed joint.Terms do
                    for line in Option.toList term.Line -> index, term.Name, line
        ]

    let private joinedLine (name: string) (fit: Fit) =
        let joined = lines fit |> List.filter (fun (index, _, _) -> index > 0)

        match joined |> List.tryFind (fun (_, own, _) -> own = name) with
        | Some(index, _, line) -> Ok(index, line)
        | None ->
            let names = [ for _, own, _ in joined -> own ]
            Error(Fault.create $"No line named '{name}' has joined the fit.{Fault.suggest names name}")

    let termPredictions name count (samples: Samples<Fit>) =
        joinedLine name samples.Problem
        |> Result.map (fun (index, _) -> predictWith Predictions.drawLatents index count samples)

    let private checkResiduals (samples: Samples<Fit>) (index: int, (campaign, observable, _: LineSetup)) =
        // A heated posterior's continua fit loosely on purpose, so the likeliest is tested in their place.
        let latentsOf =
            if samples.Problem.Options.Temperature > 1.0 then
                fun (evaluator: JointEvaluator) _ _ -> Array.zeroCreate evaluator.Latents
            else
                Predictions.drawLatents

        Residuals.check (LineInput.select observable campaign |> Fault.orFail) (predictWith latentsOf index 9 samples)

    let termResiduals name (samples: Samples<Fit>) =
        joinedLine name samples.Problem |> Result.map (checkResiduals samples)

    let private massByTemperature (samples: Samples<Fit>) =
        let point column (heated: Reweighted) =
            let masses, weights =
                Array.zip (heated.Weighted.Draws |> Array.map (Array.item column)) heated.Weighted.Weights
                |> Array.sort
                |> Array.unzip

            let cumulative = Array.scan (+) 0.0 weights

            let quantile share =
                masses[max 0 (Array.findIndex (fun sum -> sum >= share) cumulative - 1)]

            {
                Temperature = heated.Temperature
                Median = quantile 0.5
                Lower = quantile 0.158655
                Upper = quantile 0.841345
                Ess = heated.Ess
            }

        [
            match Array.tryFindIndex ((=) Parameter.logMass.Name) samples.Columns with
            | Some column when samples.Problem.Options.Noise = Noise.Paper ->
                for factor in [ 0.5; 0.8; 0.9; 1.0; 1.1; 1.25; 1.5; 2.0; 3.0; 10.0; 30.0; 100.0 ] do
                    yield!
                        Sample.reweight (factor * samples.Problem.Options.Temperature) samples
                        |> Result.map (point column)
                        |> Result.toList
            | _ -> ()
        ]

    let private estimates (samples: Samples<Fit>) : Posterior =
        let column name unit =
            Array.tryFindIndex ((=) name) samples.Columns
            |> Option.map (fun index -> Quantity.create name unit (Diagnostics.column index samples.Chains))

        {
            Samples = samples
            Parameters =
                samples.Problem.Parameters
                |> List.choose (fun (parameter, _) -> column parameter.Name parameter.Unit)
            Derived =
                samples.Problem.Joint
                |> Option.toList
                |> List.collect _.Derived
                |> List.choose (fun name -> column name "days")
            Warnings = []
            Residuals = None
            Quadrature = None
            MassByTemperature = []
        }

    let line (name: string) (posterior: Posterior) =
        let all = lines posterior.Samples.Problem
        let names = [ for _, own, _ in all -> own ]

        match all |> List.tryFind (fun (_, own, _) -> own = name) with
        | Some(index, _, _) -> Refuse.catch (fun () -> estimates (LineView.samples index posterior.Samples))
        | None -> Error(Fault.create $"The fit has no line '{name}'.{Fault.suggest names name}")

    let posterior (samples: Samples<Fit>) =
        let samples = Phases.unwrapped samples
        let fit = samples.Problem

        let checks =
            [
                for index, name, (_, _, setup as line) in lines fit -> name, setup, checkResiduals samples (index, line)
            ]

        let unwarned =
            { estimates samples with
                Residuals = checks |> List.tryHead |> Option.map (fun (_, _, check) -> check)
                Quadrature = fit.Joint |> Option.map (Refinement.check samples)
                MassByTemperature = massByTemperature samples
            }

        { unwarned with
            Warnings = Warnings.all checks unwarned
        }

    let quantity (name: string) (posterior: Posterior) =
        let all = posterior.Parameters @ posterior.Derived

        match all |> List.tryFind (fun quantity -> quantity.Name = name) with
        | Some found -> Ok found
        | None ->
            Error(
                Fault.create
                    $"The posterior has no '{name}'.{Fault.suggest (List.map (fun (q: Quantity) -> q.Name) all) name}"
            )
