/// Decomposes all of the mean spectrum at low resolution, since the host, the Balmer continuum and the power law can be
/// told apart only over a wide range. Then each night refits the strengths of those components.
module internal Brains.Pipeline.WholeSpectrum

open Brains.Pipeline.LineList
open Brains.Pipeline.Components

[<NoComparison; NoEquality>]
type Whole =
    {
        Grid: Grid
        /// The pixels of the nights' grid in each bin.
        Bins: int[][]
        Mean: float[]
        Errors: float[]
        /// The power law's exponent in f_λ.
        Slope: float
        Fitted: Fitted
    }

let private binned (bins: int[][]) (fluxes: float[], errors: float[]) : float[] * float[] =
    bins |> Array.map (fun pixels -> Array.average (Arrays.pick pixels fluxes)),
    bins
    |> Array.map (fun pixels ->
        let own = Arrays.pick pixels errors
        sqrt (LeastSquares.dot own own) / float pixels.Length)

let private times: float[] -> float[] -> float[] = Array.map2 (*)

let private isLine (role: Role) : bool = role.IsBlend || role.IsNarrow

/// What the templates may miss in one bin, beside the noise.
let private floored (fitted: Fitted) (errors: float[]) : float[] =
    [
        (fun (role: Role) -> role.IsNucleus), 0.008
        _.IsHost, 0.03
        _.IsIron, 0.4
        _.IsBalmer, 0.15
        isLine, 0.2
    ]
    |> List.fold
        (fun sum (chosen, share) ->
            Array.map2 (fun error flux -> Arrays.hypot error (share * flux)) sum (total chosen fitted))
        errors

/// Rest wavelengths that are nearly free of lines.
let private windows: (float * float) list =
    [
        1275.0, 1290.0
        1345.0, 1365.0
        1440.0, 1470.0
        1690.0, 1715.0
        1970.0, 2010.0
        2190.0, 2230.0
        3010.0, 3060.0
        3990.0, 4050.0
        4170.0, 4250.0
        4740.0, 4780.0
        5060.0, 5130.0
        5450.0, 5750.0
        6000.0, 6250.0
        6850.0, 7000.0
        7200.0, 8300.0
    ]

/// The prior of the power law's exponent: that of most quasars, and that of the part of these spectra that varies, which has no
/// starlight. The varying part is known to be a little bluer than the whole nucleus.
let private expectedSlope (rest: float[]) (nights: (float[] * float[])[]) (scaleError: float) : float * float =
    let inWindows =
        windows
        |> List.map (fun window -> Arrays.indicesWhere (Arrays.inside window) rest)
        |> List.filter (Array.isEmpty >> not)
        |> Array.ofList

    let curves =
        inWindows
        |> Array.map (fun bins -> nights |> Array.map (fst >> Arrays.pick bins >> Array.average))

    let logs =
        inWindows |> Array.map (fun bins -> log (Array.average (Arrays.pick bins rest)))

    let usual = -1.55, 0.4

    if curves.Length < 2 || Array.last logs - logs[0] < 0.2 then
        usual
    else
        let level =
            curves
            |> Array.map (fun own -> Array.map ((*) (1.0 / Array.average own)) own)
            |> Array.transpose
            |> Array.map Array.average

        let gains =
            curves
            |> Array.map (Array.map2 (fun x flux -> (x - 1.0) * flux) level >> Array.sum)

        let variation = Arrays.deviation level

        if variation > 2.5 * scaleError && Array.min gains > 0.0 then
            let slope =
                (LeastSquares.solve
                    [ Array.create logs.Length 1.0; logs ]
                    []
                    (Array.map log gains)
                    (Array.create logs.Length 1.0))
                    .Coefficients[1]

            // The nights' colours are uncertain by about 0.1.
            let variance =
                pown 0.25 2
                + pown (0.1 / variation) 2 / float nights.Length
                + pown (3.0 * pown (scaleError / variation) 2) 2

            let weight = pown (snd usual) 2 / (pown (snd usual) 2 + variance)
            fst usual + weight * (slope + 0.3 - fst usual), sqrt (weight * variance)
        else
            usual

let decompose (set: NightSet.Set) (rows: (float[] * float[])[]) (mean: float[] * float[]) : Whole =
    let size = max 1 (int (round (280.0 / set.Step)))

    // The forest of Lyα absorbs the continuum to its blue.
    let bins =
        Arrays.indicesWhere (fun v -> v > velocity set.Line 1225.0) set.Grid
        |> Array.chunkBySize size
        |> Array.filter (fun pixels -> pixels.Length = size)

    let grid =
        {
            Line = set.Line
            Velocities = bins |> Array.map (fun pixels -> Array.average (Arrays.pick pixels set.Grid))
        }

    let (fluxes, errors), rest = binned bins mean, rests grid

    let logs =
        grid.Velocities
        |> Array.map (fun v -> (v - Array.average grid.Velocities) / lightSpeed)

    let regions = IronLines.withTemplates set.Options.Iron

    let expected, latitude =
        expectedSlope
            rest
            (Array.map (binned bins) rows)
            (if set.Standard.IsSome then
                 NightSet.kept set |> Array.map _.ScaleError |> Arrays.median |> max 0.02
             else
                 0.07)

    let lasting =
        [
            if rest[0] < 3600.0 && Array.last rest > 2400.0 then
                { emitted Role.Balmer (Array.map Continua.balmer rest) with
                    Spread = 0.1 * Arrays.interpolate rest (Arrays.running Arrays.median 50 fluxes) 3600.0
                }
            if Array.last rest > 3000.0 then
                for population, share in Continua.starlight set.Options.Host do
                    let values = population rest

                    let brightest =
                        Array.map2 (/) values (Arrays.running Arrays.median 20 fluxes)
                        |> Array.filter ((<) 0.0)
                        |> Array.fold max 1e-300

                    { emitted Role.Host values with
                        Spread = share / brightest
                    }
            for line in
                covered grid (broad @ [ single "" set.Line.Centre ])
                |> List.distinctBy (fun own -> round (fst own.Members.Head)) do
                for width in [ 700.0; 1500.0; 3200.0 ] do
                    emitted (Role.Blend line.Label) (draw grid [ bell 0.0 width ] line.Members)
            for line in covered grid narrow do
                emitted (Role.Narrow line.Label) (draw grid [ bell 0.0 (Arrays.hypot 220.0 set.Step) ] line.Members)
        ]

    let refit (slope: float, earlier: Fitted option) (_: int) : float * Fitted option =
        let law = logs |> Array.map (fun x -> exp (slope * x))

        let level =
            earlier
            |> Option.fold (fun _ -> strength Role.Nucleus >> max (0.05 * Arrays.median fluxes)) (Arrays.median fluxes)

        let sloping = times law logs

        let columns =
            [
                // Linear about the last slope, so that the next column's coefficient is the departure from the expected one.
                emitted Role.Nucleus (Array.map2 (fun flux x -> flux * (1.0 + (expected - slope) * x)) law logs)
                departure Role.Nucleus (latitude * level) sloping
                yield! lasting
                yield! iron grid regions (0.0, 1100.0) earlier
                for known in Option.toList earlier do
                    let host = total _.IsHost known
                    departure Role.Nucleus (0.1 * level) (times sloping logs)
                    // Errors of the calibration and of the templates.
                    yield!
                        ripples
                            grid
                            Role.Nucleus
                            (12000.0, 0.012)
                            (total (fun role -> role.IsNucleus || role.IsHost) known)

                    yield! ripples grid Role.Host (12000.0, 0.03) host
                    yield! ripples grid Role.Nucleus (12000.0, 0.2) (total _.IsBalmer known)
                    departure Role.Host 0.15 (features grid 2500.0 host)
            ]

        // Troughs and unlisted lines count for less, as under Student's distribution.
        let weighed =
            match earlier with
            | Some known ->
                Array.map3
                    (fun error flux model -> Arrays.hypot error (0.4 * (flux - model)))
                    (floored known errors)
                    fluxes
                    (total (fun _ -> true) known)
            | None -> Array.map2 (fun error flux -> Arrays.hypot error (0.03 * flux)) errors fluxes

        let fitted = fit columns fluxes weighed

        let change =
            fitted.Solution.Coefficients[0]
            / max (0.05 * Arrays.median fluxes) (strength Role.Nucleus fitted)

        System.Math.Clamp(expected + change, -3.0, 1.0), Some fitted

    let slope, fitted = List.fold refit (expected, None) [ 1..5 ]

    {
        Grid = grid
        Bins = bins
        Mean = fluxes
        Errors = errors
        Slope = slope
        Fitted = fitted.Value
    }

/// The continuum in some roles at a rest wavelength, and its error. Beyond the spectra it follows the power law, up to 35%.
let continuumAt (chosen: Role -> bool) (wavelength: float) (whole: Whole) : (float * float) option =
    let seen =
        Arrays.pick (Arrays.indicesWhere System.Double.IsFinite whole.Errors) (rests whole.Grid)

    let inner =
        System.Math.Clamp(
            wavelength,
            min (1.02 * seen[0]) (Array.last seen),
            max (0.98 * Array.last seen) (min (1.02 * seen[0]) (Array.last seen))
        )

    let near =
        rests whole.Grid
        |> Arrays.indicesWhere (fun rest -> abs (rest / inner - 1.0) < 0.005)

    let distance = log (wavelength / inner)

    if near.Length = 0 || abs distance > 0.3 then
        None
    else
        let flux, error = measure chosen (Arrays.pick near >> Array.average) whole.Fitted
        let factor = exp (whole.Slope * distance)
        Some(factor * flux, factor * Arrays.hypot error (0.5 * distance * flux))

/// How one night's components differ from the mean's.
type Change =
    {
        /// As shares of the mean's.
        Host: float
        Iron: float
        /// ln of the flux in the reddest third of the spectrum over that in the bluest.
        Colour: float
    }

/// Every shape is shared by the nights. Their colours are free, so the host's share comes from its absorption lines, and is
/// believed only as far as the nights scatter by more than its noise.
let changes (whole: Whole) (rows: (float[] * float[])[]) : Change[] =
    let part (chosen: Role -> bool) : float[] = total chosen whole.Fitted
    let host, iron = part _.IsHost, part _.IsIron
    let middle = Array.average whole.Grid.Velocities

    let shaped (power: int) (values: float[]) : float[] =
        Array.map2 (fun v flux -> flux * pown ((v - middle) / lightSpeed) power) whole.Grid.Velocities values

    let smooth =
        Arrays.running Array.average 15 (part (fun role -> role.IsNucleus || role.IsHost))

    let columns =
        [
            departure Role.Nucleus infinity (part _.IsNucleus)
            for power in 0..4 do
                departure Role.Nucleus infinity (shaped power smooth)
            departure Role.Balmer 1.0 (part _.IsBalmer)
            departure Role.Host 1.0 host
            departure (Role.Iron 0) 1.0 iron
            departure (Role.Blend "") 1.0 (part _.IsBlend)
            departure (Role.Narrow "") 0.2 (part _.IsNarrow)
        ]

    let fits =
        rows
        |> Array.map (fun row ->
            let fluxes, errors = binned whole.Bins row
            let weighed = Array.map2 Arrays.hypot (floored whole.Fitted errors) whole.Errors

            fit columns (Array.map2 (-) fluxes whole.Mean) weighed,
            let thirds = Array.splitInto 3 fluxes |> Array.map (Arrays.median >> max 1e-300) in
            log (Array.last thirds / thirds[0]))

    let shares (chosen: Role -> bool) (values: float[]) : float[] =
        if Array.sum values > 0.0 then
            fits
            |> Array.map (fun (own, _) -> measure chosen (fun column -> Array.sum column / Array.sum values) own)
            |> Arrays.shrunk
            |> Array.map fst
        else
            Array.zeroCreate rows.Length

    Array.map3
        (fun host iron (_, colour) ->
            {
                Host = host
                Iron = iron
                Colour = colour
            })
        (shares _.IsHost host)
        (shares _.IsIron iron)
        fits
