namespace Brains.Pipeline

[<RequireQualifiedAccess>]
module Standardise =
    let variation = 0.2

    // A change below this share is rounding. Leaving it out lets a saved run load the very numbers that it fitted.
    [<Literal>]
    let private Rounding = 1e-9

    let moments (curve: LightCurve) =
        let mean = Array.average curve.Fluxes
        mean, sqrt (curve.Fluxes |> Array.averageBy (fun flux -> pown (flux - mean) 2))

    let isStandard (curve: LightCurve) =
        let mean, rms = moments curve
        abs (mean - 1.0) < Rounding && abs (rms / variation - 1.0) < Rounding

    let private varying (title: string) (curve: LightCurve) =
        Valid.curve title curve

        if curve.Fluxes.Length < 2 || Array.min curve.Fluxes = Array.max curve.Fluxes then
            Refuse.because $"The flux of {title} does not vary, so its zero point cannot be freed."

        moments curve

    let private noted (note: string) (campaign: Campaign) =
        { campaign with
            Notes = campaign.Notes @ [ note ]
        }

    let continuum (campaign: Campaign) =
        Refuse.catch (fun () ->
            let curve = campaign.Continuum
            let mean, rms = varying "the continuum" curve
            let gain = variation / rms

            if isStandard curve then
                campaign
            else
                { campaign with
                    Continuum =
                        { curve with
                            Fluxes = curve.Fluxes |> Array.map (fun flux -> 1.0 + gain * (flux - mean))
                            Errors = curve.Errors |> Array.map ((*) gain)
                        }
                }
                |> noted
                    $"The continuum, of mean %.5g{mean} and rms %.4g{rms}, was shifted and scaled to 1 and %g{variation}.")

    /// A bin's fluxes as Level + Slope × the epochs' amplitudes.
    type private Regression =
        {
            Level: float
            Slope: float
            /// The inverse variance of the slope.
            Weight: float
        }

    let private regress (amplitudes: float[]) (fluxes: float[]) (weights: float[]) : Regression =
        let sum (term: int -> float) =
            Seq.init weights.Length (fun epoch -> weights[epoch] * term epoch) |> Seq.sum

        let over (total: float) (value: float) =
            if total > 0.0 then value / total else 0.0

        let total = Array.sum weights

        let centre, mean =
            over total (sum (Array.get amplitudes)), over total (sum (Array.get fluxes))

        let spread = sum (fun epoch -> pown (amplitudes[epoch] - centre) 2)
        let weight = if spread > Rounding * total then spread else 0.0

        let slope =
            over weight (sum (fun epoch -> (amplitudes[epoch] - centre) * (fluxes[epoch] - mean)))

        {
            Level = mean - slope * centre
            Slope = slope
            Weight = weight
        }

    // Alternating weighted least squares, which allows masks and unequal errors. Rows are bins here.
    // The amplitudes have a mean of 0 and an rms of 1, so the slopes are the variable profile.
    let private leadingComponent (fluxes: float[][]) (weights: float[][]) : Regression[] =
        let epochs = fluxes[0].Length

        let improve (bins: Regression[]) =
            let amplitude epoch =
                let sum (term: int -> float) =
                    Seq.init bins.Length (fun bin -> weights[bin][epoch] * bins[bin].Slope * term bin)
                    |> Seq.sum

                sum (fun bin -> fluxes[bin][epoch] - bins[bin].Level)
                / (sum (fun bin -> bins[bin].Slope) + 1e-300)

            let raw = Array.init epochs amplitude
            let mean, rms = moments { LightCurve.empty with Fluxes = raw }
            Array.map2 (regress (raw |> Array.map (fun value -> (value - mean) / rms))) fluxes weights

        // The first amplitudes are those of the integrated line.
        let flat =
            Array.map2
                (fun row own ->
                    { regress (Array.zeroCreate epochs) row own with
                        Slope = 1.0
                    })
                fluxes
                weights

        List.fold (fun bins _ -> improve bins) flat [ 1..20 ]

    let private ofSpectra (spectra: Spectra) : Spectra =
        Valid.spectra spectra

        if spectra.Times.Length < 3 then
            Refuse.because "The spectra need 3 epochs to show a variable profile."

        let weights =
            Array.transpose spectra.Errors
            |> Array.map (Array.map (fun error -> if error > 0.0 then 1.0 / (error * error) else 0.0))

        let fluxes =
            (Array.transpose spectra.Fluxes, weights)
            ||> Array.map2 (Array.map2 (fun flux weight -> if weight > 0.0 then flux else 0.0))

        let bins = leadingComponent fluxes weights

        if (bins |> Array.filter (fun bin -> bin.Weight > 0.0 && bin.Slope <> 0.0)).Length < 3 then
            Refuse.because "The spectra do not vary in 3 bins, so they have no variable profile."

        let profile =
            Whittaker.smooth (bins |> Array.map _.Slope) (bins |> Array.map _.Weight)

        let gain = (if Array.sum profile < 0.0 then -1.0 else 1.0) / variation

        let shifts =
            (bins, profile, weights)
            |||> Array.map3 (fun bin slope own ->
                if Array.max own > 0.0 then
                    gain * slope - bin.Level
                else
                    0.0)

        if Array.max (Array.map abs shifts) < Rounding * Array.max (Array.map abs profile) then
            spectra
        else
            { spectra with
                Fluxes = spectra.Fluxes |> Array.map (Array.map2 (+) shifts)
            }

    let private ofLine (curve: LightCurve) : LightCurve =
        let mean, rms = varying "the line" curve
        let shift = rms / variation - mean

        if abs shift < Rounding * rms then
            curve
        else
            { curve with
                Fluxes = curve.Fluxes |> Array.map ((+) shift)
            }

    let line (campaign: Campaign) =
        Refuse.catch (fun () ->
            let changed =
                { campaign with
                    Line = Option.map ofLine campaign.Line
                    Spectra = Option.map ofSpectra campaign.Spectra
                }

            if changed.Equals campaign then
                campaign
            else
                changed
                |> noted $"The line's constant part was replaced by %g{1.0 / variation} times its variable part.")

    let forKind (kind: string) (campaign: Campaign) =
        let step part change (given: Campaign) =
            if Catalog.hasPart part kind then change given else Ok given

        // A line that repeats the continuum is left for `Campaign.check` to recognise. A lone profile has no continuum.
        if campaign.Line = Some campaign.Continuum then
            Ok campaign
        elif campaign.Continuum.Times.Length = 0 then
            step "difference" line campaign
        else
            step "zero-point" continuum campaign |> Result.bind (step "difference" line)

    let ofConfig (config: Config) =
        forKind config.Model.Kind config.Campaign
