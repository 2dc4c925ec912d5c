namespace Brains.Pipeline

/// What an interferometer measured of a line, and what is assumed of its place on the sky.
[<RequireQualifiedAccess; NoComparison>]
type PhaseOptions =
    {
        Data: Interferometry
        /// Priors for `position_angle`, `distance` and the other parameters of the phases.
        Priors: Map<string, Prior>
        /// In km/s/Mpc. If it is stated, it fixes the distance.
        HubbleConstant: float option
        OmegaMatter: float
    }

/// Everything that defines a fit or a weighing. Its fields describe the first line, which also gives the sampler's
/// options, the temperature and any truth. `Config.map` changes every line.
[<NoComparison>]
type Config =
    {
        Campaign: Campaign
        Observable: Observable
        Model: ModelOptions
        /// A model written in code, in place of the one that `Model` names. No file can hold it.
        OwnModel: Model option
        /// Its `Priors` hold those of the walk's own parameters.
        Drw: DrwOptions
        Likelihood: LikelihoodOptions
        /// Priors by parameter name, in place of the defaults.
        Priors: Map<string, Prior>
        Sampling: SampleOptions
        /// log₁₀ of λL_λ at 5100 Å in erg/s, from which accretion rates follow.
        LogLuminosity: float option
        /// The true parameters of a mock campaign; otherwise empty.
        Truth: Map<string, float>
        /// The suffix of this line's parameters, unless it is the first.
        LineName: string
        /// The parameters that this line shares with the others. "region" stands for all of the broad-line region's.
        Shared: string list
        /// Present if this line is an interferometer's, which comes last.
        Phases: PhaseOptions option
        /// Further lines or seasons of the same object.
        Others: Config list
    }

    /// Every line, each as a configuration of its own.
    member this.Lines: Config list = { this with Others = [] } :: this.Others

    /// True for one line and no phases.
    member this.IsSingle: bool = this.Others.IsEmpty && this.Phases.IsNone

    /// The phases' data, whichever line has them.
    member this.Interferometry: Interferometry option =
        (List.last this.Lines).Phases |> Option.map _.Data

    /// What loading did to the data of all the lines.
    member this.Notes: string list =
        this.Lines |> List.collect _.Campaign.Notes |> List.distinct
