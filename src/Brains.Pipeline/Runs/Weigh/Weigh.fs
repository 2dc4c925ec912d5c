namespace Brains.Pipeline

open System.Diagnostics
open System.Threading
open Brains.Model

[<RequireQualifiedAccess>]
module Weigh =
    let effectiveSamples = Convergence.LeastStackedEss

    let isIn folder = WeighFolder.holdsWeighing folder

    let private sample (cores: SemaphoreSlim) (plan: WeighPlan) (control: Control) (index: int) : ChoiceDraws =
        let _, _, target = plan.Fits[index]

        let options =
            { plan.Config.Sampling with
                Sampler = Sampler.Mixture
                Seed = int64 (SeededRandom.Split(uint64 plan.Config.Sampling.Seed, int64 index))
                EffectiveSamples = effectiveSamples
            }

        let samples = Sample.runBeside cores control options target |> Fault.orFail

        {
            Chains = samples.Chains
            Converged = samples.Verdict.Converged
            Reasons = Array.ofList samples.Verdict.Reasons
            Evaluations = samples.Evaluations
        }

    let runJoint (joint: JointConfig) =
        let clock = Stopwatch.StartNew()

        Refuse.catch (fun () ->
            let plan = WeighPlan.ofJoint joint |> Fault.orFail
            use cores = new SemaphoreSlim(Control.defaults.Threads)

            let runs =
                Subgroups.run None plan.Fits.Length (fun _ -> sample cores plan Control.defaults)

            Weighing.create clock.Elapsed.TotalSeconds plan (List.ofArray runs))

    let run config = runJoint (JointConfig.ofConfig config)

    // The slowest choice speaks for all, with the evaluations of all.
    let private combined (count: int) (report: Progress -> unit) : int -> Progress -> unit =
        let latest = Array.create<Progress option> count None

        fun index progress ->
            lock latest (fun () ->
                latest[index] <- Some progress
                let known = Array.choose id latest

                report
                    { (known |> Array.minBy _.Ess) with
                        Evaluations = known |> Array.sumBy _.Evaluations
                    })

    // The first process of each choice writes that choice's checkpoints.
    let private withCheckpoints
        (options: RunOptions)
        (own: string)
        (checkpoints: Checkpoints)
        (control: Control)
        (work: Control -> ChoiceDraws)
        =
        let group = ProcessGroup control.Exchange

        let resume =
            match group.Share(fun () -> checkpoints.Open options.OnNote) with
            | [||] -> None
            | bytes -> Some(Refuse.within own None (fun () -> Snapshot.FromBytes bytes |> Fault.orFail))

        let draws =
            work
                { control with
                    OnSnapshot = (if group.Leads then checkpoints.Offer else ignore)
                    Resume = resume
                }

        checkpoints.Save()
        draws

    let private carryOut (options: RunOptions) (folder: string) (configure: unit -> JointConfig) =
        Run.inGroup options folder (fun group ->
            let clock = Stopwatch.StartNew()
            use stop = CancellationTokenSource.CreateLinkedTokenSource options.Cancellation
            options.MaxMinutes |> Option.iter (fun minutes -> Deadline.set minutes stop)

            // Bad input is refused before the folder is made or anything in it is lost.
            let plan = WeighPlan.ofJoint (configure ()) |> Fault.orFail

            if
                not (
                    group.Agrees
                        $"{plan.Config.Sampling} {Fingerprint.campaign Observable.Spectra plan.Config.Campaign}"
                )
            then
                Refuse.because $"The processes of this weighing were given different data or options. {Launcher.apart}"

            use held = Folder.claim group folder

            let before =
                if group.Leads then
                    WeighFolder.prepare options.Overwrite folder plan
                    Some(WeighFolder.status folder)
                else
                    None

            let status = StatusWriter(folder, held, before, effectiveSamples, clock)
            status.Record RunState.Running

            // No process opens a checkpoint before this exchange, by which the folder is ready.
            let threads = defaultArg options.Threads (group.Threads())
            use cores = new SemaphoreSlim(threads)

            let report =
                combined plan.Fits.Length (fun progress ->
                    if group.Leads then
                        status.Follow progress
                        options.OnProgress progress)

            let runs =
                Subgroups.run group.Exchange plan.Fits.Length (fun exchange index ->
                    let choice, _, _ = plan.Fits[index]
                    let own = WeighFolder.ofChoice folder choice

                    let checkpoints =
                        Checkpoints(own, held, options.CheckpointSeconds, fun () -> status.Record RunState.Running)

                    let control =
                        { Control.defaults with
                            Control.Threads = threads
                            Exchange = exchange
                            Cancellation = stop.Token
                            OnProgress = report index
                        }

                    withCheckpoints options own checkpoints control (fun stored -> sample cores plan stored index))

            let weighing = Weighing.create status.Seconds plan (List.ofArray runs)

            if group.Leads then
                held.Confirm()
                WeighFiles.write folder weighing

            status.Finish weighing.Converged
            weighing)

    let jointInFolder options folder (joint: JointConfig) =
        carryOut options folder (fun () -> joint)

    let inFolder options folder config =
        jointInFolder options folder (JointConfig.ofConfig config)

    let resume (options: RunOptions) folder =
        carryOut { options with Overwrite = false } folder (fun () -> WeighFolder.config folder)

    let status folder : Result<RunStatus * TimeLeft option, Fault> =
        Refuse.catch (fun () ->
            Folder.checkPath folder
            let now = StatusFile.live folder (fun () -> WeighFolder.status folder)

            now,
            (if now.State = RunState.Running then
                 StatusFile.timeLeft folder
             else
                 None))
