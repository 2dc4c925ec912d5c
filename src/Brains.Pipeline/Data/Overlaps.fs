/// Lines whose windows share pixels of the same spectra. No pixel may be fitted twice.
module internal Brains.Pipeline.Overlaps

/// A line, and the earlier one to whose spectra it is added, if any.
[<NoComparison; NoEquality>]
type Placed = { Part: Config; Within: string option }

let private spectraOf (line: Config) = line.Campaign.Spectra.Value

let private withSpectra (spectra: Spectra) (line: Config) =
    { line with
        Campaign =
            { line.Campaign with
                Spectra = Some spectra
            }
    }

let private noted (note: string) : Config -> Config =
    Config.mapNotes (fun notes -> notes @ [ note ])

let private range (spectra: Spectra) =
    spectra.Wavelengths[0], Array.last spectra.Wavelengths

let private overlap (first: Config) (second: Config) =
    first.Observable = Observable.Spectra
    && second.Observable = Observable.Spectra
    && (spectraOf first).Times = (spectraOf second).Times
    && fst (range (spectraOf first)) <= snd (range (spectraOf second))
    && fst (range (spectraOf second)) <= snd (range (spectraOf first))

/// The two windows as one, if they agree in every pixel where they meet.
let private union (first: Spectra) (second: Spectra) : Spectra option =
    let pixels (spectra: Spectra) =
        Array.zip3 spectra.Wavelengths (Array.transpose spectra.Fluxes) (Array.transpose spectra.Errors)

    let within (other: Spectra) (wavelength: float, _, _) =
        wavelength >= fst (range other) && wavelength <= snd (range other)

    // `compare` takes NaN to equal itself, and a masked flux may be NaN.
    if compare (pixels first |> Array.filter (within second)) (pixels second |> Array.filter (within first)) = 0 then
        let wavelengths, fluxes, errors =
            Array.append (pixels first) (pixels second |> Array.filter (within first >> not))
            |> Array.sortBy (fun (wavelength, _, _) -> wavelength)
            |> Array.unzip3

        Some
            { first with
                Wavelengths = wavelengths
                Fluxes = Array.transpose fluxes
                Errors = Array.transpose errors
            }
    else
        None

/// Each keeps its own side of the middle of the overlap, or of the two centres if that would lose one.
let private divide (first: Config) (second: Config) =
    let centre (line: Config) =
        line.Campaign.LineCenter * (1.0 + line.Campaign.Redshift)

    let (a, b), (c, d) = range (spectraOf first), range (spectraOf second)

    let blue, red =
        min (centre first) (centre second), max (centre first) (centre second)

    let middle = 0.5 * (max a c + min b d)

    let cut =
        if middle > blue && middle < red then
            middle
        else
            0.5 * (blue + red)

    let side (line: Config) =
        let lower, upper =
            if centre line < cut then
                -infinity, cut
            else
                System.Math.BitIncrement cut, infinity

        withSpectra (Spectra.window lower upper (spectraOf line) |> Fault.orFail) line

    if red - blue < 1e-4 * red then
        Refuse.because
            $"'{first.LineName}' and '{second.LineName}' are the same line in the same spectra, which would count them twice."

    side first,
    side second
    |> noted $"The windows of {first.LineName} and {second.LineName} overlap, so each keeps its side of %.1f{cut} Å."

/// Sums the lines that share pixels, if `summing`, and divides the windows of any others that overlap. Raises its fault.
let resolve (summing: bool) (lines: Config list) : Placed list =
    let placed = ResizeArray<Placed>()

    for given in lines do
        let mutable line = given
        let mutable within = None

        for index in 0 .. placed.Count - 1 do
            let host = placed[index]

            if within.IsNone && host.Within.IsNone && overlap host.Part line then
                let distinct = host.Part.Campaign.LineCenter <> line.Campaign.LineCenter

                let oneDriver = host.Part.Campaign.Continuum = line.Campaign.Continuum

                let shared, own =
                    match union (spectraOf host.Part) (spectraOf line) with
                    | Some whole when summing && distinct && oneDriver ->
                        within <- Some host.Part.LineName

                        whole,
                        withSpectra whole line
                        |> noted
                            $"{line.LineName} overlaps {host.Part.LineName}, so their sum is fitted to the two windows together."
                    | _ ->
                        let first, second = divide host.Part line
                        spectraOf first, second

                line <- own

                for other in index .. placed.Count - 1 do
                    if other = index || placed[other].Within = Some host.Part.LineName then
                        placed[other] <-
                            { placed[other] with
                                Part = withSpectra shared placed[other].Part
                            }

        placed.Add { Part = line; Within = within }

    List.ofSeq placed
