namespace Brains.Pipeline

open System

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Spectra =
    let edges (centers: float[]) =
        let last = centers.Length - 1

        [|
            1.5 * centers[0] - 0.5 * centers[1]
            for bin in 1..last do
                0.5 * (centers[bin - 1] + centers[bin])
            1.5 * centers[last] - 0.5 * centers[last - 1]
        |]

    let private widthsOf (spectra: Spectra) =
        edges spectra.Wavelengths
        |> Array.pairwise
        |> Array.map (fun (lower, upper) -> upper - lower)

    let private pickBins bins (spectra: Spectra) =
        { spectra with
            Wavelengths = Arrays.pick bins spectra.Wavelengths
            Fluxes = spectra.Fluxes |> Array.map (Arrays.pick bins)
            Errors = spectra.Errors |> Array.map (Arrays.pick bins)
        }

    let create (times: float seq) (wavelengths: float seq) (fluxes: float[] seq) (errors: float[] seq) =
        Refuse.catch (fun () ->
            let given: Spectra =
                {
                    Times = Array.ofSeq times
                    Wavelengths = Array.ofSeq wavelengths
                    Fluxes = Array.ofSeq fluxes
                    Errors = Array.ofSeq errors
                }

            Valid.spectra given
            let epochs = Valid.order given.Times

            // A masked NaN would survive its zero weight.
            let finite = Array.map (fun flux -> if Double.IsFinite flux then flux else 0.0)

            { given with
                Times = Arrays.pick epochs given.Times
                Fluxes = Arrays.pick epochs given.Fluxes |> Array.map finite
                Errors = Arrays.pick epochs given.Errors
            }
            |> pickBins (Valid.order given.Wavelengths))

    let private binsIn (lower: float, upper: float) (spectra: Spectra) =
        [|
            for bin, center in Array.indexed spectra.Wavelengths do
                if center >= lower && center <= upper then
                    bin
        |]

    let private tooFew title (lower: float, upper: float) (count: int) (spectra: Spectra) =
        let bins = Refuse.counted count "bin"

        Fault.create (
            $"The {title} from %g{lower} to %g{upper} Å holds {bins}. The spectra run from "
            + $"%g{spectra.Wavelengths[0]} to %g{Array.last spectra.Wavelengths} Å in the observer's frame."
        )

    let window lower upper spectra =
        match binsIn (lower, upper) spectra with
        | bins when bins.Length < 2 -> Error(tooFew "window" (lower, upper) bins.Length spectra)
        | bins -> Ok(pickBins bins spectra)

    let mask (lower: float) (upper: float) (spectra: Spectra) =
        let masked center (error: float) =
            if center >= lower && center <= upper then
                -abs error
            else
                error

        { spectra with
            Errors = spectra.Errors |> Array.map (Array.map2 masked spectra.Wavelengths)
        }

    let private joinEpochs (pixels: (float * float)[][]) (spectra: Spectra) =
        { spectra with
            Fluxes = pixels |> Array.map (Array.map fst)
            Errors = pixels |> Array.map (Array.map snd)
        }

    let rebin (factor: int) (spectra: Spectra) =
        let bins = spectra.Wavelengths.Length

        if factor = 1 then
            Ok spectra
        elif factor < 1 || bins / factor < 2 then
            Error(Fault.create $"{bins} bins cannot be rebinned by {factor}: the factor is from 1 to {bins / 2}.")
        else
            let bounds, widths = edges spectra.Wavelengths, widthsOf spectra

            let groups =
                Array.init (bins / factor) (fun group -> [| group * factor .. (group + 1) * factor - 1 |])

            let join (fluxes: float[]) (errors: float[]) group =
                let width = group |> Array.sumBy (Array.get widths)

                let error =
                    sqrt (group |> Array.sumBy (fun bin -> pown (widths[bin] * errors[bin]) 2))
                    / width

                // The mean of the rest of a bin would be biased wherever the profile slopes.
                (group |> Array.sumBy (fun bin -> widths[bin] * fluxes[bin])) / width,
                (if group |> Array.exists (fun bin -> errors[bin] < 0.0) then
                     -error
                 else
                     error)

            { spectra with
                Wavelengths =
                    groups
                    |> Array.map (fun group -> 0.5 * (bounds[group[0]] + bounds[group[0] + factor]))
            }
            |> joinEpochs (Array.map2 (fun f e -> Array.map (join f e) groups) spectra.Fluxes spectra.Errors)
            |> Ok

    let private lessStraightLine (sides: int[] list) (x: float[]) (fluxes: float[]) (errors: float[]) =
        let measured = sides |> List.map (Array.filter (fun bin -> errors[bin] > 0.0))
        let bins = measured |> Array.concat |> Array.distinct

        if List.exists Array.isEmpty measured || bins.Length < 2 then
            Array.map2 (fun flux (error: float) -> flux, -abs error) fluxes errors
        else
            let sum term =
                bins |> Array.sumBy (fun bin -> term bin / (errors[bin] * errors[bin]))

            // About the weighted mean wavelength, the level and the slope are independent.
            let weight = sum (fun _ -> 1.0)
            let pivot, level = sum (Array.get x) / weight, sum (Array.get fluxes) / weight
            let lever = sum (fun bin -> pown (x[bin] - pivot) 2)
            let slope = sum (fun bin -> (x[bin] - pivot) * (fluxes[bin] - level)) / lever

            Array.init x.Length (fun bin ->
                let variance = pown errors[bin] 2 + 1.0 / weight + pown (x[bin] - pivot) 2 / lever
                fluxes[bin] - level - slope * (x[bin] - pivot), Double.CopySign(sqrt variance, errors[bin]))

    let subtractContinuum (windows: (float * float) list) (spectra: Spectra) =
        let sides = windows |> List.map (fun range -> binsIn range spectra)

        match List.tryFindIndex Array.isEmpty sides with
        | _ when windows.Length < 2 -> Error(Fault.create "A continuum needs two windows, one each side of the line.")
        | Some side -> Error(tooFew "continuum window" windows[side] 0 spectra)
        | None ->
            let pixels =
                Array.map2 (lessStraightLine sides spectra.Wavelengths) spectra.Fluxes spectra.Errors

            Ok(joinEpochs pixels spectra)

    /// The sum of a term over the places where an error is positive.
    let private measuredSum (errors: float[]) (term: int -> float) =
        let mutable sum = 0.0

        for index in 0 .. errors.Length - 1 do
            if errors[index] > 0.0 then
                sum <- sum + term index

        sum

    let sharedProfile (spectra: Spectra) =
        let widths, byBin = widthsOf spectra, Array.transpose spectra.Errors

        // A plain mean would be too low in a bin that is masked on bright nights, so fit flux = brightness × profile.
        let profileFor (brightness: float[]) =
            byBin
            |> Array.mapi (fun bin errors ->
                measuredSum errors (fun epoch -> spectra.Fluxes[epoch][bin])
                / measuredSum errors (Array.get brightness))

        let brightnessFor (profile: float[]) =
            spectra.Errors
            |> Array.mapi (fun epoch errors ->
                let ratio =
                    measuredSum errors (fun bin -> widths[bin] * spectra.Fluxes[epoch][bin])
                    / measuredSum errors (fun bin -> widths[bin] * profile[bin])

                // An epoch that shows only noise in the wings must not swing the profile.
                if Double.IsFinite ratio then
                    Math.Clamp(ratio, 0.05, 20.0)
                else
                    1.0)

        let patchy =
            byBin
            |> Array.exists (fun errors -> Array.min errors < 0.0 && Array.max errors > 0.0)

        Seq.init (if patchy then 20 else 0) id
        |> Seq.fold
            (fun profile _ -> profileFor (brightnessFor profile))
            (profileFor (Array.create spectra.Times.Length 1.0))

    let integrate (spectra: Spectra) : LightCurve =
        let widths, profile = widthsOf spectra, sharedProfile spectra

        let shares =
            Array.map2 (fun width value -> if Double.IsNaN value then 0.0 else width * value) widths profile

        let total = Array.sum shares

        let times, fluxes, errors =
            Array.unzip3
                [|
                    for time, fluxes, errors in Array.zip3 spectra.Times spectra.Fluxes spectra.Errors do
                        let visible = measuredSum errors (Array.get shares)
                        let seen = if visible = total then 1.0 else visible / total

                        if seen >= 0.5 && Array.max errors > 0.0 then
                            time,
                            measuredSum errors (fun bin -> widths[bin] * fluxes[bin]) / seen,
                            sqrt (measuredSum errors (fun bin -> pown (widths[bin] * errors[bin]) 2)) / seen
                |]

        {
            Times = times
            Fluxes = fluxes
            Errors = errors
        }
