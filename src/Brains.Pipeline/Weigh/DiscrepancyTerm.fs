namespace Brains.Pipeline

open System
open Brains.Model
open Brains.Pipeline.Algebra

/// Linear summaries of the data, with independent noise of unit variance, in which a model's discrepancy is independent too.
[<NoComparison; NoEquality>]
type internal Summaries =
    {
        Observed: float[]
        /// The variance that a discrepancy of unit size adds to each.
        Variances: float[]
        /// A row for each: the weights that make it from the model.
        Weights: float[][]
    }

/// A line as a data term whose model may be wrong: the true Ψ and mean profile are the model's, each at any amplitude,
/// plus a Gaussian process of unknown size (Kennedy and O'Hagan 2001).
module internal DiscrepancyTerm =
    [<Literal>]
    let private MostSummaries = 64

    // The eigenvectors of the data's precision under the discrepancy's covariance, each of unit noise.
    let private directions (root: float[][]) (equations: NormalEquations) : (float * float[])[] =
        NormalEquations.eigenpairs (NormalEquations.along root equations).Gram
        |> Array.truncate MostSummaries
        |> Array.indexed
        |> Array.filter (fun (rank, (value, _)) -> rank < 4 || value > 0.02)
        |> Array.map (fun (_, (value, vector)) ->
            let variance = max value 1e-12
            variance, NormalEquations.combine root vector |> Array.map ((*) (1.0 / sqrt variance)))

    /// Of the variation. The weights act on Ψ at some lags, with a row of the bins, as padded, for each.
    let ofResponse (response: FreeResponse) (lags: LagGrid) : Summaries =
        let basis = response.Basis

        let echoes =
            ResponseBasis.echoes basis.Setup.Nodes basis.Setup.Data.Times lags basis.Continuum

        let padding =
            Array.zeroCreate (basis.Setup.Data.Fluxes.Stride - basis.Setup.Data.Bins)

        let variances, rows = directions response.Root response.Equations |> Array.unzip
        let filters = rows |> Array.map (response.Distinct >> response.Noise.Weigh)

        {
            Observed = rows |> Array.map (dot response.Equations.Pull)
            Variances = variances
            Weights =
                filters
                |> Array.map (fun filter ->
                    echoes
                    |> Array.collect (fun echo -> Array.append (NormalEquations.combine filter echo) padding))
        }

    /// Of the mean profile. The weights act on the bins. Its discrepancy is rough, since narrow lines leave spikes.
    let ofMeanProfile (response: FreeResponse) : Summaries =
        let data = response.Basis.Setup.Data

        let centres =
            data.Edges |> Array.pairwise |> Array.map (fun (a, b) -> 0.5 * (a + b))

        let overEpochs (table: float[][]) =
            response.Noise.Weigh table |> Array.reduce (Array.map2 (+))

        let profile = Shapes.Profile(data, Array.create data.Epochs 1.0)

        let identity =
            Array.init data.Bins (fun bin -> Array.init data.Bins (fun k -> if k = bin then 1.0 else 0.0))

        let pedestal =
            ResponseBasis.pedestal data.Bins
            |> Array.map (Array.map ((*) (0.05 * Array.max profile)))

        // What is left of the continuum is integrated out.
        let equations, _ =
            {
                Gram = identity |> Array.map (Array.create data.Epochs >> overEpochs)
                Pull =
                    Array.map2
                        (fun left variable -> Array.map2 (+) (minus left variable) data.MeanProfile)
                        response.Basis.Variation
                        response.Variable
                    |> overEpochs
            }
            |> NormalEquations.along (Array.append identity pedestal)
            |> NormalEquations.integrate pedestal.Length

        let length = FreeResponse.width centres profile
        let sizes = FreeResponse.envelope profile |> Array.map ((*) (Array.max profile))

        let root =
            Array.map2
                (fun a p -> Array.map2 (fun b q -> p * q * exp (-abs(a - b) / length)) centres sizes)
                centres
                sizes
            |> NormalEquations.root MostSummaries

        let variances, rows = directions root equations |> Array.unzip

        {
            Observed = rows |> Array.map (dot equations.Pull)
            Variances = variances
            Weights = rows |> Array.map (NormalEquations.combine equations.Gram)
        }

    // Compares one set of summaries with a model at its best amplitude, which a log-uniform prior would give too.
    type private Comparison(summaries: Summaries, kernels: Kernels) =
        let count = summaries.Observed.Length
        let weights = AlignedMatrix<float32>(summaries.Weights[0].Length, count)
        let predicted = AlignedMatrix<float32>(2, count)
        let residuals, scales = Array.zeroCreate<float> count, Array.zeroCreate<float> count

        do
            summaries.Weights
            |> Array.iteri (fun k -> Array.iteri (fun i value -> weights[i, k] <- float32 value))

        member _.Residuals = residuals

        member _.LogLikelihood(model: AlignedMatrix<float32>, known: AlignedMatrix<float32> voption, size: float) =
            kernels.MultiplyVector(predicted[0], model[0], weights)

            if known.IsSome then
                kernels.MultiplyVector(predicted[1], known.Value[0], weights)

            let shape = predicted.Row 0
            let offset = predicted.Row 1
            let mutable overlap = 0.0
            let mutable power = 1e-300
            let mutable product = 1.0

            for k in 0 .. count - 1 do
                scales[k] <- 1.0 / sqrt (1.0 + size * size * summaries.Variances[k])
                residuals[k] <- scales[k] * (summaries.Observed[k] - float offset[k])
                let value = scales[k] * float shape[k]
                overlap <- overlap + value * residuals[k]
                power <- power + value * value
                product <- product * sqrt scales[k]

            let amplitude = max 0.0 (overlap / power)

            for k in 0 .. count - 1 do
                residuals[k] <- residuals[k] - amplitude * scales[k] * float shape[k]

            2.0 * log product - 0.5 * dot residuals residuals

    let responseSize: string = "response_discrepancy"
    let profileSize: string = "profile_discrepancy"

    /// The set-up gives the model, the instrument and the quadrature. The two priors are of the discrepancies' sizes.
    let create (response: FreeResponse) (responsePrior: Prior, profilePrior: Prior option) (setup: LineSetup) : Term =
        let variation = ofResponse response (Forward setup).Model.Map.Lags
        let mean = profilePrior |> Option.map (fun _ -> ofMeanProfile response)

        let size name prior =
            Parameter.create name prior |> Parameter.withRole Role.Scale, prior

        let region = Model.parameters setup.Model |> List.map _.Name

        // The amplitudes are fitted in closed form, and the noise is in the summaries.
        let unused =
            "response"
            :: "delta"
            :: Model.zeroPoint.Name
            :: List.init setup.Model.TrendOrder ((+) 1 >> Inventory.trendName)
            @ (NoiseParameters.all Observable.Spectra Noise.Robust |> List.map _.Name)
            @ [
                if mean.IsNone then
                    yield! Inventory.narrowLine |> List.map _.Name
            ]

        let own =
            setup.Coordinates.Parameters
            |> Array.filter (fun (p, _) -> not (List.contains p.Name unused))

        let newEvaluator (placement: Placement) =
            let forward, values, slots =
                Forward setup, setup.Coordinates.NewValues(), setup.Coordinates.Slots

            let copies =
                own |> Array.map (fun (p, _) -> struct (slots[p.Name], placement.Slots[p.Name]))

            let first, second =
                Comparison(variation, setup.Kernels), mean |> Option.map (fun found -> Comparison(found, setup.Kernels))

            let sizes =
                [|
                    placement.Slots[responseSize]
                    (if mean.IsSome then placement.Slots[profileSize] else -1)
                |]

            let meanLag, total = placement.Slots[LineSetups.MeanLag], [| nan |]

            { new ITermEvaluator with
                member _.Prepare all =
                    for struct (slot, source) in copies do
                        values[slot] <- all[source]

                    let lit, model = forward.Update values, forward.Model
                    all[meanLag] <- model.Map.MeanLag
                    values[slots[LineSetups.MeanLag]] <- all[meanLag]

                    if lit then
                        total[0] <- first.LogLikelihood(model.Transfer, ValueNone, all[sizes[0]])

                        if second.IsSome then
                            total[0] <-
                                total[0]
                                + second.Value.LogLikelihood(
                                    model.EmissivityProfile,
                                    ValueSome model.NarrowProfile,
                                    all[sizes[1]]
                                )

                    lit

                member _.Guide _ = None
                member _.Evaluate _ = total[0]

                member _.Constraints() =
                    setup.Model.Terms |> List.sumBy (fun term -> term (Values(slots, values)))

                member _.ResidualCount =
                    first.Residuals.Length
                    + (second |> Option.map _.Residuals.Length |> Option.defaultValue 0)

                member _.WhitenedResiduals(result, start, _) =
                    first.Residuals.CopyTo(result, start)

                    if second.IsSome then
                        second.Value.Residuals.CopyTo(result, start + first.Residuals.Length)
            }

        let sizes =
            size responseSize responsePrior
            :: [ for prior in Option.toList profilePrior -> size profileSize prior ]

        {
            Name = ""
            Parameters = sizes @ List.ofArray own
            Shared = [ Parameter.logMass.Name; "inclination" ]
            Noise = []
            Slow = []
            Derived = [ LineSetups.MeanLag ]
            Driving = None
            Points = setup.Data.Pixels
            Start = fun name -> None, (if List.contains name region then 0.9 else 0.0)
            SymmetricStarts = fun _ -> []
            NewEvaluator = newEvaluator
            Line = None
            Host = None
            Phases = None
        }
