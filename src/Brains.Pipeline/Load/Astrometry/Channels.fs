/// What the readers of an interferometer's data share: one grid of channels, and the line's profile on it.
module internal Brains.Pipeline.Channels

open System

/// Values and errors at ascending wavelengths in micrometres. An error that is not positive masks its channel.
type Spectrum =
    {
        Wavelengths: float[]
        Values: float[]
        Errors: float[]
    }

/// One baseline's spectrum, with its east and north in metres.
type Measured = float * float * Spectrum

/// From channels in any order.
let spectrum (points: (float * float * float) seq) : Spectrum =
    let wavelengths, values, errors =
        points
        |> Array.ofSeq
        |> Array.sortBy (fun (wavelength, _, _) -> wavelength)
        |> Array.unzip3

    {
        Wavelengths = wavelengths
        Values = values
        Errors = errors
    }

let isMeasured (value: float) (error: float) : bool =
    error > 0.0 && Double.IsFinite(value + error)

let private step (grid: float[]) =
    (Array.last grid - grid[0]) / float (max 1 (grid.Length - 1))

/// Each channel's nearest on a grid, within a quarter of a channel, since interpolation would correlate the errors.
/// None if a channel inside the grid has no such match.
let onGrid (grid: float[]) (given: Spectrum) : Spectrum option =
    let values, errors, reach =
        Array.zeroCreate grid.Length, Array.create grid.Length -1.0, 0.25 * step grid

    let place (channel: int, wavelength: float) =
        let found = Array.BinarySearch(grid, wavelength)
        let above = Math.Clamp(max found (~~~found), 1, grid.Length - 1)

        let nearest =
            if grid[above] - wavelength < wavelength - grid[above - 1] then
                above
            else
                above - 1

        if abs (grid[nearest] - wavelength) <= reach then
            values[nearest] <- given.Values[channel]
            errors[nearest] <- given.Errors[channel]
            true
        else
            wavelength < grid[0] || wavelength > Array.last grid

    if given.Wavelengths |> Array.indexed |> Array.forall place then
        Some
            {
                Wavelengths = grid
                Values = values
                Errors = errors
            }
    else
        None

/// The inverse-variance mean of spectra on one grid.
let mean (spectra: Spectrum list) : Spectrum =
    spectra.Head.Wavelengths
    |> Array.mapi (fun k wavelength ->
        match spectra |> List.filter (fun s -> isMeasured s.Values[k] s.Errors[k]) with
        | [] -> wavelength, 0.0, -1.0
        | [ only ] -> wavelength, only.Values[k], only.Errors[k]
        | seen ->
            let weight = seen |> List.sumBy (fun s -> s.Errors[k] ** -2.0)
            wavelength, (seen |> List.sumBy (fun s -> s.Values[k] / s.Errors[k] ** 2.0)) / weight, weight ** -0.5)
    |> spectrum

// The measured channels in the outer fifth at each end.
let private ends (given: Spectrum) =
    let count = given.Wavelengths.Length

    [| 0 .. count - 1 |]
    |> Array.filter (fun k -> 5 * min k (count - 1 - k) < count && isMeasured given.Values[k] given.Errors[k])

/// The line over its continuum, which is the straight line through the outer fifths. None if they hold no light.
let normalised (flux: Spectrum) : Spectrum option =
    let outer = ends flux

    if outer.Length < 3 then
        None
    else
        let struct (level, slope) =
            MathNet.Numerics.Fit.Line(
                Array.map (Array.get flux.Wavelengths) outer,
                Array.map (Array.get flux.Values) outer
            )

        let continuum =
            flux.Wavelengths |> Array.map (fun wavelength -> level + slope * wavelength)

        Some
            { flux with
                Values = Array.map2 (fun value under -> value / under - 1.0) flux.Values continuum
                Errors = Array.map2 (/) flux.Errors continuum
            }
        |> Option.filter (fun _ -> Array.min continuum > 0.0)

/// A profile that is 0 off the line, from one that is 0 or 1 there, with a note if it was 1.
let withoutContinuum (path: string) (profile: Spectrum) : Spectrum * string list =
    match ends profile |> Array.map (Array.get profile.Values) with
    | [||] -> Refuse.inFile path "The profile has no value with a positive error at either end."
    | outer when abs (Valid.median outer) < 0.3 -> profile, []
    | outer when abs (Valid.median outer - 1.0) < 0.3 ->
        { profile with
            Values = profile.Values |> Array.map (fun value -> value - 1.0)
        },
        [ $"{path}: the profile is 1 off the line, so 1 was subtracted." ]
    | outer ->
        Refuse.inFile
            path
            $"Off the line the profile is %.3g{Valid.median outer}. Divide it by its continuum, so that it is 0 or 1 there."

/// The channels of the fullest baseline that lie in a window.
let gridOf (path: string) (lower: float, upper: float) (baselines: Measured list) : float[] =
    let inside (_, _, own: Spectrum) =
        own.Wavelengths |> Array.filter (fun w -> w >= lower && w <= upper)

    let grid = baselines |> List.map inside |> List.maxBy _.Length

    if grid.Length < 6 then
        Refuse.inFile
            path
            $"""There {if grid.Length = 1 then "is" else "are"} {Refuse.counted grid.Length "channel"} from %.4f{lower} to %.4f{upper} µm, and 6 are needed. Check the redshift, the line's centre and the wavelengths' unit."""

    grid

/// The same spectrum on the grid, or a fault that says what it is.
let placed (path: string) (what: string) (grid: float[]) (given: Spectrum) : Spectrum =
    onGrid grid given
    |> Option.defaultWith (fun () ->
        Refuse.inFile
            path
            $"{what} has other channels than the phases of the first baseline. Resample them all on to one grid.")

/// The data of a profile and some baselines, on a grid; and notes of those that were dropped.
let assemble
    (path: string)
    (grid: float[])
    (profile: Spectrum)
    (baselines: Measured list)
    : Interferometry * string list =
    let line = placed path "The profile" grid profile

    let baseline (index: int) (east, north, own) =
        let found = placed path $"Baseline {index + 1}" grid own
        Baseline.create east north found.Values found.Errors

    let all = List.mapi baseline baselines

    let empty, seen =
        all |> List.partition (_.Errors >> Array.forall (fun error -> error < 0.0))

    let distinct = seen |> List.distinctBy (fun own -> own.East, own.North, own.Values)

    Refuse.within path None (fun () -> Interferometry.create grid line.Values line.Errors distinct |> Fault.orFail),
    Readings.about
        path
        [
            if not empty.IsEmpty then
                $"""dropped {Refuse.counted empty.Length "baseline"} with no usable value"""
            if distinct.Length < seen.Length then
                $"""dropped {Refuse.counted (seen.Length - distinct.Length) "baseline"} given twice"""
        ]
