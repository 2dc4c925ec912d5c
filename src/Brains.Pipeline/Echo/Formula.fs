namespace Brains.Pipeline

open System
open Brains.Model

[<RequireQualifiedAccess>]
module Formula =
    let logVirialMass (lag: float) (width: float) =
        log10 (
            2.0 * lag * pown (width / Gravity.LightSpeed) 2
            / Gravity.SchwarzschildRadius 0.0
        )

    let logVirialFactor lag width logMass = logMass - logVirialMass lag width

    let logAccretionRate logLuminosity inclination logMass =
        let faceOn =
            logLuminosity - 44.0 - log10 (cos (Double.DegreesToRadians inclination))

        log10 20.1 + 1.5 * faceOn - 2.0 * (logMass - 7.0)

    let bolometric = Map [ 5100.0, 9.26; 3000.0, 5.15; 1350.0, 3.81 ]

    let logEddingtonRatio logLuminosity logMass =
        logLuminosity + log10 (bolometric[5100.0] / 1.26e38) - logMass

    // R³ = 3GMṀ / (8πσT⁴) in cgs units, with the Eddington luminosity of ionised hydrogen.
    let radius5100 (logAccretionRate: float) (logMass: float) =
        let light, solarGM, stefanBoltzmann =
            Gravity.LightSpeed * 1e5, 1.3271244e26, 5.670374e-5

        let temperature = 1.438777 / 5100e-8
        let mass = 10.0 ** logMass
        let inflow = 10.0 ** logAccretionRate * 1.26e38 * mass / (light * light)

        let cube =
            3.0 * solarGM * mass * inflow
            / (8.0 * Math.PI * stefanBoltzmann * pown temperature 4)

        Math.Cbrt cube / (light * 86400.0)

    let logZoneRatio logAccretionRate =
        log10 2.0 + 0.3 * (logAccretionRate - log10 50.0)

    let bic (parameters: int) (points: int) maxLogLikelihood =
        float parameters * log (float points) - 2.0 * maxLogLikelihood

    let aicc (parameters: int) (points: int) maxLogLikelihood =
        let k, n = float parameters, float points

        if n > k + 1.0 then
            2.0 * k - 2.0 * maxLogLikelihood + 2.0 * k * (k + 1.0) / (n - k - 1.0)
        else
            infinity
