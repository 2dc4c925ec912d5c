namespace Brains.Pipeline

open System
open System.Globalization
open System.IO
open System.Text
open Brains.Pipeline.Legacy

[<RequireQualifiedAccess>]
module BrainsExport =
    [<Literal>]
    let private Draws = 400

    [<Literal>]
    let private Clouds = 5000

    /// The points of an even grid of lags, or of times for a continuum fitted alone.
    [<Literal>]
    let private GridPoints = 200

    // It comes last, as a comment, because readers of these files count lines from the top.
    let private mark = "# Brains.Fun export, format 1\n"

    let private row (format: string) (numbers: float seq) =
        String.Join(' ', numbers |> Seq.map _.ToString(format, CultureInfo.InvariantCulture))

    /// Twelve digits keep a Julian date to the second.
    let private columns (arrays: float[] list) =
        Array.transpose arrays |> Seq.map (row "G12")

    /// One block of rows for each draw, and an empty line after each.
    let private blocks (rows: 'T -> string seq) (draws: 'T[]) =
        draws |> Seq.collect (fun draw -> Seq.append (rows draw) [ "" ])

    /// Ψ on even lags that hold 99.99% of the light, as scripts assume, per day and per BRAINS's unit of velocity.
    let private evenTransfer (transfer: TransferFunction) =
        let lags = transfer.Lags
        let gaps = Array.pairwise lags |> Array.map (fun (early, late) -> late - early)

        // The gaps grow, so each edge is drawn back from the midpoint until the cells are centred on their lags.
        let middles =
            gaps
            |> Array.mapi (fun k gap ->
                let growth = gaps[min (k + 1) (gaps.Length - 1)] - gaps[max (k - 1) 0]
                lags[k] + 0.5 * gap - growth / 8.0)

        let edges = Array.concat [ [| lags[0] |]; middles; [| Array.last lags |] ]

        let total =
            transfer.Shares |> Array.scan (fun sum shares -> sum + Array.sum shares) 0.0

        let last = total |> Array.findIndex (fun sum -> sum >= 0.9999 * Array.last total)
        let step = edges[max 1 last] / float GridPoints

        let widths =
            if transfer.Velocities.Length < 2 then
                [| 1.0 |]
            else
                RestFrame.edges transfer.Velocities
                |> Array.pairwise
                |> Array.map (fun (blue, red) -> (red - blue) / BrainsModels.velocityUnit)

        let density (width: float) (shares: float[]) =
            let below =
                MathNet.Numerics.Interpolation.LinearSpline.InterpolateSorted(edges, Array.scan (+) 0.0 shares)

            Array.init GridPoints (fun k ->
                let share =
                    below.Interpolate(float (k + 1) * step) - below.Interpolate(float k * step)

                max 0.0 share / (step * width))

        Array.init GridPoints (fun k -> (float k + 0.5) * step)
        :: List.ofArray (Array.map2 density widths (Array.transpose transfer.Shares))
        |> Array.transpose
        |> Seq.map (row "G6")

    let private lineFiles (fit: Fit) (predictions: Prediction[]) =
        let each rows = blocks rows predictions

        let continuum =
            "con_rec", each (fun p -> columns [ p.Continuum.Times; p.Continuum.Fluxes ])

        let line scale =
            "line_rec",
            each (fun p -> columns [ p.Spectra.Times; p.Spectra.Fluxes |> Array.map (Array.sum >> (*) scale) ])

        match fit.Observable with
        | Observable.Profile ->
            [
                "lineprofile_rec", each (fun p -> columns [ p.Spectra.Wavelengths; p.Spectra.Fluxes[0] ])
            ]
        | Observable.Spectra ->
            let grid = predictions[0].Spectra.Wavelengths
            let step = (Array.last grid - grid[0]) / float (grid.Length - 1)

            [
                continuum
                line (step / (1.0 + fit.Campaign.Redshift))
                "line2d_rec", each (fun p -> p.Spectra.Fluxes |> Seq.map (row "G7"))
                "tran2d_rec", each (fun p -> evenTransfer p.Transfer)
            ]
        | _ -> [ continuum; line 1.0; "tran_rec", each (fun p -> evenTransfer p.Transfer) ]

    /// For each draw, a block for each profile, and a block for each baseline.
    let private phaseFiles (samples: Samples<Fit>) =
        [
            for data in Option.toList samples.Problem.Interferometry do
                let predictions, stem =
                    Phases.predictions Draws samples, (if data.IsTimeResolved then "sarm" else "sa")

                let each (rows: PhasePrediction -> float[][]) =
                    predictions
                    |> Array.collect rows
                    |> blocks (fun row -> columns [ data.Wavelengths; row ])

                $"{stem}_line_rec", each _.Profiles
                $"{stem}_phase_rec", each _.Values
        ]

    /// For a continuum fitted alone: a curve at each draw's own walk, with the conditional deviation beside it.
    let private continuumRows (seed: int64) (reconstruction: Reconstruction) (index: int, values: Map<string, float>) =
        let epochs = reconstruction.Campaign.Continuum.Times
        let count = defaultArg reconstruction.Options.Nodes GridPoints

        let times =
            MathNet.Numerics.Generate.LinearSpaced(count, epochs[0], Array.last epochs)

        let given =
            { reconstruction with
                Walk = [ for p in reconstruction.Walk -> { p with Median = values[p.Name] } ]
            }

        let curve = Reconstruct.draw (seed + int64 index) times given
        columns [ curve.Times; curve.Fluxes; (Reconstruct.mean times given).Errors ]

    /// The clouds of one draw in BRAINS's frame, whose x points at the observer and z along the disk's projected axis.
    /// None for a model that has no clouds.
    let private clouds (fit: Fit) (seed: int64) (values: Map<string, float>) (model: Model) =
        let names = Model.parameters model |> List.map _.Name |> Set

        // The values already obey every prior and tie.
        let region =
            { model with
                MaxRadius = Some fit.MaxRadius
                NarrowLine = false
                Priors = Map.empty
            }

        let numbers (cloud: Brains.Model.Cloud) =
            [
                yield! [ cloud.Z; cloud.X; cloud.Y ]
                // No model here follows the motion across the line of sight.
                if fit.Observable <> Observable.Line then
                    yield! [ -cloud.Velocity; nan; nan; cloud.Weight ]
            ]

        Simulate.clouds Clouds seed (values |> Map.filter (fun name _ -> names.Contains name)) region
        |> Result.toOption
        |> Option.map (fun drawn -> "clouds", drawn |> Seq.map (numbers >> row "G6"))

    /// Each place's least and greatest value: at level 0 in the prior, at level 1 among the draws, and at each later
    /// level among the 1/e of the last level's draws that have the highest likelihood.
    let private limits (places: BrainsVector.Place list) (bestFirst: float list[]) =
        let prior =
            [
                for place in places do
                    match place.Held with
                    | Some value -> value, value
                    | None -> BrainsVector.range place.Slot
            ]

        let among (count: int) =
            [
                for column in List.transpose bestFirst[.. count - 1] -> List.min column, List.max column
            ]

        let counts =
            Seq.initInfinite (fun level -> int (float bestFirst.Length * exp (-float level)))
            |> Seq.takeWhile (fun count -> count >= min 5 bestFirst.Length && count > 0)

        Seq.append [ prior ] (Seq.map among counts)
        |> Seq.mapi (fun level ends ->
            row "G10" (float level :: List.collect (fun (least, most) -> [ least; most ]) ends))

    let private files (samples: Samples<Fit>) =
        let fit, draws = samples.Problem, Predictions.spreadDraws Draws samples

        let values, curves =
            match fit.Model, fit.Reconstruction with
            | None, Some reconstruction ->
                let held = [| for p in reconstruction.Walk -> p.Name, p.Median |]

                let values =
                    draws |> Array.map (Array.zip samples.Columns >> Array.append held >> Map)

                values,
                [
                    "con_rec", blocks (continuumRows samples.Options.Seed reconstruction) (Array.indexed values)
                ]
            | _ ->
                let predictions = Summarize.predictions Draws samples
                predictions |> Array.map _.Values, lineFiles fit predictions @ phaseFiles samples

        let suffix =
            match fit.Observable with
            | Observable.Profile when fit.Interferometry.IsSome && fit.Lines.Length = 1 -> "sa"
            | Observable.Spectra when fit.Interferometry.IsSome && fit.Lines.Length = 1 -> "sarm"
            | Observable.Line when fit.Interferometry.IsSome -> "sa1d"
            | Observable.Spectra when fit.Interferometry.IsSome -> "sa2d"
            | Observable.Continuum -> "con"
            | Observable.Line -> "1d"
            | Observable.Spectra -> "2d"
            | Observable.Profile -> "lp"

        let places = BrainsVector.ofFit fit
        let vector (draw: Map<string, float>) = BrainsVector.numbers draw places

        let bestFirst =
            Array.zip draws values
            |> Array.sortByDescending (fst >> Array.last)
            |> Array.map snd

        let counted (rows: float list seq) =
            Seq.append [ $"# {draws.Length}" ] (Seq.map (row "G10") rows)

        [
            $"para_names_{suffix}", Seq.ofList (BrainsVector.names places)
            $"posterior_sample_{suffix}", counted (Seq.map vector values)
            $"posterior_sample_info_{suffix}", counted (draws |> Seq.map (fun draw -> [ Array.last draw ]))
            $"limits_{suffix}", limits places (Array.map vector bestFirst)
            yield! curves
            yield!
                fit.Model
                |> Option.bind (clouds fit samples.Options.Seed bestFirst[0])
                |> Option.toList
        ]

    let write (folder: string) (posterior: Posterior) =
        Refuse.catch (fun () ->
            if String.IsNullOrWhiteSpace folder then
                Fault.orFail (Error(Fault.create "Name a folder to export to."))

            let fit = posterior.Samples.Problem

            if fit.Lines.Length > 1 + Option.count fit.Interferometry && fit.Lines.Head <> "" then
                Refuse.because
                    "BRAINS has no files for a fit of several lines. Export a line's own fit, under own-fits/."

            let data = Path.Combine(folder, "data")

            let planned =
                [
                    for name, lines in files posterior.Samples ->
                        name + ".txt", Encoding.UTF8.GetBytes(String.Join('\n', Seq.append lines [ mark ]))
                ]

            Store.write "export" data planned |> Fault.orFail
            [ for name, _ in planned -> Path.Combine(data, name) ])
