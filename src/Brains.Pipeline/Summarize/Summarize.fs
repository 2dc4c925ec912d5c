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

    let private predictWith latentsOf count (samples: Samples<Fit>) =
        let fit = samples.Problem

        match fit.Setup, observed fit with
        | Some setup, Some data ->
            let evaluator, random =
                LineEvaluator(setup, fit.Reconstruction, true), SeededRandom(uint64 samples.Options.Seed)

            [|
                for draw in Predictions.spreadDraws count samples do
                    let values = Predictions.valuesOf setup samples.Columns draw
                    Predictions.predict fit setup evaluator data values (latentsOf evaluator random values)
            |]
        | _ -> [||]

    let predictions count samples =
        predictWith Predictions.drawLatents count samples

    let private checkResiduals (samples: Samples<Fit>) data =
        // A heated posterior's continua fit loosely on purpose, so the likeliest is tested in their place.
        let latentsOf =
            if samples.Problem.Options.Temperature > 1.0 then
                fun (evaluator: LineEvaluator) _ _ -> Array.zeroCreate evaluator.Latents
            else
                Predictions.drawLatents

        Residuals.check data (predictWith latentsOf 9 samples)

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

    let posterior (samples: Samples<Fit>) =
        let fit = samples.Problem

        let column name unit =
            Array.tryFindIndex ((=) name) samples.Columns
            |> Option.map (fun index -> Quantity.create name unit (Diagnostics.column index samples.Chains))

        let unwarned =
            {
                Samples = samples
                Parameters =
                    fit.Parameters
                    |> List.choose (fun (parameter, _) -> column parameter.Name parameter.Unit)
                Derived = column LineSetups.MeanLag "days" |> Option.toList
                Warnings = []
                Residuals = observed fit |> Option.map (checkResiduals samples)
                Quadrature = fit.Setup |> Option.map (Predictions.checkQuadrature samples)
                MassByTemperature = massByTemperature samples
            }

        { unwarned with
            Warnings = Warnings.all unwarned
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
