namespace Brains.Pipeline

open System

[<Sealed>]
type Baseline(east: float, north: float, epoch: int, values: float[], errors: float[]) =
    member _.East = east
    member _.North = north
    member _.Epoch = epoch
    member _.Values = values
    member _.Errors = errors

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Baseline =
    /// Values and errors in which whatever is unusable is 0 and −1. Arrays of unequal length are left for a later check.
    let masked (values: float[]) (errors: float[]) : float[] * float[] =
        if values.Length <> errors.Length then
            values, errors
        else
            Array.map2
                (fun value error ->
                    if error > 0.0 && Double.IsFinite(value + error) then
                        value, error
                    else
                        0.0, -1.0)
                values
                errors
            |> Array.unzip

    let create east north values errors =
        let values, errors = masked values errors
        Baseline(east, north, 0, values, errors)

    let atEpoch epoch (baseline: Baseline) =
        Baseline(baseline.East, baseline.North, epoch, baseline.Values, baseline.Errors)

[<Sealed>]
type Interferometry
    (wavelengths: float[], profiles: Spectra, continua: float[], baselines: Baseline list, isPhotocentre: bool) =
    member _.Wavelengths = wavelengths

    member val Profiles =
        { profiles with
            Wavelengths = wavelengths |> Array.map ((*) 1e4)
        }

    member _.Continua = continua
    member _.Baselines = baselines
    member _.IsPhotocentre = isPhotocentre
    member _.IsTimeResolved = continua.Length > 1

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Interferometry =
    let ofEpochs (wavelengths: float[]) (epochs: (float * float * float[] * float[]) list) (baselines: Baseline list) =
        let times = [| for time, _, _, _ in epochs -> time |]
        let continua = [| for _, continuum, _, _ in epochs -> continuum |]

        let fluxes, errors =
            Array.unzip [| for _, _, flux, error in epochs -> Baseline.masked flux error |]

        let used =
            baselines |> List.filter (_.Errors >> Array.exists (fun error -> error > 0.0))

        let rows =
            [
                yield! fluxes
                yield! errors
                for b in baselines do
                    yield! [ b.Values; b.Errors ]
            ]

        result {
            do!
                Fault.require
                    (wavelengths.Length >= 6
                     && wavelengths[0] > 0.0
                     && Double.IsFinite(Array.last wavelengths)
                     && wavelengths |> Array.pairwise |> Array.forall (fun (a, b) -> a < b))
                    "An interferometer's data need at least 6 channels, at positive wavelengths that ascend."

            do!
                Fault.require
                    (rows |> List.forall (fun row -> row.Length = wavelengths.Length))
                    $"Each profile and baseline needs a value and an error in each of the {wavelengths.Length} channels."

            do!
                Fault.require
                    (times.Length > 0
                     && Array.forall Double.IsFinite times
                     && Array.sort times = times)
                    "The epochs' times must be finite, and ascend."

            do!
                Fault.require
                    (continua |> Array.forall (fun flux -> flux > 0.0 && Double.IsFinite flux))
                    "The continuum under the line must be positive."

            do!
                Fault.require
                    (fluxes |> Array.sumBy Array.sum > 0.0)
                    "The line's flux must be positive. Give the profile with the continuum subtracted."

            do! Fault.require (not used.IsEmpty) "No baseline has a value with a positive error."

            do!
                Fault.require
                    (used
                     |> List.forall (fun b ->
                         Double.IsFinite(b.East + b.North) && b.Epoch >= 0 && b.Epoch < times.Length))
                    "Each baseline needs finite coordinates, and an epoch that the profiles have."

            let profiles: Spectra =
                {
                    Times = times
                    Wavelengths = [||]
                    Fluxes = fluxes
                    Errors = errors
                }

            return Interferometry(wavelengths, profiles, continua, used |> List.sortBy _.Epoch, false)
        }

    let create wavelengths profile errors baselines =
        ofEpochs wavelengths [ 0.0, 1.0, profile, errors ] baselines

    let asPhotocentres (data: Interferometry) =
        Interferometry(data.Wavelengths, data.Profiles, data.Continua, data.Baselines, true)

    let template (center: float) (phaseError: float) (baselines: (float * float) list) =
        let level = Array.create 40

        create
            (Array.init 40 (fun k -> center * (1.0 + 300.0 * (float k - 19.5) / Brains.Model.Gravity.LightSpeed)))
            (level 0.15)
            (level 0.005)
            [
                for east, north in baselines -> Baseline.create east north (level 0.0) (level phaseError)
            ]

    let describe (data: Interferometry) =
        let errors =
            data.Baselines
            |> Seq.collect _.Errors
            |> Seq.filter (fun error -> error > 0.0)
            |> Array.ofSeq

        let lengths = [ for b in data.Baselines -> Double.Hypot(b.East, b.North) ]

        let along =
            if data.IsPhotocentre then
                $"""Photocentres along {Refuse.counted lengths.Length "direction"}, median error %.3g{Valid.median errors} µas"""
            else
                $"""Phases on {Refuse.counted lengths.Length "baseline"} of %.0f{List.min lengths} to %.0f{List.max lengths} m, median error %.2g{Valid.median errors}°"""

        $"""{along}; {data.Wavelengths.Length} channels from %.4f{data.Wavelengths[0]} to %.4f{Array.last data.Wavelengths} µm; {Refuse.counted data.Continua.Length "epoch"}"""

    let stretched (factor: float) (data: Interferometry) =
        Interferometry(
            Array.map ((*) factor) data.Wavelengths,
            data.Profiles,
            data.Continua,
            data.Baselines,
            data.IsPhotocentre
        )
