namespace Brains.Pipeline

open System
open System.Threading

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module ContinuumCheck =
    // An Akaike weight of e⁻⁵, under 1% of the better model's. The lowest AIC alone would often reject a true walk,
    // since seven rivals each have a chance to fit the noise.
    let margin = 10.0

    let name model =
        match model with
        | Variability.Carma(1, 0) -> "Damped random walk"
        | Variability.Carma(p, q) -> $"CARMA({p}, {q})"
        | Variability.PowerLaw -> "Power law"
        | Variability.NoisyWalk -> "Walk + extra noise"

    let private describe (curve: LightCurve) model (x: float[]) =
        let days (time: float) =
            if time >= 100.0 then $"%.0f{time} d" else $"%.3g{time} d"

        let decay (rate: float) = $"decay {days (1.0 / rate)}"

        let pair (frequency: float) (quality: float) =
            let c = frequency / (2.0 * quality)
            let d = sqrt (abs (frequency * frequency - c * c))

            if quality > 0.5 then
                $"period {days (Math.Tau / d)} (Q = %.2g{quality})"
            else
                $"{decay (frequency * frequency / (c + d))}, {decay (c + d)}"

        match model with
        | Variability.Carma(1, _) -> decay (exp x[1])
        | Variability.Carma(2, _) -> pair (exp x[1]) (exp x[2])
        | Variability.Carma _ -> $"{pair (exp x[1]) (exp x[2])}, {decay (exp x[3])}"
        | Variability.PowerLaw -> $"slope %.2f{-x[1]}"
        | Variability.NoisyWalk ->
            $"{decay (exp x[1])}, noise %.2f{exp x[2] / Array.average curve.Errors} of the mean error"

    let private verdict (points: int) (fits: VariabilityFit list) =
        let best = fits |> List.minBy _.Aicc
        let noisy = fits |> List.find (fun fit -> fit.Process = Variability.NoisyWalk)

        let lead =
            $"{name best.Process} is better by %.1f{-best.DeltaAicc} in corrected AIC"

        let caveat =
            if points < 50 then
                $" With only {points} points, few departures could be seen."
            else
                ""

        if best.DeltaAicc >= 0.0 then
            $"A damped random walk is enough: no other model has a lower corrected AIC.{caveat}"
        elif best.DeltaAicc >= -margin then
            $"A damped random walk is enough: {lead}, within the margin of %g{margin} left for chance.{caveat}"
        elif noisy.Aicc - best.Aicc <= margin && noisy.DeltaAicc < -margin then
            $"A damped random walk is not enough with the stated errors: {lead}. A walk with extra white noise is "
            + "enough, so the errors are probably too small. Give continuum_noise a prior, or recalibrate the data."
        else
            $"A damped random walk is not enough: {lead}. The walk may misjudge the continuum between epochs, so "
            + "look at the reconstruction in the gaps and at any outliers, and distrust the errors of short lags."
            + (if noisy.DeltaAicc < -margin then
                   $" Extra white noise alone gains %.1f{-noisy.DeltaAicc}, so give continuum_noise a prior."
               else
                   "")

    let runWith threads cancellation seed (continuum: LightCurve) =
        result {
            do! Series.check "continuum" 12 continuum
            do! Fault.require (Array.min continuum.Errors > 0.0) "The continuum light curve has an error of zero."
            do! Fault.require (defaultArg threads 1 >= 1) "The number of threads must be at least 1."
            let curve, points = Series.standardize continuum, continuum.Times.Length
            let optima = VariabilitySearch.fitAll seed threads cancellation curve

            let aicc (optimum: VariabilitySearch.Optimum) =
                Formula.aicc (optimum.Point.Length + 1) points optimum.Attained

            let walk = aicc (snd optima.Head)
            do! Fault.require (Double.IsFinite walk) "No damped random walk fits the continuum. Check its errors."

            let fits =
                [
                    for model, optimum in optima ->
                        {
                            VariabilityFit.Process = model
                            VariabilityFit.ParameterCount = optimum.Point.Length + 1
                            VariabilityFit.MaxLogLikelihood = optimum.Attained
                            VariabilityFit.Aicc = aicc optimum
                            VariabilityFit.DeltaAicc = aicc optimum - walk
                            VariabilityFit.Description = describe curve model optimum.Point
                        }
                ]

            return
                {
                    ContinuumCheck.Fits = fits
                    ContinuumCheck.WalkIsEnough = fits |> List.forall (fun fit -> fit.DeltaAicc >= -margin)
                    ContinuumCheck.Verdict = verdict points fits
                }
        }

    let run seed continuum =
        runWith None CancellationToken.None seed continuum

    let toText (check: ContinuumCheck) =
        [
            "Model               Parameters    max ln L  AICc - walk  Fit (observed days)"
            for fit in check.Fits do
                $"%-19s{name fit.Process} %10d{fit.ParameterCount} %11.2f{fit.MaxLogLikelihood} %12.2f{fit.DeltaAicc}  "
                + fit.Description
            ""
            check.Verdict
        ]
        |> String.concat "\n"
