/// Reads spectra in each of their layouts.
module internal Brains.Pipeline.SpectraFile

open Brains.Pipeline.Readings
open Brains.Pipeline.Exposures
open Brains.Pipeline.PixelTable

/// The exposures of one object, without any that repeats an earlier one; and notes.
let screened (exposures: Exposure[]) : Exposure[] * string list =
    Facts.requireOneObject (exposures |> Array.map (fun own -> own.Source, own.Facts))
    let earlier = System.Collections.Generic.Dictionary<float, Exposure>()

    // `compare` takes NaN to equal itself.
    let repeated (own: Exposure) : bool =
        let values (one: Exposure) =
            one.Pixels |> Array.map (fun pixel -> pixel.Flux, pixel.Sigma)

        not (earlier.TryAdd(own.Time, own))
        && compare (values earlier[own.Time]) (values own) = 0

    let repeats = Array.map repeated exposures

    Arrays.pick (Arrays.indicesWhere not repeats) exposures,
    [
        for first in Arrays.pick (Arrays.indicesWhere id repeats) exposures |> Array.truncate 1 do
            $"""dropped {Refuse.counted (Array.filter id repeats).Length "exposure"} given twice, the first from {first.Source} at {first.Time}"""
    ]

/// Says which medium the files declare. Air and vacuum differ by 83 km/s.
let private mediumNotes (exposures: Exposure[]) : string list =
    match exposures |> Array.choose _.Facts.Vacuum |> Array.distinct with
    | [||] -> []
    | [| true |] -> [ "the wavelengths are in vacuum, and so must the line's centre be" ]
    | [| false |] -> [ "the wavelengths are in air, and so must the line's centre be" ]
    | _ -> Refuse.because "Some spectra have wavelengths in air, and others in vacuum. Bring them to one medium."

/// Faults that name no file are laid at `path`, and notes start with `title`.
let private assembled (options: SpectraOptions) (path: string, title: string) (read: unit -> Reading<Exposure[]>) =
    Refuse.within path None (fun () ->
        let reading = read ()
        Valid.size reading.Data.Length 1

        if reading.Data.Length = 0 then
            Refuse.because "No row has both a time and a wavelength."

        let distinct, repeats = screened reading.Data

        // A lone profile needs no time.
        let exposures, units =
            distinct
            |> Array.map (fun own ->
                if System.Double.IsNaN own.Time then
                    { own with Time = 0.0 }
                else
                    own)
            |> FluxUnits.forFit options.ObservedCenter

        let times = exposures |> Array.map _.Time

        let doubts =
            repeats
            @ units
            @ mediumNotes exposures
            @ spanDoubts options.Table path times
            @ SpectralAxis.frameDoubts options reading

        let spectra, notes = assemble options exposures

        let sizes =
            Fluxes.sizeDoubts (Array.concat spectra.Fluxes) (Array.concat spectra.Errors)

        {
            Data = spectra, Valid.order times
            Told = about title (reading.Told @ notes @ doubts @ sizes)
            Clock = reading.Clock
        })

/// One spectrum a file, each at its time in days, or else at its header's. The offset has been added to those given.
let readEpochs (options: SpectraOptions) (files: Reading<(string * float option)[]>) : Reading<Spectra * int[]> =
    if files.Data.Length = 0 then
        Refuse.because "No files of spectra are given."

    assembled options (fst files.Data[0], "Spectra") (fun () -> EpochFiles.read options files)

/// One spectrum a file, each at the time that its header gives.
let readExposures (options: SpectraOptions) (paths: string seq) : Reading<Spectra * int[]> =
    readEpochs options (EpochFiles.untimed paths)

/// Files paired with their times.
let timed (paths: string seq) (times: Reading<float[]>) : Reading<(string * float option)[]> =
    {
        Data = Array.zip (Array.ofSeq paths) (Array.map Some times.Data)
        Told = times.Told
        Clock = times.Clock
    }

/// The spectra, and for each of their epochs its place in the source.
let read (options: SpectraOptions) (source: SpectraSource) : Reading<Spectra * int[]> =
    let from (path: string) = assembled options (path, path)

    match source with
    | SpectraSource.Alternating(path, times) -> from path (fun () -> Matrices.alternating options path times)
    | SpectraSource.File path -> from path (fun () -> ExposureFile.read options None path)
    | SpectraSource.Listing path ->
        from path (fun () -> EpochFiles.read options (EpochFiles.listing options.Table path))
    | SpectraSource.Matrices(wavelengths, times, fluxes, errors) ->
        from fluxes (fun () -> Matrices.separate options (wavelengths, times, fluxes, errors))
    | SpectraSource.Epochs [] -> readExposures options []
    | SpectraSource.Epochs((first, _) :: _ as files) ->
        inDays options.Table first (Array.ofList (List.map snd files))
        |> timed (List.map fst files)
        |> readEpochs options
