namespace Brains.Pipeline

/// A weighing as its folder stores it and its report shows it. It needs no simulation to be opened again.
[<RequireQualifiedAccess>]
type WeighSummary =
    {
        Name: string
        /// The release that made it.
        Version: string
        Seed: int64
        Outcome: string
        Headline: string option
        Verdict: string
        /// The other results, as names and values in words.
        Rows: (string * string) list
        Warnings: Warning list
        Notes: string list
        Truth: Map<string, float>
        /// The columns of posterior.csv, by name.
        Draws: (string * float[]) list
        LogVirialMass: Measurement option
        Continuum: LightCurve
        Resemblances: Resemblance list
        /// For intervals of log M of rising probability: that, and the share of held-out simulations in them before
        /// and after the widening.
        Coverage: (float * float * float)[]
        /// Each line alone, if there are several. In a folder of format 1, each of its choices.
        Parts: (string * WeighSummary) list
    }
