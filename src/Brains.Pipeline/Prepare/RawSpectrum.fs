namespace Brains.Pipeline

open System

[<Sealed>]
type RawSpectrum internal (exposure: Exposures.Exposure, notes: string list) =
    // Beyond these bounds, squares overflow.
    let isGood (pixel: Exposures.Pixel) : bool =
        abs pixel.Flux < 1e60 && pixel.Sigma > 1e-60 && pixel.Sigma < 1e60

    let facts, wavelengths = exposure.Facts, exposure.Pixels |> Array.map _.Wavelength

    member _.Source = exposure.Source
    member _.Time = exposure.Time
    member _.Wavelengths = wavelengths

    member val Fluxes =
        exposure.Pixels
        |> Array.map (fun pixel -> if isGood pixel then pixel.Flux else 0.0)

    member val Errors =
        exposure.Pixels
        |> Array.map (fun pixel -> if isGood pixel then pixel.Sigma else -1.0)

    member _.Vacuum = facts.Vacuum

    member _.Dispersions =
        facts.Dispersions
        |> Option.map (fun (at, values) -> Array.map (Arrays.interpolate at values) wavelengths)

    member _.FluxUnit =
        match facts.Unit, facts.Unit |> Option.bind (Units.ratio Units.perAngstrom) with
        | _, Some scale -> $"%g{scale} erg/s/cm2/Angstrom"
        | Some unit, None -> unit.Powers.Keys |> Seq.map _.TrimStart('?') |> String.concat " "
        | None, _ -> ""

    member _.Redshift = facts.Redshift
    member _.Notes = notes
    member internal _.Exposure = exposure

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module RawSpectrum =
    let create
        (source: string)
        (time: float)
        (wavelengths: float[])
        (fluxes: float[])
        (errors: float[])
        : Result<RawSpectrum, Fault> =
        Refuse.catch (fun () ->
            if
                fluxes.Length <> wavelengths.Length
                || errors.Length <> wavelengths.Length
                || wavelengths.Length < 4
            then
                Refuse.inFile source "A spectrum needs at least 4 wavelengths, with a flux and an error for each."

            if
                not (
                    wavelengths[0] > 0.0
                    && Array.last wavelengths < infinity
                    && Seq.forall2 (<) wavelengths (Seq.tail wavelengths)
                )
            then
                Refuse.inFile source "The wavelengths must be positive, and ascend."

            if not (Double.IsFinite time) then
                Refuse.inFile source "The time is not a number."

            let pixel (i: int) : Exposures.Pixel =
                {
                    Wavelength = wavelengths[i]
                    Flux = fluxes[i]
                    Sigma = errors[i]
                    At = i + 1
                }

            RawSpectrum(
                {
                    Source = source
                    Time = time
                    Pixels = Array.init fluxes.Length pixel
                    Facts = Facts.none
                },
                []
            ))

    let private described (change: Facts -> Facts) (spectrum: RawSpectrum) : RawSpectrum =
        RawSpectrum(
            { spectrum.Exposure with
                Facts = change spectrum.Exposure.Facts
            },
            spectrum.Notes
        )

    let withVacuum (vacuum: bool) spectrum =
        described (fun facts -> { facts with Vacuum = Some vacuum }) spectrum

    let withResolution (dispersion: float) spectrum =
        described
            (fun facts ->
                { facts with
                    Dispersions = Some([| 0.0 |], [| dispersion |])
                })
            spectrum

    let withFluxUnit (scale: float) spectrum =
        described
            (fun facts ->
                { facts with
                    Unit =
                        Some
                            { Units.perAngstrom with
                                Scale = scale * Units.perAngstrom.Scale
                            }
                })
            spectrum

    /// The exposures of some paths that have the same options, in MJD, with their window and masks applied.
    let private ofPaths
        (options: SpectraOptions, times: string option)
        (paths: string list)
        : Readings.Reading<Exposures.Exposure[]> list =
        let lists, others = paths |> List.partition EpochFiles.isListing

        let files =
            others
            |> Seq.collect (fun path ->
                if IO.Directory.Exists path then
                    EpochFiles.inFolder path
                else
                    [| path |])
            |> List.ofSeq

        let isKept (pixel: Exposures.Pixel) : bool =
            options.Window
            |> Option.forall (fun range -> Arrays.inside range pixel.Wavelength)

        let masked (pixel: Exposures.Pixel) : Exposures.Pixel =
            if options.Masks |> List.exists (fun range -> Arrays.inside range pixel.Wavelength) then
                { pixel with Flux = nan }
            else
                pixel

        [
            for path in lists do
                EpochFiles.read options (EpochFiles.listing options.Table path)
            match times, files with
            | _, [] -> ()
            | Some path, [ only ] -> Matrices.alternating options only path
            | Some path, _ ->
                let days = EpochFiles.timeList options.Table path

                if days.Data.Length <> files.Length then
                    Refuse.inFile path $"There are {days.Data.Length} times for {files.Length} files."

                EpochFiles.read options (SpectraFile.timed files days)
            | None, _ -> EpochFiles.read options (EpochFiles.untimed files)
        ]
        |> List.map (fun reading ->
            let toModified (exposure: Exposures.Exposure) : float * string list =
                Clocks.offset Clocks.modified "the spectra" (reading.Clock, exposure.Time)

            { reading with
                Data =
                    reading.Data
                    |> Array.map (fun own ->
                        Exposures.sorted
                            { own with
                                Time = own.Time + fst (toModified own)
                                Pixels = own.Pixels |> Array.filter isKept |> Array.map masked
                            })
                Told =
                    reading.Told
                    @ (reading.Data
                       |> Seq.collect (toModified >> snd)
                       |> Seq.map _.TrimEnd('.')
                       |> Seq.distinct
                       |> List.ofSeq)
            })

    let readAt (redshift: float option) (arguments: string list) =
        Refuse.catch (fun () ->
            let readings =
                arguments
                |> List.map (Arguments.spectra redshift)
                |> List.groupBy (fun (_, options, times) -> options, times)
                |> List.collect (fun (options, own) -> ofPaths options [ for path, _, _ in own -> path ])

            let distinct, repeats =
                readings |> Seq.collect _.Data |> Array.ofSeq |> SpectraFile.screened

            let exposures, _, units = FluxUnits.unify distinct

            let notes =
                List.collect (fun (own: Readings.Reading<_>) -> own.Told) readings
                @ repeats
                @ units

            [
                for exposure in exposures do
                    if exposure.Pixels.Length < 4 then
                        Refuse.inFile exposure.Source "A spectrum needs at least 4 wavelengths."

                    RawSpectrum(exposure, notes)
            ])

    let read arguments = readAt None arguments

    let redshift (spectra: RawSpectrum list) =
        match spectra |> List.choose _.Redshift with
        | [] -> None
        | all -> Some(Arrays.median all)
