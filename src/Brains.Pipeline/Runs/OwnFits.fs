namespace Brains.Pipeline

open System.IO
open System.Threading

[<RequireQualifiedAccess>]
module OwnFits =
    // Each line keeps the priors that the joint fit gave it, so that only the data differ.
    let private ofConfig (joint: Config) : (string * Config) list =
        let lines =
            ConfigTerms.models joint |> List.truncate (Config.reverberating joint).Length

        let stated (line: Overlaps.Placed, model: Model) =
            let config = line.Part

            let shared =
                model.Priors |> Map.filter (fun name _ -> List.contains name line.Part.Shared)

            { config with
                Priors = Map.foldBack Map.add shared config.Priors
                Likelihood = Likelihood.withTemperature joint.Likelihood.Temperature config.Likelihood
                Truth = Map.empty
            }

        [
            for host, _ as line in lines do
                if host.Within.IsNone && host.Part.Observable = Observable.Spectra then
                    let blends =
                        lines |> List.filter (fun (other, _) -> other.Within = Some host.Part.LineName)

                    host.Part.LineName, Config.join (List.map stated (line :: blends)) |> Fault.orFail
        ]

    let private wanted (run: Run) =
        if run.Config.IsNone || run.Posterior.Samples.Problem.Lines.Length < 2 then
            []
        else
            match ofConfig run.Config.Value with
            | [ _ ] -> []
            | lines -> lines

    let private withOwn (own: (string * Run) list) (run: Run) : Run =
        { run with
            Posterior = Tension.add [ for name, alone in own -> name, alone.Posterior ] run.Posterior
        }

    let complete (options: RunOptions) (run: Run) =
        Run.inGroup options run.Folder (fun group ->
            use stop = CancellationTokenSource.CreateLinkedTokenSource options.Cancellation
            options.MaxMinutes |> Option.iter (fun minutes -> Deadline.set minutes stop)

            let agreed (test: unit -> bool) =
                group.Share(fun () -> if test () then [| 1uy |] else [||]).Length > 0

            let each =
                { options with
                    MaxMinutes = None
                    Cancellation = stop.Token
                    Overwrite = false
                    Exchange = group.Exchange
                }

            let own =
                [
                    for name, alone in wanted run do
                        let folder = Folder.ownFit run.Folder name

                        if agreed (fun () -> not stop.IsCancellationRequested) then
                            if group.Leads then
                                options.OnNote $"Fitting {name} alone, to compare the lines."

                            let begun = agreed (fun () -> Folder.holdsRun folder)

                            name,
                            Fault.orFail (
                                if begun then
                                    Run.resume each folder
                                else
                                    Run.fit each folder alone
                            )
                ]

            let extended = withOwn own run

            if group.Leads && not own.IsEmpty then
                use _ = FolderLock.take run.Folder
                Folder.writeResults extended

            extended)

    let load (run: Run) =
        Refuse.catch (fun () ->
            run
            |> withOwn
                [
                    for name, _ in wanted run do
                        let folder = Folder.ownFit run.Folder name

                        if File.Exists(Path.Combine(folder, SamplesFile.name)) then
                            name, Run.load folder |> Fault.orFail
                ])
