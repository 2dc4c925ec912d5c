/// The public content of a `Samples`, stored apart from the sampler's state so that any later version can read it.
module internal Brains.Pipeline.SamplesFile

open System.IO
open System.Text.Json
open Brains.Pipeline.Json

let name: string = "samples"

let private format = 1

let private withError (value: ValueWithError) =
    Fields [ "value", exact value.Value; "error", exact value.Error ]

let private withErrorOf (element: JsonElement) : ValueWithError =
    {
        Value = field "value" element |> number
        Error = field "error" element |> number
    }

let write (folder: string) (samples: Samples<Fit>) : unit =
    let mode (mode: Mode) =
        Fields
            [
                "weight", withError mode.Weight
                "medians", named exact mode.Medians
                "deviations", named exact mode.Deviations
            ]

    Fields
        [
            yield! Manifest.optionFields samples.Options
            "converged", Flag samples.Verdict.Converged
            "reasons", texts samples.Verdict.Reasons
            "evaluations", Whole samples.Evaluations
            "max_log_likelihood", exact samples.MaxLogLikelihood
            "log_evidence", withError samples.LogEvidence
            "modes", Items(List.map mode samples.Modes)
            "columns", texts samples.Columns
            "chains", Items [ for chain in samples.Chains -> packed (Array.concat chain) ]
            "weighted_draws", packed (Array.concat samples.Weighted.Draws)
            "weights", packed samples.Weighted.Weights
            "level_thresholds", packed (samples.Levels |> Array.map _.Threshold)
            "level_log_volumes", packed (samples.Levels |> Array.map _.LogVolume)
        ]
    |> toBytes
    |> Disk.seal name format
    |> Disk.write (Path.Combine(folder, name))

let private samplesOf (fit: Fit) (root: JsonElement) : Samples<Fit> =
    let columns = field "columns" root |> items text |> Array.ofList
    let rows = unpacked >> Array.chunkBySize columns.Length

    let mode element : Mode =
        {
            Weight = field "weight" element |> withErrorOf
            Medians = field "medians" element |> numbersByName
            Deviations = field "deviations" element |> numbersByName
        }

    let level threshold volume : Level =
        {
            Threshold = threshold
            LogVolume = volume
        }

    {
        Problem = fit
        Options = Manifest.optionsOf root
        Columns = columns
        Chains = field "chains" root |> items rows |> Array.ofList
        Weighted =
            {
                Draws = field "weighted_draws" root |> rows
                Weights = field "weights" root |> unpacked
            }
        LogEvidence = field "log_evidence" root |> withErrorOf
        Modes = field "modes" root |> items mode
        Levels =
            Array.map2 level (field "level_thresholds" root |> unpacked) (field "level_log_volumes" root |> unpacked)
        Verdict =
            {
                Converged = (field "converged" root).GetBoolean()
                Reasons = field "reasons" root |> items text
            }
        MaxLogLikelihood = field "max_log_likelihood" root |> number
        Evaluations = (field "evaluations" root).GetInt64()
    }

let read (folder: string) (fit: Fit) : Samples<Fit> =
    let path = Path.Combine(folder, name)

    if not (File.Exists path) then
        Refuse.inFile folder "This run has no results yet. Let it finish or stop, or resume it."

    match Disk.unseal name (Disk.read path) with
    | None -> Refuse.inFile path "This file is damaged. Resume the run to write it again."
    | Some(found, content) ->
        Disk.requireFormat path format found
        let samples = parse path (samplesOf fit) content

        if samples.Columns <> (fit :> IProblem).Target.Shape.Columns then
            Refuse.inFile path "These draws are of a fit with other parameters."

        samples
