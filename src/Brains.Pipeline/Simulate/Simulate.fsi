namespace Brains.Pipeline

open Brains.Model

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Survey =
    /// Sixty nightly spectra of Hβ in 32 bins, with errors of 1%.
    val defaults: Survey
    /// A campaign with the survey's times, wavelengths and errors, and flat fluxes, for `Simulate.campaign`.
    val template: seed: int64 -> survey: Survey -> Result<Campaign, Fault>

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module TransferFunction =
    /// Ψ(τ), per day, at each lag.
    val overLag: transfer: TransferFunction -> float[]
    /// Ψ(v): the share of the light in each bin.
    val overVelocity: transfer: TransferFunction -> float[]

/// The third stage: the forward model. A parameter that is given no value takes the median of its prior, except that
/// `response` is 1, `delta` and `extra_noise` are 0, `drw_sigma` is 0.02 and `drw_tau` is 40.
[<RequireQualifiedAccess>]
module Simulate =
    /// Explicit clouds: the plain form of the model. The largest radius is 100 light-days unless the model sets it.
    val clouds: count: int -> seed: int64 -> values: Map<string, float> -> model: Model -> Result<Cloud[], Fault>

    /// Ψ(v, τ) in bins centred on ascending velocities, by the quadrature that fits use; with no velocities, Ψ(τ).
    /// The options give the resolution and the refinement.
    val transfer:
        options: LikelihoodOptions ->
        velocities: float[] ->
        values: Map<string, float> ->
        model: Model ->
            Result<TransferFunction, Fault>

    /// A mock with the template's times, wavelengths, masks, errors and flux units, and a fresh walk as its continuum.
    /// It is computed on finer grids than a fit uses.
    val campaign:
        options: LikelihoodOptions ->
        seed: int64 ->
        values: Map<string, float> ->
        model: Model ->
        template: Campaign ->
            Result<Mock, Fault>

    /// Like `campaign`, but keeps the measured continuum, and drives the line with a draw that agrees with it.
    val echo:
        options: LikelihoodOptions ->
        seed: int64 ->
        values: Map<string, float> ->
        model: Model ->
        reconstruction: Reconstruction ->
            Result<Mock, Fault>

    /// A draw of the broad-line region's parameters from their priors.
    val fromPrior: seed: int64 -> model: Model -> Result<Map<string, float>, Fault>

    val internal transferOf: velocities: float[] -> model: SpectraModel -> TransferFunction

    /// The model with each given value as a fixed prior, and neutral values of the response and the noise.
    val internal pinned: values: Map<string, float> -> model: Model -> Model

    /// A mock whose line echoes a given curve, in rest-frame days and units of the template's mean, of which the continuum
    /// data are given too. It comes with the number by which a fit divides that curve's variations.
    val internal driven:
        options: LikelihoodOptions ->
        seed: int64 ->
        walk: (float -> float) ->
        continuum: LightCurve ->
        values: Map<string, float> ->
        model: Model ->
        template: Campaign ->
            Result<float * Mock, Fault>
