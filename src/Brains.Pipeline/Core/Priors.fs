namespace Brains.Pipeline

/// What is known of a parameter before the fit.
[<RequireQualifiedAccess; NoComparison; CustomEquality>]
type Prior =
    | Uniform of lower: float * upper: float
    | LogUniform of lower: float * upper: float
    /// Cut to the values that the parameter can take.
    | Normal of mean: float * deviation: float
    | TruncatedNormal of mean: float * deviation: float * lower: float * upper: float
    /// Uniform in the cosine of an angle in degrees, as for random orientations.
    | UniformCosine of lower: float * upper: float
    /// Density 1 / (1 + x) from 0 to the upper limit (Gregory 2011).
    | ModifiedJeffreys of upper: float
    | Fixed of value: float
    /// Any distribution, given by its inverse cumulative distribution function.
    | Quantile of inverse: (float -> float)
    /// A function of the parameters that are not themselves tied.
    | Tied of rule: (Values -> float)

    member private this.Key: int * float list * obj option =
        match this with
        | Uniform(a, b) -> 0, [ a; b ], None
        | LogUniform(a, b) -> 1, [ a; b ], None
        | Normal(a, b) -> 2, [ a; b ], None
        | TruncatedNormal(a, b, c, d) -> 3, [ a; b; c; d ], None
        | UniformCosine(a, b) -> 4, [ a; b ], None
        | ModifiedJeffreys a -> 5, [ a ], None
        | Fixed a -> 6, [ a ], None
        | Quantile f -> 7, [], Some(f :> obj)
        | Tied f -> 8, [], Some(f :> obj)

    /// Priors that hold functions are equal only when they hold the same one.
    override this.Equals other =
        match other with
        | :? Prior as prior -> this.Key = prior.Key
        | _ -> false

    override this.GetHashCode() = hash this.Key

/// How the likelihood depends on a parameter, which tells the mode search how to move it.
[<RequireQualifiedAccess>]
type Role =
    /// It changes the model smoothly.
    | Smooth
    /// Only the side of its prior's median on which it lies matters, as for the direction of a flow.
    | Switch
    /// It sets the size of a noise or of a prior, so least squares cannot find it.
    | Scale

/// A named quantity of a model.
[<NoComparison; NoEquality>]
type Parameter =
    {
        Name: string
        /// For labels; empty for a pure number.
        Unit: string
        /// The default prior, given the largest radius in light-days.
        PriorFor: float -> Prior
        /// The least and greatest values that mean anything.
        Limits: float * float
        Role: Role
        /// True if only velocities depend on it, so that a fit of the integrated line leaves it out.
        Kinematic: bool
    }
