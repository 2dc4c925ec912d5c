namespace Brains.Pipeline

open System
open System.Diagnostics
open System.Runtime.InteropServices
open System.Threading

/// The part of a run that one command or call carries out, from a start or a checkpoint to its results. Every process
/// of the group takes part, and only the first writes the folder.
type internal RunSegment(options: RunOptions, group: ProcessGroup, folder: string) =
    let clock = Stopwatch.StartNew()
    let stop = CancellationTokenSource.CreateLinkedTokenSource options.Cancellation

    do options.MaxMinutes |> Option.iter (fun minutes -> Deadline.set minutes stop)

    let resumeFrom (checkpoints: Checkpoints) =
        match group.Share(fun () -> checkpoints.Open options.OnNote) with
        | [||] -> None
        | bytes -> Some(Refuse.within folder None (fun () -> Snapshot.FromBytes bytes |> Fault.orFail))

    let sample
        (pause: float[][] -> bool)
        (sampling: SampleOptions)
        (fit: Fit)
        (checkpoints: Checkpoints)
        (onProgress: Progress -> unit)
        =
        // A failure here comes back when the run saves its last checkpoint.
        let saveNow () =
            Refuse.catch checkpoints.Save |> ignore<Result<unit, Fault>>

        // The signal keeps its usual effect. A stopped run may need seconds to find draws, and may not be given them.
        use _ = PosixSignalRegistration.Create(PosixSignal.SIGINT, fun _ -> saveNow ())
        use _ = PosixSignalRegistration.Create(PosixSignal.SIGTERM, fun _ -> saveNow ())
        use _ = stop.Token.Register(Action saveNow)
        let share = group.Threads()

        let control =
            { Control.defaults with
                Control.Threads = defaultArg options.Threads share
                Exchange = group.Exchange
                Cancellation = stop.Token
                OnProgress = if group.Leads then onProgress else ignore
                OnSnapshot = if group.Leads then checkpoints.Offer else ignore
                Resume = resumeFrom checkpoints
            }

        let outcome = Sample.runUntil pause control sampling fit
        checkpoints.Save()
        Fault.orFail outcome

    // Readies the folder for a finer quadrature. Both checkpoints lose their draws before the manifest changes, so that no
    // interruption can leave draws of two posteriors to be mixed.
    let recordRefinement (checkpoints: Checkpoints) (factor: float) : unit =
        let restarted =
            (Snapshot.FromBytes(checkpoints.Open ignore) |> Fault.orFail).WithoutDraws()

        for _ in [ Checkpoints.Previous; Checkpoints.Current ] do
            checkpoints.Offer restarted
            checkpoints.Save()

        Manifest.write
            folder
            { Manifest.read folder with
                RefinedBy = factor
            }

    // A run that has all the draws asked of it needs no checkpoint to give them again.
    let finished (sampling: SampleOptions) (fit: Fit) =
        let isFinished () =
            match Refuse.catch (fun () -> SamplesFile.read folder fit) with
            | Ok samples ->
                samples.Verdict.Converged
                && samples.Options.EffectiveSamples >= sampling.EffectiveSamples
            | Error _ -> false

        if group.Share(fun () -> if isFinished () then [| 1uy |] else [||]).Length > 0 then
            Some(SamplesFile.read folder fit)
        else
            None

    /// Adds what every stored run has beyond its samples.
    static member Summarize(config: Config option, samples: Samples<Fit>) : Posterior =
        Summarize.posterior samples
        |> Derived.add (config |> Option.bind _.LogLuminosity)

    /// Samples until the run converges or is stopped, and writes the results.
    member _.Complete(held: FolderLock.IHeld, config: Config option, sampling: SampleOptions, fit: Fit) : Run =
        if not (group.Agrees $"{Fingerprint.definition fit} %A{sampling}") then
            Refuse.because $"The processes of this run were given different data, models or options. {Launcher.apart}"

        if group.Leads then
            Store.requireReplaceable "fit" folder Folder.resultNames

        let manifest = if group.Leads then Some(Manifest.read folder) else None

        let status =
            StatusWriter(
                folder,
                held,
                manifest |> Option.map (StatusFile.read folder),
                max Convergence.LeastEss sampling.EffectiveSamples,
                clock
            )

        let checkpoints =
            Checkpoints(folder, held, options.CheckpointSeconds, fun () -> status.Record RunState.Running)

        let onProgress (now: Progress) =
            status.Follow now
            options.OnProgress now

        // The first process decides, since rounding may differ among them.
        let shared (factor: unit -> float) =
            BitConverter.ToDouble(group.Share(factor >> BitConverter.GetBytes), 0)

        let rec fresh (factor: float) =
            status.Record RunState.Running
            let finer = ref factor

            let pause (draws: float[][]) =
                finer.Value <- shared (fun () -> Refinement.whileSampling sampling.Seed factor fit draws)
                finer.Value > factor

            let ended =
                sample pause sampling (Refinement.apply factor fit) checkpoints onProgress
                |> Option.map (fun samples -> RunSegment.Summarize(config, samples))

            for posterior in Option.toList ended do
                finer.Value <-
                    shared (fun () -> defaultArg (Refinement.next factor posterior.Samples posterior.Quadrature) factor)

            if group.Leads then
                held.Confirm()

            match ended with
            | Some posterior when finer.Value = factor ->
                if group.Leads then
                    Folder.clearReport "fit" folder
                    SamplesFile.write folder posterior.Samples

                posterior
            | _ ->
                if group.Leads then
                    recordRefinement checkpoints finer.Value

                    options.OnNote
                        $"The quadrature is too coarse for these data. The run keeps its warm-up, and draws again with refinement = %g{finer.Value * fit.Options.Refinement}."

                fresh finer.Value

        let factor = shared (fun () -> manifest.Value.RefinedBy)

        let posterior =
            match finished sampling (Refinement.apply factor fit) with
            | Some samples -> RunSegment.Summarize(config, samples)
            | None -> fresh factor

        let run: Run =
            {
                Folder = folder
                Config = config
                Posterior = posterior
                Seconds = status.Seconds
            }

        if group.Leads then
            held.Confirm()

            if manifest.Value.Scripted then
                Manifest.write
                    folder
                    { Manifest.read folder with
                        ProbeAtDraws = Fingerprint.probeDraws fit posterior.Samples
                    }

            Folder.writeResults run

        status.Finish posterior.Samples.Verdict.Converged
        run

    interface IDisposable with
        member _.Dispose() = stop.Dispose()
