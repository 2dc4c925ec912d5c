namespace Brains.Pipeline

/// A value with its standard error.
type ValueWithError = { Value: float; Error: float }

/// Fluxes in any unit, at ascending observer-frame times in days. Times may repeat; errors are positive.
type LightCurve =
    {
        Times: float[]
        Fluxes: float[]
        Errors: float[]
    }

/// Flux densities on one grid of ascending observer-frame wavelengths in ångströms, at ascending observer-frame times.
type Spectra =
    {
        Times: float[]
        /// Bin centres. Bin edges lie midway between them.
        Wavelengths: float[]
        /// One row an epoch, one column a bin.
        Fluxes: float[][]
        /// Shaped as `Fluxes`. A negative error masks its pixel.
        Errors: float[][]
    }

/// The observations of one object.
type Campaign =
    {
        Name: string
        Redshift: float
        /// Empty only when a single profile is fitted.
        Continuum: LightCurve
        /// The integrated line flux, where it was measured apart from the spectra.
        Line: LightCurve option
        Spectra: Spectra option
        /// The line's rest wavelength, in ångströms.
        LineCenter: float
        /// What loading dropped, masked or converted, in words for the user.
        Notes: string list
    }
