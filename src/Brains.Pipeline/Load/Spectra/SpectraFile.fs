/// Reads spectra in each of their layouts.
module internal Brains.Pipeline.SpectraFile

open Brains.Pipeline.Readings
open Brains.Pipeline.Exposures
open Brains.Pipeline.PixelTable

/// Faults that name no file are laid at `path`, and notes start with `title`.
let private assembled (options: SpectraOptions) (path: string, title: string) (read: unit -> Reading<Exposure[]>) =
    Refuse.within path None (fun () ->
        let reading = read ()
        Valid.size reading.Data.Length 1

        if reading.Data.Length = 0 then
            Refuse.because "No row has both a time and a wavelength."

        let times = reading.Data |> Array.map _.Time

        let doubts =
            spanDoubts options.Table path times @ SpectralAxis.frameDoubts options reading

        let spectra, notes = assemble options reading.Data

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
    | SpectraSource.File path -> from path (fun () -> ofFile options path)
    | SpectraSource.Listing path ->
        from path (fun () -> EpochFiles.read options (EpochFiles.listing options.Table path))
    | SpectraSource.Matrices(wavelengths, times, fluxes, errors) ->
        from fluxes (fun () -> Matrices.separate options (wavelengths, times, fluxes, errors))
    | SpectraSource.Epochs [] -> readExposures options []
    | SpectraSource.Epochs((first, _) :: _ as files) ->
        inDays options.Table first (Array.ofList (List.map snd files))
        |> timed (List.map fst files)
        |> readEpochs options
