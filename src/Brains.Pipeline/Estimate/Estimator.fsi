namespace Brains.Pipeline

open Brains.Model

/// How an estimator is trained. Start from `Estimator.defaults`.
[<RequireQualifiedAccess>]
type EstimatorOptions =
    {
        /// The networks of the ensemble, which differ in their first weights and their batches.
        Members: int
        /// Each network's steps of descent, on 512 simulations each.
        Steps: int
        Seed: int64
    }

/// One Gaussian of a posterior. Its covariance is Root × Rootᵀ.
type internal PosteriorPart =
    {
        Share: float
        Centre: float[]
        Root: float[][]
    }

/// An ensemble of networks that turn a summary of data into a posterior.
[<Sealed>]
type Estimator =
    /// What it learned from, and what was held out.
    member Simulations: Simulations
    member Options: EstimatorOptions
    /// The posterior for each row from one on, as the equal mixture of the members', which come in order.
    member internal Posteriors: summaries: AlignedMatrix<float32> * first: int -> PosteriorPart[][]

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Estimator =
    /// Four members of 1,600 steps, and seed 1.
    val defaults: EstimatorOptions
    /// Trains on every core. The result does not depend on their number.
    val train: options: EstimatorOptions -> simulations: Simulations -> Estimator
    val internal trainOn: cores: Cores -> options: EstimatorOptions -> simulations: Simulations -> Estimator
