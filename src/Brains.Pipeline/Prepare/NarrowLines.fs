/// Measures narrow lines on every night.
module internal Brains.Pipeline.NarrowLines

open System
open Brains.Pipeline.LineList
open Brains.Pipeline.NightSet
open Brains.Pipeline.NarrowProfile
open Brains.Pipeline.NarrowFit

let private placesOf (set: Set) (line: Multiplet) : (float * float) list =
    [
        for wavelength, strength in line.Members -> velocity set.Line wavelength, strength
    ]

/// The velocities over which a multiplet is fitted. They stop short of the next strong narrow line.
let private reachOf (set: Set) (line: Multiplet) (centre: float, width: float) : float * float =
    let places = placesOf set line |> List.map fst

    let first, last, reach =
        List.min places, List.max places, Math.Clamp(9.0 * width, 1500.0, 3500.0)

    let others =
        [
            for other in isolated do
                for place, _ in placesOf set other -> place
        ]

    let blue =
        others
        |> List.fold
            (fun room place ->
                if place < first - 1000.0 then
                    min room (0.55 * (first - place))
                else
                    room)
            reach

    let red =
        others
        |> List.fold
            (fun room place ->
                if place > last + 1000.0 then
                    min room (0.45 * (place - last))
                else
                    room)
            reach

    first + centre - blue, last + centre + red

let private cut (range: float * float) (velocities: float[]) (blur: float) (fluxes: float[], errors: float[]) : Cutout =
    let near = Arrays.indicesWhere (Arrays.inside range) velocities

    {
        Velocities = Arrays.pick near velocities
        Blurs = Array.create near.Length blur
        Fluxes = Arrays.pick near fluxes
        Errors = Arrays.pick near errors
    }

let relativeError (fit: NightFit option) : float =
    match fit with
    | Some { Flux = flux, error } when flux > 0.0 && error > 0.0 -> min 1.0 (error / flux)
    | _ -> 1.0

/// All nights' pixels on one scale, to fit the profile without the widening that averaging them would bring.
/// The profile is that of the sharp nights, since blurring is exact and sharpening is not.
let private pooled (fits: NightFit[]) : Cutout =
    let sharp = (fits |> Array.map (_.Blur >> fst) |> Array.sort)[fits.Length / 15]

    {
        Velocities =
            fits
            |> Array.collect (fun fit -> fit.Rest.Velocities |> Array.map (fun v -> v - fst fit.Shift))
        Blurs =
            fits
            |> Array.collect (fun fit -> Array.create fit.Rest.Fluxes.Length (fst fit.Blur - sharp))
        Fluxes =
            fits
            |> Array.collect (fun fit -> fit.Rest.Fluxes |> Array.map (fun flux -> flux / fst fit.Flux))
        Errors =
            fits
            |> Array.collect (fun fit -> fit.Rest.Errors |> Array.map (fun error -> error / fst fit.Flux))
    }

/// A prior for each distortion of a night with some blur, from fits that left them free: their trend with blur, and their
/// scatter about it beyond the noise. Free distortions cost precision, and fixed ones bias the flux with the seeing.
let private distortionPriors (width: float) (free: (float * NightFit)[]) (blur: float) : (float * float) list =
    let terms (blur: float) : float list =
        [ 1.0; blur / (width * width); pown (blur / (width * width)) 2 ]

    let columns = free |> Array.map (fst >> terms) |> List.ofArray |> List.transpose

    List.init 2 (fun k ->
        let values, errors =
            free |> Array.map (fun (_, fit) -> fit.Distortions[k]) |> Array.unzip

        let usual = Arrays.median errors

        // Three more rows hold the trend's coefficients near zero where the nights say little.
        let trend =
            LeastSquares.solve
                (columns
                 |> List.mapi (fun j column ->
                     Array.ofList (column @ List.init 3 (fun row -> if row = j then 1.0 else 0.0))))
                []
                (Array.append values [| 0.0; 0.0; 0.0 |])
                (Array.append (errors |> Array.map (Arrays.hypot usual)) [| 0.3; 0.3; 0.3 |])

        let expected (blur: float) : float =
            LeastSquares.dot trend.Coefficients (Array.ofList (terms blur))

        let scatter =
            Array.map2 (fun value (blur, _) -> value - expected blur) values free
            |> Arrays.spread

        let chance = usual * usual * (1.0 + 2.0 / sqrt (float free.Length))
        expected blur, sqrt (max (scatter * scatter - chance) 1e-4))

/// Where [O III] is absent, Fe II 5018 is the nearest peak.
let private isIron (set: Set) (place: float) (found: Gaussian) : bool =
    let isThere (other: float, _: float) : bool =
        abs (other - place - found.Centre) < 400.0

    abs found.Centre > 250.0
    && found.Variance > pown 350.0 2
    && List.concat IronLines.regions
       |> List.filter (fun group -> group.Label = "42")
       |> List.collect (placesOf set)
       |> List.exists isThere

/// A narrow line's profile and each kept night's fit, if the usual night measures it to 15%.
let measured (set: Set) (reference: float[] * float[]) (line: Multiplet) : (Profile * NightFit option[]) option =
    let members, nights = placesOf set line, kept set
    let isClear (fit: NightFit option) : bool = relativeError fit <= 0.15

    find set.Step members (cut (fst members.Head - 4000.0, fst (List.last members) + 4000.0) set.Grid 0.0 reference)
    |> Option.filter (isIron set (fst members.Head) >> not)
    |> Option.bind (fun first ->
        let lower, upper = reachOf set line (first.Centre, sqrt first.Variance)

        let fit
            (profile: Profile)
            (leastRay: float)
            (priors: (float * float) list)
            (night: Night)
            (earlier: NightFit option)
            : NightFit option =
            let shift = earlier |> Option.fold (fun _ fit -> fst fit.Shift) 0.0

            fitNight
                profile
                leastRay
                priors
                (cut (lower + shift, upper + shift) night.Velocities 0.0 (night.Fluxes, night.Errors))

        let within (deviation: float) : (float * float) list = [ 0.0, deviation; 0.0, deviation ]

        let start =
            refine set.Step members first (cut (lower, upper) set.Grid 0.0 reference)

        // Until the profile is known, only gross rays can be told from it.
        let rough =
            nights |> Array.map (fun night -> fit start 0.6 (within 0.01) night None)

        if 2 * (Array.filter isClear rough).Length <= nights.Length then
            None
        else
            let improve (_: Profile, fits: NightFit option[]) (leastRay: float) : Profile * NightFit option[] =
                match fits |> Array.filter isClear |> Array.choose id with
                | [||] -> start, fits
                | clear ->
                    let better = refine set.Step members first (pooled clear)
                    better, Array.map2 (fit better leastRay (within 0.01)) nights fits

            let profile, plain = List.fold improve (start, rough) [ 0.25; 0.05 ]

            let free =
                [|
                    for night, earlier in Array.zip nights plain do
                        match earlier, fit profile 0.05 (within 2.0) night earlier with
                        | Some known, (Some loose as found) when isClear found -> fst known.Blur, loose
                        | _ -> ()
                |]

            let final (night: Night) (earlier: NightFit option) : NightFit option =
                match earlier with
                | Some known when free.Length >= fewest ->
                    fit profile 0.05 (distortionPriors (snd (core profile.Parts)) free (fst known.Blur)) night earlier
                | _ -> earlier

            Some(profile, Array.map2 final nights plain))

/// The scatter of each other narrow line that the usual night measures to 25%.
let checks (set: Set) : Check list =
    [
        for used, profile in Option.toList set.Calibrator do
            for line in
                isolated
                |> List.filter (fun line -> abs (fst line.Members.Head / fst used.Members.Head - 1.0) > 1e-3) do
                let centre, width = core profile.Parts

                let range =
                    reachOf set line (centre, sqrt (width * width + max 0.0 (commonBlur set)))

                let fluxes, errors, scales =
                    [|
                        for night in kept set do
                            let near =
                                cut
                                    range
                                    (night.Velocities |> Array.map (fun v -> v - night.Shift))
                                    night.Blur
                                    (night.Fluxes, night.Errors)

                            if
                                float (Array.filter Double.IsFinite near.Errors).Length >
                                    max 5.0 (0.4 * (snd range - fst range) / set.Step)
                            then
                                let flux, error = measure profile.Parts (placesOf set line) near
                                flux, error * night.Scale, night.Scale
                    |]
                    |> Array.unzip3

                let scaled = Array.map2 (*) fluxes scales

                let good =
                    errors |> Arrays.indicesWhere (fun error -> error < 3.0 * Arrays.median errors)

                if good.Length >= fewest && Arrays.median errors < 0.25 * Arrays.median scaled then
                    let scatter (values: float[]) : float =
                        Arrays.deviation (Arrays.pick good values)
                        / Array.average (Arrays.pick good values)

                    {
                        Label = line.Label
                        Before = scatter fluxes
                        After = scatter scaled
                        Noise =
                            sqrt (good |> Array.averageBy (fun i -> pown errors[i] 2))
                            / Array.average (Arrays.pick good scaled)
                    }
    ]
