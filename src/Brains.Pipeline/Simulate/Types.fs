namespace Brains.Pipeline

/// Ψ(v, τ): where in velocity and lag a flash of the continuum is echoed.
type TransferFunction =
    {
        /// Rest-frame days, closely spaced near 0.
        Lags: float[]
        /// The days that each lag stands for, so that a share over its width is a density.
        LagWidths: float[]
        /// Bin centres in km/s. Empty for the integrated line, which has one bin.
        Velocities: float[]
        /// The share of the light in the window, after broadening: one row a lag, one column a bin. They sum to 1.
        /// With a responsivity they are of the variable light; where that is negative, their absolute values sum to 1.
        Shares: float[][]
        /// Over all clouds, inside the window or not.
        MeanLag: float
    }

/// A made-up observing campaign.
type Survey =
    {
        Name: string
        Redshift: float
        /// The line's rest wavelength, in ångströms.
        LineCenter: float
        /// The number of spectra.
        Epochs: int
        /// The mean observer-frame days between epochs. Each strays by up to a fifth of it.
        Cadence: float
        /// The observer-frame days for which the continuum is watched before the first spectrum.
        Lead: float
        Bins: int
        /// The spectra reach this many km/s to either side of the line.
        HalfWindow: float
        /// The relative error of a continuum point.
        ContinuumError: float
        /// The relative error of one epoch's integrated line flux. The bins share it equally.
        LineError: float
    }

/// A simulated campaign, and the values that a perfect fit of it would give.
type Mock =
    {
        Campaign: Campaign
        Truth: Map<string, float>
    }
