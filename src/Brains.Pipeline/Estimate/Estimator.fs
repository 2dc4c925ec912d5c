namespace Brains.Pipeline

open MathNet.Numerics.LinearAlgebra
open Brains.Model

[<RequireQualifiedAccess>]
type EstimatorOptions =
    {
        Members: int
        Steps: int
        Seed: int64
    }

type internal PosteriorPart =
    {
        Share: float
        Centre: float[]
        Root: float[][]
    }

[<Sealed>]
type Estimator
    (
        simulations: Simulations,
        options: EstimatorOptions,
        compress: AlignedMatrix<float32> -> AlignedMatrix<float32>,
        networks: MixtureNetwork[],
        means: float[],
        deviations: float[]
    ) =
    member _.Simulations = simulations
    member _.Options = options

    member _.Posteriors(summaries: AlignedMatrix<float32>, first: int) =
        let inputs = compress (Rows.From(summaries, first))

        let part (struct (weight: float, mean: float[], root: float[][])) : PosteriorPart =
            {
                Share = weight / float networks.Length
                Centre = Array.map3 (fun value centre scale -> centre + scale * value) mean means deviations
                Root = Array.map2 (fun scale -> Array.map ((*) scale)) deviations root
            }

        networks
        |> Array.map (fun network -> network.Predict inputs)
        |> Array.transpose
        |> Array.map (Array.collect (MixtureNetwork.Gaussians >> Array.map part))

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Estimator =
    let defaults: EstimatorOptions = { Members = 4; Steps = 1600; Seed = 1L }

    let private inputs, width = 96, 96

    /// The affine map that centres rows and takes them along some directions.
    let private along (cores: Cores) (columns: int) (mean: float[]) (directions: float[][]) =
        let map = Rows.Pack(Array.transpose directions, columns)

        let offset =
            Array.init columns (fun k ->
                if k < directions.Length then
                    LeastSquares.dot mean directions[k]
                else
                    0.0)

        fun (rows: AlignedMatrix<float32>) -> Rows.Project(rows, map, Array.map float32 offset, cores.Options)

    /// The leading principal components. The weaker, which hold mostly noise, are left with less than unit variance.
    let private principal (cores: Cores) (simulations: Simulations) =
        let struct (mean, covariance) =
            Rows.Moments(simulations.Summaries, min 20000 simulations.Training)

        let eigen = (CreateMatrix.DenseOfArray covariance).Evd Symmetricity.Symmetric

        let leading =
            Array.init mean.Length (fun k -> mean.Length - 1 - k)
            |> Array.truncate (inputs - 1)

        let floor = eigen.EigenValues[leading[20]].Real

        leading
        |> Array.map (fun k -> (eigen.EigenVectors.Column k / sqrt (eigen.EigenValues[k].Real + floor)).ToArray())
        |> along cores inputs mean

    let trainOn (cores: Cores) (options: EstimatorOptions) (simulations: Simulations) =
        let compress = principal cores simulations

        let struct (means, covariance) =
            Rows.Moments(simulations.Parameters, min 20000 simulations.Training)

        let deviations = Array.init means.Length (fun k -> sqrt covariance[k, k])

        let standardize =
            deviations
            |> Array.mapi (fun k scale -> Array.init means.Length (fun j -> if j = k then 1.0 / scale else 0.0))
            |> along cores means.Length means

        let given, wanted =
            compress simulations.Summaries, standardize simulations.Parameters

        let networks =
            Series.inParallel cores.Limit cores.Stop options.Members (fun index ->
                let random = Series.stream options.Seed (1000 + index)
                let network = MixtureNetwork(inputs, width, random)
                network.Train(given, wanted, simulations.Training, options.Steps, random, cores.Stop)
                network)

        Estimator(simulations, options, compress, networks, means, deviations)

    let train options simulations = trainOn Cores.All options simulations
