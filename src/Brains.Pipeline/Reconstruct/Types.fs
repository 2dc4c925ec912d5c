namespace Brains.Pipeline

/// What the continuum data alone say about one of the walk's parameters.
[<NoComparison>]
type WalkParameter =
    {
        Name: string
        Prior: Prior
        Median: float
        /// The shares of the prior between which the central 99.7% of the posterior lies. A line fit stays inside.
        Window: float * float
    }

/// The continuum's model given its data, which is the prior of a line fit.
[<NoComparison>]
type Reconstruction =
    {
        Campaign: Campaign
        Options: DrwOptions
        /// `drw_sigma`, `drw_tau` and `continuum_noise`, in that order.
        Walk: WalkParameter list
    }
