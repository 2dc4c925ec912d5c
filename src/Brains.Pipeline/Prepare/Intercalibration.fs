namespace Brains.Pipeline

open System
open System.IO

[<Sealed>]
type Telescope internal (name: string, measured: LightCurve, map: WalkFit.Conversion, extra: float) =
    let measurement (value: float) (variance: float) : Measurement =
        let error = sqrt (max 0.0 variance)

        {
            Value = value
            Lower = value - error
            Upper = value + error
        }

    let error (flux: float) (quoted: float) : float =
        let uncertainty =
            flux * flux * map.ScaleVariance
            + 2.0 * flux * map.Covariance
            + map.OffsetVariance

        Arrays.hypot (map.Scale * Arrays.hypot quoted extra) (sqrt (max 0.0 uncertainty))

    member _.Name = name
    member _.Measured = measured

    member val Calibrated: LightCurve =
        { measured with
            Fluxes = measured.Fluxes |> Array.map (fun flux -> map.Scale * flux + map.Offset)
            Errors = Array.map2 error measured.Fluxes measured.Errors
        }

    member _.Scale = measurement map.Scale map.ScaleVariance
    member _.Offset = measurement map.Offset map.OffsetVariance
    member _.ExtraScatter = extra

[<Sealed>]
type Intercalibration
    (telescopes: Telescope list, merged: LightCurve, converged: bool, warnings: Warning list, weights: float[]) =
    member _.Telescopes = telescopes
    member _.Merged = merged
    member _.Converged = converged
    member _.Warnings = warnings
    member internal _.Weights = weights

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Intercalibration =
    /// Times become MJD where their origin is known. Beside spectra, they must.
    let private named
        (isStrict: bool)
        (options: TableOptions)
        (path: string)
        : (string * Readings.Reading<LightCurve>) list =
        let reading, file = CurveFile.parts options path, string (Path.GetFileName path)

        let chosen =
            options.Where
            |> List.collect snd
            |> List.filter ((<>) "*")
            |> List.map ((+) " ")
            |> String.concat ""

        [
            for index, (part, curve) in
                List.indexed (
                    if options.Intercalibrate then
                        reading.Data
                    else
                        [ "", Telescopes.together reading.Data ]
                ) do
                let own: Readings.Reading<LightCurve> =
                    {
                        Data = curve
                        Clock = reading.Clock
                        Told = if index = 0 then reading.Told else []
                    }

                let isShortened =
                    reading.Clock = Some(Readings.Julian None) && curve.Times[0] < 2.4e6

                (if part = "" then file + chosen else part),
                (if isShortened && not isStrict then
                     own
                 else
                     { Clocks.aligned Clocks.modified file own with
                         Clock = own.Clock |> Option.map (fun _ -> Readings.Modified)
                     })
        ]

    let private withNotes
        (curves: (string * Readings.Reading<LightCurve>) list)
        : (string * LightCurve) list * string list =
        [ for name, own in curves -> name, own.Data ], curves |> List.collect (snd >> _.Told) |> List.distinct

    let read (options: TableOptions) (path: string) =
        Refuse.catch (fun () -> withNotes (named false options path))

    /// The days between a curve and the nearest point of any other; 0 if one lies among its own.
    let private distance (curves: LightCurve[]) (k: int) : float =
        let first, last = curves[k].Times[0], Array.last curves[k].Times

        Array.removeAt k curves
        |> Array.map (fun other -> max 0.0 (max (other.Times[0] - last) (first - Array.last other.Times)))
        |> Array.min

    let private doubts (curves: LightCurve[]) (k: int) (telescope: Telescope) : Warning list =
        let name, scale = Refuse.quote telescope.Name, telescope.Scale
        let error = (scale.Upper - scale.Value) / scale.Value

        [
            if distance curves k > 0.0 then
                Warning.create
                    "telescope-apart"
                    ($"{name} lies %.0f{distance curves k} days from every other telescope, so its level is extrapolated. "
                     + "Check that the times share an origin.")
            if error > 0.25 then
                Warning.create
                    "telescope-scale"
                    ($"""The scale of {name} is uncertain by %.0f{100.0 * error}%%, with {Refuse.counted curves[k].Times.Length "point"}. """
                     + "Its errors include that.")
            if telescope.ExtraScatter > 3.0 * Arrays.median curves[k].Errors then
                Warning.create
                    "telescope-scatter"
                    ($"{name} scatters %.1f{telescope.ExtraScatter / Arrays.median curves[k].Errors} times as much as its errors say. "
                     + "Look for outliers, or for another band among its points.")
        ]

    let fitWith (report: string -> unit) (curves: (string * LightCurve) list) : Result<Intercalibration, Fault> =
        Refuse.catch (fun () ->
            let sorted (name: string, curve: LightCurve) : LightCurve =
                if curve.Times.Length = 0 then
                    Refuse.because $"{Refuse.quote name} has no points."

                Refuse.within name None (fun () ->
                    Fault.orFail (LightCurve.create curve.Times curve.Fluxes curve.Errors))

            let all = curves |> List.map sorted |> Array.ofList

            if all.Length = 0 || all[0].Times.Length < 5 then
                Refuse.because "The first light curve sets the flux scale, and needs at least 5 points."

            if all.Length > Telescopes.most then
                Refuse.because $"There are {all.Length} telescopes, more than the limit of {Telescopes.most}."

            for (name, _), curve in Seq.zip curves all do
                if (all |> Array.filter ((=) curve)).Length > 1 then
                    Refuse.because $"{Refuse.quote name} is given twice, which would count its points twice."

            let longest =
                all
                |> Array.map (fun curve -> Array.last curve.Times - curve.Times[0])
                |> Array.max

            for k, (name, _) in List.indexed curves do
                if all.Length > 1 && distance all k > longest then
                    Refuse.because (
                        $"{Refuse.quote name} lies %.0f{distance all k} days from every other light curve, so they have "
                        + "different time origins. Give one a time_offset (MJD = JD − 2400000.5)."
                    )

            let problem = WalkFit.problem all

            let point =
                WalkFit.modeWith (fun steps -> report $"fitting {all.Length} telescopes: step {steps}") problem

            report "finding the errors"
            let maps, converged = WalkFit.conversions problem point

            let telescopes =
                curves
                |> List.mapi (fun k (name, _) ->
                    Telescope(name, all[k], maps[k], WalkFit.extraScatter problem point k))

            let joined (part: LightCurve -> float[]) : float seq =
                telescopes |> Seq.collect (_.Calibrated >> part)

            Intercalibration(
                telescopes,
                Fault.orFail (LightCurve.create (joined _.Times) (joined _.Fluxes) (joined _.Errors)),
                converged,
                [
                    if not converged then
                        Warning.create
                            "not-converged"
                            "The fit of the random walk did not reach its best point, so scales and scatters may be wrong."
                    if all.Length > 1 then
                        yield! telescopes |> List.mapi (doubts all) |> List.concat
                ],
                WalkFit.residuals problem point |> Array.map fst
            ))

    let fit curves = fitWith ignore curves

    /// A telescope that observed only before or after a file's fullest has no scale that could be measured. It keeps the one that
    /// the file gives it, by joining the fullest, with errors that include its own extra scatter.
    let private bridged
        (parts: (string * Readings.Reading<LightCurve>) list)
        : (string * Readings.Reading<LightCurve>) list =
        let name, fullest = parts |> List.maxBy (fun (_, own) -> own.Data.Times.Length)
        let usual, times = Arrays.median fullest.Data.Fluxes, fullest.Data.Times

        let isApart (_: string, own: Readings.Reading<LightCurve>) : bool =
            (Array.last own.Data.Times < times[0] || own.Data.Times[0] > Array.last times)
            && Arrays.inside (0.5, 2.0) (Arrays.median own.Data.Fluxes / usual)

        let apart, others = List.partition isApart parts

        let widened =
            [
                for label, own in apart ->
                    label, fit [ label, own.Data ] |> Result.map _.Merged |> Result.defaultValue own.Data
            ]

        [
            for label, own in others ->
                if label = name && not apart.IsEmpty then
                    label,
                    { own with
                        Data = Telescopes.together ((name, own.Data) :: widened)
                        Told =
                            ((name, own) :: apart |> List.collect (snd >> _.Told))
                            @ [
                                $"{Refuse.listed (List.map fst apart)} do not overlap {Refuse.quote name}, and are taken to be on its scale."
                            ]
                    }
                else
                    label, own
        ]

    let readAll (besideSpectra: bool) (arguments: string list) =
        Refuse.catch (fun () ->
            let curves =
                [
                    for path, options in List.map Arguments.curve arguments do
                        yield! named besideSpectra options path |> (if besideSpectra then bridged else id)
                ]

            for name, own in curves do
                let first = snd curves.Head

                Clocks.offset (first.Clock, first.Data.Times[0]) name (own.Clock, own.Data.Times[0])
                |> ignore

            withNotes curves)

    let toText (intercalibration: Intercalibration) : string =
        let shown (value: Measurement) : string =
            $"%.4g{value.Value} ± %.2g{value.Upper - value.Value}"

        let row (one: Telescope) : string list =
            [
                one.Name
                string one.Measured.Times.Length
                shown one.Scale
                shown one.Offset
                $"%.2g{one.ExtraScatter}"
            ]

        let heading = [ "Telescope"; "Points"; "Scale"; "Offset"; "Extra scatter" ]

        TextTable.lines ((<>) 1) (heading :: List.map row intercalibration.Telescopes)
        @ Warning.lines intercalibration.Warnings
        |> String.concat "\n"

    let telescopes (intercalibration: Intercalibration) : Json.Node =
        Json.Items
            [
                for telescope in intercalibration.Telescopes ->
                    Json.Fields
                        [
                            "name", Json.Text telescope.Name
                            "points", Json.Whole(int64 telescope.Measured.Times.Length)
                            "scale", Lag.measured "median" telescope.Scale
                            "offset", Lag.measured "median" telescope.Offset
                            "extra_scatter", Json.Number telescope.ExtraScatter
                        ]
            ]

    let save (folder: string) (seconds: float) (intercalibration: Intercalibration) : Result<unit, Fault> =
        Refuse.catch (fun () ->
            Json.Fields
                [
                    "format", Json.Whole 1L
                    "converged", Json.Flag intercalibration.Converged
                    "seconds", Json.Number seconds
                    yield! Warning.fields intercalibration.Warnings
                    "telescopes", telescopes intercalibration
                ]
            |> Json.toBytes
            |> fun summary ->
                [
                    "merged.txt", Text.Encoding.UTF8.GetBytes(ConfigText.curveText intercalibration.Merged)
                    "summary.json", summary
                ]
            |> Store.write "intercalibrate" folder
            |> Fault.orFail)
