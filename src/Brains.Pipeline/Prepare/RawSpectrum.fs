namespace Brains.Pipeline

open System
open System.IO
open System.Text.RegularExpressions

[<Sealed>]
type RawSpectrum
    (
        source: string,
        time: float,
        wavelengths: float[],
        fluxes: float[],
        errors: float[],
        vacuum: bool option,
        dispersions: float[] option,
        unit: string,
        notes: string list
    ) =
    member _.Source = source
    member _.Time = time
    member _.Wavelengths = wavelengths
    member _.Fluxes = fluxes
    member _.Errors = errors
    member _.Vacuum = vacuum
    member _.Dispersions = dispersions
    member _.FluxUnit = unit
    member _.Notes = notes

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

            // Beyond these bounds, squares overflow.
            let kept, quoted =
                Array.map2
                    (fun flux error ->
                        if abs flux < 1e60 && error > 1e-60 && error < 1e60 then
                            flux, error
                        else
                            0.0, -1.0)
                    fluxes
                    errors
                |> Array.unzip

            RawSpectrum(source, time, Array.copy wavelengths, kept, quoted, None, None, "", []))

    let private described
        (vacuum: bool option)
        (dispersions: float[] option)
        (unit: string)
        (notes: string list)
        (s: RawSpectrum)
        : RawSpectrum =
        RawSpectrum(s.Source, s.Time, s.Wavelengths, s.Fluxes, s.Errors, vacuum, dispersions, unit, notes)

    let withVacuum (vacuum: bool) (spectrum: RawSpectrum) : RawSpectrum =
        described (Some vacuum) spectrum.Dispersions spectrum.FluxUnit spectrum.Notes spectrum

    let withResolution (dispersion: float) (spectrum: RawSpectrum) : RawSpectrum =
        described
            spectrum.Vacuum
            (Some(Array.create spectrum.Fluxes.Length dispersion))
            spectrum.FluxUnit
            spectrum.Notes
            spectrum

    let private timeless (path: string) : 'T =
        Refuse.inFile
            path
            "This spectrum has no time. Give a list of file names and times in place of the files, or add MJD-OBS to its header."

    /// The noise of each pixel from the second differences around it, taken two pixels apart in case neighbours correlate.
    let private estimatedErrors (fluxes: float[]) : float[] =
        let at (index: int) : float =
            fluxes[Math.Clamp(index, 0, fluxes.Length - 1)]

        Array.init fluxes.Length (fun i -> abs (2.0 * at i - at (i - 2) - at (i + 2)))
        |> Arrays.running (fun near -> 1.4826 / sqrt 6.0 * Arrays.median near) 50

    let private ofFits (listed: float option) (path: string) : RawSpectrum =
        let read = FitsSpectrum.read path

        let time =
            listed
            |> Option.orElse read.Time
            |> Option.defaultWith (fun () -> timeless path)

        let errors =
            read.Errors |> Option.defaultWith (fun () -> estimatedErrors read.Fluxes)

        let perFrequency =
            Regex.IsMatch(read.FluxUnit, "jy|hz|jansky|maggie|maggy", RegexOptions.IgnoreCase)

        if Regex.IsMatch(read.FluxUnit, @"\b(ab|st)?mag\b", RegexOptions.IgnoreCase) then
            Refuse.inFile path $"The fluxes are in {Refuse.quote read.FluxUnit}. Convert them to flux densities."

        let converted (values: float[]) : float[] =
            if perFrequency then
                Array.map2
                    (fun value wavelength -> value * 1e13 * LineList.lightSpeed / (wavelength * wavelength))
                    values
                    read.Wavelengths
            else
                values

        Array.map2 (fun good error -> if good then error else -1.0) read.Good (converted errors)
        |> create path time read.Wavelengths (converted read.Fluxes)
        |> Fault.orFail
        |> described
            read.Vacuum
            read.Dispersions
            (if perFrequency then
                 $"{read.FluxUnit} Hz/Å"
             else
                 read.FluxUnit)
            [
                yield!
                    if listed.IsSome then
                        List.except (FitsTime.middle read.Header |> Option.map snd |> Option.defaultValue []) read.Notes
                    else
                        read.Notes
                if read.Errors.IsNone then
                    "there are no errors, so they were estimated from the scatter of neighbouring pixels"
                if perFrequency then
                    "fluxes per frequency became fluxes per wavelength"
            ]

    /// Comments such as "# MJD-OBS = 56000.3", as a header.
    let private commented (lines: string[]) : FitsHeader.Header =
        Map
            [
                for line in Array.truncate 500 lines do
                    let found = Regex.Match(line, @"^\s*#\s*([A-Za-z_-]+)\s*[=: ]\s*'?([^\s',;]+)")

                    if found.Success then
                        found.Groups[1].Value.ToUpperInvariant(), found.Groups[2].Value
            ]

    /// The number and the cells of each line that is neither blank nor a comment.
    let private dataRows (lines: string[]) : (int * string[]) list =
        [
            for index, line in Array.indexed lines do
                if not (String.IsNullOrWhiteSpace line || line.TrimStart().StartsWith '#') then
                    index + 1, line.Split([| ' '; '\t'; ','; ';' |], StringSplitOptions.RemoveEmptyEntries)
        ]

    /// The columns of a file in which every line is blank, a comment or three plain numbers.
    let private threeColumns (lines: string[]) : float[][] option =
        let rows = dataRows lines |> List.map (snd >> Array.map FitsHeader.parseNumber)

        if rows |> List.forall (fun row -> row.Length = 3 && not (Array.contains None row)) then
            Some(rows |> List.map (Array.choose id) |> Array.transpose)
        else
            None

    let private ofText (listed: float option) (path: string) (lines: string[]) : RawSpectrum list =
        let header = commented lines

        // The loader takes a comment of three words, such as "MJD = 58000", for the names of three columns.
        let spectra, notes =
            match Load.spectra path, lazy (threeColumns lines) with
            | Error fault, Lazy(Some [| wavelengths; fluxes; errors |]) when fault.Cause.Contains "'='" ->
                Refuse.within path None (fun () ->
                    Fault.orFail (Spectra.create [ 0.0 ] wavelengths [ fluxes ] [ errors ])),
                []
            | loaded, _ -> Fault.orFail loaded

        let times, timing =
            match spectra.Times, listed, FitsTime.middle header, FitsHeader.tryNumber "TIME" header with
            | [| _ |], Some time, _, _ -> [| time |], []
            | [| 0.0 |], None, Some(time, timing), _ -> [| time |], timing
            | [| 0.0 |], None, None, Some time -> [| time |], []
            | [| 0.0 |], None, None, None -> timeless path
            | _, Some _, _, _ -> Refuse.inFile path "This file holds several epochs, but the list gives it one time."
            | times, None, _, _ -> times, []

        [
            for index, time in Array.indexed times ->
                create
                    (if times.Length = 1 then path else $"{path} at {time}")
                    time
                    spectra.Wavelengths
                    spectra.Fluxes[index]
                    spectra.Errors[index]
                |> Fault.orFail
                |> described
                    None
                    None
                    ""
                    (timing @ List.map (fun (note: string) -> note.Replace($"{path}: ", "")) notes)
        ]

    /// The files and times of a list, or nothing if no line starts or ends with the name of a file.
    let private listing (path: string) (lines: string[]) : (string * float) list =
        let rows = dataRows lines

        let entry (cells: string[]) : (string * float) option =
            match Array.map FitsHeader.parseNumber cells with
            | [| None; Some time |] -> Some(TextFile.beside path cells[0], time)
            | [| Some time; None |] -> Some(TextFile.beside path cells[1], time)
            | _ -> None

        if
            rows
            |> List.truncate 3
            |> List.choose (snd >> entry)
            |> List.exists (fst >> File.Exists)
        then
            [
                for place, (line, cells) in List.indexed rows do
                    match entry cells with
                    | Some found -> found
                    | None when place = 0 && not (cells |> Array.exists (TextFile.beside path >> File.Exists)) -> ()
                    | None ->
                        Refuse.atLine path line "A row of a list needs a file's name, without spaces, and its time."
            ]
        else
            []

    let private filesIn (folder: string) : string[] =
        try
            Directory.GetFiles folder |> Array.sort
        with
        | :? IOException
        | :? UnauthorizedAccessException -> Refuse.inFile folder "This folder cannot be read."

    let rec private ofPath (listed: float option) (path: string) : RawSpectrum list =
        if Directory.Exists path && listed.IsNone then
            match filesIn path |> Array.filter FitsFile.isFits with
            | [||] -> Refuse.inFile path "This folder has no FITS files."
            | files -> [ for file in files -> ofFits None file ]
        elif
            FitsFile.isFits path
            || Regex.IsMatch(path, @"\.fits?(\.gz)?$", RegexOptions.IgnoreCase)
        then
            [ ofFits listed path ]
        else
            let lines = Fault.orFail (TextFile.lines path)

            match (if listed.IsNone then listing path lines else []) with
            | [] -> ofText listed path lines
            | entries -> entries |> List.collect (fun (file, time) -> ofPath (Some time) file)

    let read (paths: string list) : Result<RawSpectrum list, Fault> =
        Refuse.catch (fun () -> List.collect (ofPath None) paths)
