namespace Brains.Pipeline

/// One data set and the model of it, ready to join a fit.
[<Sealed>]
type DataTerm =
    /// The suffix of the parameters that it does not share.
    member Name: string

/// Makes one fit of several data sets. Terms with the same continuum data are driven by one and the same curve.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module DataTerm =
    /// The line data and the model of another fit. It shares `log_mass` and `inclination`, and its other parameters
    /// take its name as a suffix, as in `mu_Halpha`.
    val ofFit: name: string -> fit: Fit -> DataTerm

    /// Sets the parameters that a term of `ofFit` shares. Each must have one prior wherever it appears.
    val sharing: names: string list -> term: DataTerm -> DataTerm

    /// Measurements with independent Gaussian errors. The prediction is given the fit's values, among them the new
    /// parameters, and the first line's continuum as a function of observer-frame time. Many threads may call it at once.
    val gaussian:
        name: string ->
        parameters: Parameter list ->
        measured: ValueWithError[] ->
        predict: (Values -> (float -> float) -> float[]) ->
            DataTerm

    /// The same with any log-likelihood. The mode search is slower on it, since it has no residuals.
    val ofLikelihood:
        name: string -> parameters: Parameter list -> logLikelihood: (Values -> (float -> float) -> float) -> DataTerm

    /// The fit with one more term. Its own parameters keep their names, and its line is the one that reports draw.
    val join: term: DataTerm -> fit: Fit -> Result<Fit, Fault>
