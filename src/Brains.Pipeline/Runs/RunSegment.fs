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

    let sample (sampling: SampleOptions) (fit: Fit) (checkpoints: Checkpoints) (onProgress: Progress -> unit) =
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

        let outcome = Sample.runWith control sampling fit
        checkpoints.Save()
        Fault.orFail outcome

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

        let before =
            if group.Leads then
                Some(StatusFile.read folder (Manifest.read folder))
            else
                None

        let progress, left = ref (before |> Option.bind _.Progress), ref None
        let history = ResizeArray<float * Progress>()

        let seconds () =
            (before |> Option.map _.Seconds |> Option.defaultValue 0.0)
            + clock.Elapsed.TotalSeconds

        let record state =
            if group.Leads then
                held.Confirm()
                let estimate = if state = RunState.Running then left.Value else None
                StatusFile.write folder state (seconds ()) progress.Value estimate

        let onProgress (now: Progress) =
            history.Add((seconds (), now))
            progress.Value <- Some now
            left.Value <- TimeLeft.estimate (max Convergence.LeastEss sampling.EffectiveSamples) history
            options.OnProgress now

        let fresh () =
            record RunState.Running

            let checkpoints =
                Checkpoints(folder, held, options.CheckpointSeconds, fun () -> record RunState.Running)

            let samples = sample sampling fit checkpoints onProgress

            if group.Leads then
                held.Confirm()
                Folder.clearReport folder
                SamplesFile.write folder samples

            samples

        let samples = finished sampling fit |> Option.defaultWith fresh

        let run: Run =
            {
                Folder = folder
                Config = config
                Posterior = RunSegment.Summarize(config, samples)
                Seconds = seconds ()
            }

        if group.Leads then
            held.Confirm()
            Folder.writeResults run

        record (
            if samples.Verdict.Converged then
                RunState.Converged
            else
                RunState.Stopped
        )

        run

    interface IDisposable with
        member _.Dispose() = stop.Dispose()
