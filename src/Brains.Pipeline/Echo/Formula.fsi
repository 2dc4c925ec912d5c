namespace Brains.Pipeline

/// The closed formulas of Li et al. (2018). Logarithms of physical quantities are to base 10, and masses are solar.
[<RequireQualifiedAccess>]
module Formula =
    /// log of c τ V² / G, the mass for a virial factor of 1, from a rest-frame lag in days and a width in km/s.
    val logVirialMass: lag: float -> width: float -> float
    /// log of the factor f that turns the virial product of a lag and a width into a mass.
    val logVirialFactor: lag: float -> width: float -> logMass: float -> float
    /// log of Ṁc² / L_Edd, from log λL_λ at 5100 Å in erg/s and an inclination in degrees.
    val logAccretionRate: logLuminosity: float -> inclination: float -> logMass: float -> float
    /// L_bol / λL_λ, by wavelength in Å (Richards et al. 2006).
    val internal bolometric: Map<float, float>
    /// log of L_bol / L_Edd, with L_bol = 9.26 λL_λ at 5100 Å (Richards et al. 2006).
    val logEddingtonRatio: logLuminosity: float -> logMass: float -> float
    /// The radius in light-days at which a thin disk has the temperature hc / kλ for λ = 5100 Å.
    val radius5100: logAccretionRate: float -> logMass: float -> float
    /// log of the ratio of zone I's size to zone II's that a self-shadowing slim disk predicts.
    val logZoneRatio: logAccretionRate: float -> float
    /// The Bayesian information criterion, k ln n − 2 ln L.
    val bic: parameters: int -> points: int -> maxLogLikelihood: float -> float
    /// The corrected Akaike criterion, 2k − 2 ln L + 2k (k + 1) / (n − k − 1). It is infinite unless n > k + 1.
    val aicc: parameters: int -> points: int -> maxLogLikelihood: float -> float
