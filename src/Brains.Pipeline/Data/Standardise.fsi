namespace Brains.Pipeline

/// Takes the arbitrary constant out of data, so that adding another changes nothing. Any mean is allowed, and data
/// that are standard already come back as they are. Fit the result with `Model.withZeroPoint`.
[<RequireQualifiedAccess>]
module Standardise =
    /// The rms variation of standardised data, over their mean.
    val variation: float
    /// Shifts and scales the continuum to a mean of 1 and an rms of `variation`, with a note.
    val continuum: campaign: Campaign -> Result<Campaign, Fault>
    /// Replaces the mean profile by the variable profile over `variation`, and a line light curve's mean likewise, with a
    /// note. The variable profile is the leading principal component, smoothed against the noise.
    val line: campaign: Campaign -> Result<Campaign, Fault>
    /// The campaign that a configuration fits: standardised as its kind's `+zero-point` and `+difference` ask.
    val ofConfig: config: Config -> Result<Campaign, Fault>
    /// The same, for a kind.
    val internal forKind: kind: string -> campaign: Campaign -> Result<Campaign, Fault>
    /// The mean of a curve's fluxes, and their rms about it.
    val internal moments: curve: LightCurve -> float * float
    /// True of a continuum that `continuum` would leave as it is.
    val internal isStandard: curve: LightCurve -> bool
