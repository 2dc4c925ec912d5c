namespace Brains.Pipeline

open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics

[<RequireQualifiedAccess>]
type Coverage =
    {
        Count: int
        Widening: float
        RawRanks: float[]
        Ranks: float[]
        Errors: float[]
    }

// Simulation-based calibration (Talts et al. 2018): under a right posterior, the truth's rank is uniform.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Coverage =
    let mean (parameter: int) (posterior: PosteriorPart[]) =
        posterior |> Array.sumBy (fun part -> part.Share * part.Centre[parameter])

    let within (probability: float) (ranks: float[]) =
        ranks
        |> Array.averageBy (fun rank -> if abs (rank - 0.5) <= probability / 2.0 then 1.0 else 0.0)

    let private rank (parameter: int) (widening: float) (posterior: PosteriorPart[], truth: float[]) : float =
        let centre = mean parameter posterior

        posterior
        |> Array.sumBy (fun part ->
            let root = part.Root[parameter]
            let value = centre + (truth[parameter] - centre) / widening

            part.Share
            * Normal.CDF(0.0, 1.0, (value - part.Centre[parameter]) / sqrt (LeastSquares.dot root root)))

    /// The least factor that makes both the 68.3% and the 95% interval hold their share, were the posterior normal.
    let private widening (ranks: float[]) : float =
        let distances =
            ranks
            |> Array.map (fun rank -> abs (Normal.InvCDF(0.0, 1.0, System.Math.Clamp(rank, 1e-9, 1.0 - 1e-9))))

        List.max
            [
                1.0
                Statistics.Quantile(distances, 0.6827)
                Statistics.Quantile(distances, 0.95) / 1.96
            ]

    let measure (estimator: Estimator) (simulations: Simulations) =
        let heldOut (own: Simulations) : (PosteriorPart[] * float[])[] =
            estimator.Posteriors(own.Summaries, own.Training)
            |> Array.mapi (fun k posterior -> posterior, Brains.Model.Rows.Unpack(own.Parameters, own.Training + k))

        let own = heldOut estimator.Simulations
        let first, second = Array.splitAt (own.Length / 2) own

        let tested =
            if obj.ReferenceEquals(simulations, estimator.Simulations) then
                second
            else
                heldOut simulations

        Array.init simulations.Parameters.Columns (fun parameter ->
            let factor = first |> Array.map (rank parameter 1.0) |> widening

            {
                Coverage.Count = tested.Length
                Coverage.Widening = factor
                Coverage.RawRanks = Array.map (rank parameter 1.0) tested
                Coverage.Ranks = Array.map (rank parameter factor) tested
                Coverage.Errors =
                    tested
                    |> Array.map (fun (posterior, truth) -> mean parameter posterior - truth[parameter])
            })
