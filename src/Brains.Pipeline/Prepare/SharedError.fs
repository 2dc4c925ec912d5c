/// A night's calibration error moves its line and its continuum together, which looks like a response with no lag.
/// The random walk tells how much of each continuum point is likely to be noise, and the line is corrected by the
/// calibration's part of that. What is left in the line is then uncorrelated with the continuum's data.
module internal Brains.Pipeline.SharedError

/// How much of the continuum's extra scatter the line has too, from 0 to 1. Light from the host, which changes with the
/// seeing, is the continuum's alone. `expected` is each night's expected relative error of that kind.
let private sharedPart (expected: float[]) (line: LightCurve) : float =
    let problem = WalkFit.problem [| line |]

    let column =
        Array.map2 (fun flux error -> flux * error / problem.Units[0]) line.Fluxes expected

    let _, fit = WalkFit.regress problem [ column ] (WalkFit.mode problem)

    // Under a prior of ½ ± ½.
    let precision = 1.0 / fit.Covariance.Value[1, 1]
    System.Math.Clamp((fit.Coefficients[1] * precision + 2.0) / (precision + 4.0), 0.0, 1.0)

/// The factor by which to multiply each night's line. The spectra's continuum is the first telescope.
let corrections (scaleErrors: float[]) (merged: Intercalibration) (line: LightCurve) : float[] =
    let own = merged.Telescopes.Head
    let fluxes = own.Measured.Fluxes

    let known =
        Array.init fluxes.Length (fun i -> pown scaleErrors[i] 2 * fluxes[i] * merged.Weights[i])

    let extra =
        Array.init fluxes.Length (fun i -> pown own.ExtraScatter 2 / fluxes[i] * merged.Weights[i])

    let share =
        sharedPart
            extra
            { line with
                Fluxes = Array.map2 (fun flux error -> flux * exp -error) line.Fluxes known
            }

    Array.map2 (fun known extra -> exp -(known + share * extra)) known extra
