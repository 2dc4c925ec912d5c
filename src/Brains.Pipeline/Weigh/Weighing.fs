namespace Brains.Pipeline

open MathNet.Numerics.Statistics

type internal ChoiceDraws =
    {
        Chains: float[][][]
        Converged: bool
        Reasons: string[]
        Evaluations: int64
    }

[<Sealed>]
type WeighedChoice(choice: Choice, joint: Joint, columns: string[], run: ChoiceDraws) =
    let quantities =
        [
            for index, name in Array.indexed columns[.. columns.Length - 2] do
                let unit =
                    match joint.Coordinates.Parameters |> Array.tryFind (fun (p, _) -> p.Name = name) with
                    | Some(parameter, _) -> parameter.Unit
                    | None -> "days"

                Quantity.create name unit (Diagnostics.column index run.Chains)
        ]

    member _.Find(name: string) : Quantity option =
        quantities |> List.tryFind (fun quantity -> quantity.Name = name)

    member _.Name = choice.Name
    member _.Description = choice.Description
    member this.LogMass = (this.Find Parameter.logMass.Name).Value.Estimate
    member _.Quantities = quantities

    member _.Verdict: Verdict =
        {
            Converged = run.Converged
            Reasons = List.ofArray run.Reasons
        }

module private Stack =
    [<Literal>]
    let DrawsEach = 2000

    /// Above this half-width in dex, a mass is no better known than a virial product times a typical factor.
    [<Literal>]
    let VirialOnly = 0.35

    let halfWidth (estimate: Estimate) = 0.5 * (estimate.Upper - estimate.Lower)

    /// Equally many draws of each, with an offset for each draw's index, and their estimate.
    let private withOffsets (offset: int -> float) (quantities: Quantity list) : float[] * Estimate =
        let draws =
            quantities
            |> List.map (fun quantity ->
                let all = Array.concat quantity.Draws
                Array.init DrawsEach (fun i -> all[i * all.Length / DrawsEach] + offset i))
            |> Array.concat

        draws,
        {
            Median = Statistics.Median draws
            Lower = Statistics.Quantile(draws, 0.158655)
            Upper = Statistics.Quantile(draws, 0.841345)
            Ess =
                float (pown quantities.Length 2)
                / (quantities |> List.sumBy (fun q -> 1.0 / q.Estimate.Ess))
            Rhat = quantities |> List.map _.Estimate.Rhat |> List.max
        }

    let ofQuantities quantities = withOffsets (fun _ -> 0.0) quantities

    /// In dex, the scale of the error that every choice shares: the likeliest for the design half of the mocks.
    [<Literal>]
    let private CommonError = 0.06

    // Student's t with 3 degrees of freedom, at even quantiles in a scrambled order, so that no seed is needed.
    let private common =
        lazy
            Array.init DrawsEach (fun i ->
                MathNet.Numerics.Distributions.StudentT.InvCDF(
                    0.0,
                    CommonError,
                    3.0,
                    (float (i * 1237 % DrawsEach) + 0.5) / float DrawsEach
                ))

    let ofMasses quantities =
        withOffsets (fun i -> common.Value[i]) quantities

    // The errors of the lag and of the width add in quadrature on each side.
    let virialProduct (plan: WeighPlan) : Measurement option =
        let campaign, seed = plan.Campaign, plan.Config.Sampling.Seed
        let spectra = campaign.Spectra.Value

        let options =
            { Lag.defaults with
                Resamplings = System.Math.Clamp(500 * 150 / campaign.Continuum.Times.Length, 100, 500)
                Seed = seed
                Threads = Some 1
            }

        let lag =
            VelocityBin.integrated campaign.Redshift campaign.LineCenter spectra
            |> Result.bind (Lag.measure options campaign.Redshift campaign.Continuum)

        let width =
            LineMeasures.ofSpectra seed plan.Config.Likelihood.Resolution campaign.Redshift campaign.LineCenter spectra
            |> Result.map _.ExcessRmsWidths.Dispersion

        match lag |> Result.map _.Centroid, width with
        | Ok days, Ok(Some speed) when min days.Lower days.Value > 0.0 && speed.Lower > 0.0 ->
            let value = Formula.logVirialMass days.Value speed.Value

            let error (otherDays: float) (otherSpeed: float) =
                System.Double.Hypot(log10 (otherDays / days.Value), 2.0 * log10 (otherSpeed / speed.Value))

            Some
                {
                    Value = value
                    Lower = value - error days.Lower speed.Lower
                    Upper = value + error days.Upper speed.Upper
                }
        | _ -> None

[<Sealed>]
type Weighing(seconds: float, plan: WeighPlan, runs: ChoiceDraws list) =
    let choices =
        List.map2
            (fun (choice, joint, target: Target) run -> WeighedChoice(choice, joint, target.Shape.Columns, run))
            plan.Fits
            runs

    let byLine =
        (if plan.Lines.IsEmpty then [ "", plan ] else plan.Lines)
        |> List.map2 (fun group (line, own) -> line, own, group) (List.chunkBySize Choices.all.Length choices)

    let named name = choices |> List.choose _.Find(name)
    let draws, mass = Stack.ofMasses (named Parameter.logMass.Name)
    let error, converged = Stack.halfWidth mass, runs |> List.forall _.Converged
    let statistical = min error (Stack.halfWidth choices.Head.LogMass)
    let product = Stack.virialProduct plan

    // A second component far out sets the other choices' mean lags, and the data hardly bound it.
    let lag = (choices.Head.Find LineSetups.MeanLag).Value.Estimate

    let outcome, verdict =
        let masses = choices |> List.map _.LogMass.Median
        let range = List.max masses - List.min masses

        if not converged then
            "not converged",
            "The sampling has not converged, so do not quote these numbers. Give the same command again to go on."
        elif plan.Response.LogEvidence < FreeResponse.LeastEcho then
            "no echo", "The line is not seen to echo the continuum, so these data do not weigh the black hole."
        elif error > Stack.VirialOnly then
            let given =
                match product with
                | Some p -> $", log c τ σ²/G = %.2f{p.Value} +%.2f{p.Upper - p.Value} -%.2f{p.Value - p.Lower}"
                | None -> ""

            "virial product",
            $"The data fix little more than the virial product{given}. The gas's projection is not measured, so the priors shape the mass and its error."
        else
            "mass", $"Quote this mass with its whole error. The choices' own masses span %.2f{range} dex."

    member _.Name = plan.Campaign.Name
    member _.LogMass = mass

    member _.Interval95 =
        Statistics.Quantile(draws, 0.025), Statistics.Quantile(draws, 0.975)

    member _.StatisticalError = statistical
    member _.ModelError = sqrt (error * error - statistical * statistical)
    member _.Draws = Array.copy draws
    member _.Choices = choices

    member val Inclination =
        match named "inclination" with
        | [] -> None
        | found -> Some(snd (Stack.ofQuantities found))

    member _.MeanLag = lag
    member _.LogVirialProduct = product
    member _.LogEchoEvidence = plan.Response.LogEvidence
    member _.Outcome = outcome
    member _.Verdict = verdict
    member _.Converged = converged

    member val Warnings =
        [
            for choice in choices do
                if not choice.Verdict.Converged then
                    $"""The choice '{choice.Name}' has not converged: {choice.Verdict.Reasons |> List.truncate 3 |> String.concat "; "}."""
            for line, own, group in byLine do
                let all name = group |> List.choose _.Find(name)
                let masses, _ = Stack.ofQuantities (all Parameter.logMass.Name)
                let discrepancies = all DiscrepancyTerm.responseSize |> List.map _.Estimate.Median

                for warning in WeighWarnings.all own masses (all LineSetups.MeanLag).Head.Estimate discrepancies do
                    if line = "" then warning else $"{line}: {warning}"
            yield! plan.Omissions
        ]

    member val Lines =
        [
            for line, _, group in byLine |> List.filter (fun (line, _, _) -> line <> "") do
                let all name = group |> List.choose _.Find(name)
                line, snd (Stack.ofMasses (all Parameter.logMass.Name)), (all LineSetups.MeanLag).Head.Estimate
        ]

    member _.Notes =
        [
            yield! plan.Whole.Notes
            if not plan.HasMeanProfile then
                "The spectra have no constant part, so only their variation is fitted."
        ]

    member _.Truth = plan.Config.Truth
    member _.Seed = plan.Config.Sampling.Seed
    member _.Evaluations = runs |> List.sumBy _.Evaluations
    member _.Seconds = seconds

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Weighing =
    let create seconds plan runs = Weighing(seconds, plan, runs)

    let toText (weighing: Weighing) =
        let interval (places: int) (e: Estimate) =
            sprintf "%.*f +%.*f -%.*f" places e.Median places (e.Upper - e.Median) places (e.Median - e.Lower)

        let lower, upper = weighing.Interval95
        let width = weighing.Choices |> List.map _.Name.Length |> List.max

        [
            $"{weighing.Name}: log M = {interval 2 weighing.LogMass}  (95%%: %.2f{lower} to %.2f{upper})"
            $"Of the error, %.2f{weighing.StatisticalError} dex is statistical and %.2f{weighing.ModelError} dex the model's, in quadrature."
            for truth in Option.toList (weighing.Truth.TryFind Parameter.logMass.Name) do
                $"The true log M is %.2f{truth}."
            weighing.Verdict
            ""
            for choice in weighing.Choices do
                $"  {choice.Name.PadRight width}  {interval 2 choice.LogMass}  {choice.Description}"
            ""
            for line, mass, lag in weighing.Lines do
                $"{line} alone: log M = {interval 2 mass}, mean lag {interval 1 lag} days"
            for inclination in Option.toList weighing.Inclination do
                $"Inclination: {interval 0 inclination} degrees"
            $"Mean lag: {interval 1 weighing.MeanLag} days"
            for p in Option.toList weighing.LogVirialProduct do
                $"log virial product: %.2f{p.Value} +%.2f{p.Upper - p.Value} -%.2f{p.Value - p.Lower}"
            for warning in weighing.Warnings do
                $"Warning: {warning}"
        ]
        |> String.concat "\n"
