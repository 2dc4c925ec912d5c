namespace Brains.Pipeline

open System.Diagnostics
open System.Threading

[<RequireQualifiedAccess>]
module Weigh =
    let isIn folder = WeighFolder.holdsWeighing folder

    let runWith (population: Population) (config: Config) =
        Refuse.catch (fun () -> Composition.weigh Cores.All (Composition.regionsOf Cores.All population None) config)

    let run config = runWith Population.defaults config

    // It takes seconds, so there is no checkpoint, and each process of an MPI job does all of it.
    let private carryOut
        (regions: (Prior option -> Regions) option)
        (options: RunOptions)
        (folder: string)
        (configure: unit -> Config)
        =
        Run.inGroup options folder (fun group ->
            use stop = CancellationTokenSource.CreateLinkedTokenSource options.Cancellation
            options.MaxMinutes |> Option.iter (fun minutes -> Deadline.set minutes stop)
            let clock, config = Stopwatch.StartNew(), configure ()

            // Bad input is refused before the folder is made or anything in it is lost.
            let fingerprint = WeighFolder.fingerprint config

            if not (group.Agrees $"{config.Sampling.Seed} {fingerprint}") then
                Refuse.because $"The processes of this weighing were given different data or options. {Launcher.apart}"

            let cores =
                {
                    Limit = Some(defaultArg options.Threads (group.Threads()))
                    Stop = stop.Token
                }

            use held = Folder.claim group folder

            if group.Leads then
                WeighFolder.prepare options folder config

            // A finished weighing stays whole while it is done again, in case that is stopped.
            let isNew = group.Leads && (WeighFolder.status folder).State <> RunState.Converged

            let record (state: RunState) : unit =
                StatusFile.write folder state clock.Elapsed.TotalSeconds None None

            if isNew then
                record RunState.Running

            let weighing =
                Composition.weigh
                    cores
                    (defaultArg regions (Composition.regionsOf cores Population.defaults None))
                    config

            if isNew || group.Leads && weighing.Converged then
                held.Confirm()
                Store.write "weigh" folder (WeighFiles.contents weighing) |> Fault.orFail
                Folder.clearReport "weigh" folder

                record (
                    if weighing.Converged then
                        RunState.Converged
                    else
                        RunState.Stopped
                )

            weighing)

    let inFolder options folder (config: Config) =
        carryOut None options folder (fun () -> config)

    let inFolderWith regions options folder (config: Config) =
        carryOut (Some regions) options folder (fun () -> config)

    let resume (options: RunOptions) folder =
        carryOut None { options with Overwrite = false } folder (fun () -> WeighFolder.config folder)

    let status folder : Result<RunStatus * TimeLeft option, Fault> =
        Refuse.catch (fun () ->
            Store.checkPath folder
            StatusFile.live folder (fun () -> WeighFolder.status folder), None)

    let load folder =
        status folder
        |> Result.bind (fun _ -> Refuse.catch (fun () -> StoredWeighing.read folder))
