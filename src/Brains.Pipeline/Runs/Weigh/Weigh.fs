namespace Brains.Pipeline

open System.Diagnostics
open System.Threading
open Brains.Model

[<RequireQualifiedAccess>]
module Weigh =
    let effectiveSamples = Convergence.LeastStackedEss

    let isIn folder = WeighFolder.holdsWeighing folder

    let private sample (plan: WeighPlan) (control: Control) (index: int) : ChoiceDraws =
        let _, _, target = plan.Fits[index]

        let options =
            { plan.Config.Sampling with
                Sampler = Sampler.Mixture
                Seed = int64 (SeededRandom.Split(uint64 plan.Config.Sampling.Seed, int64 index))
                EffectiveSamples = effectiveSamples
            }

        let samples = Sample.runWith control options target |> Fault.orFail

        {
            Chains = samples.Chains
            Converged = samples.Verdict.Converged
            Reasons = Array.ofList samples.Verdict.Reasons
            Evaluations = samples.Evaluations
        }

    let run (config: Config) =
        let clock = Stopwatch.StartNew()

        Refuse.catch (fun () ->
            let plan = WeighPlan.create config |> Fault.orFail
            let runs = Subgroups.run None plan.Fits.Length (fun _ -> sample plan Control.defaults)
            Weighing.create clock.Elapsed.TotalSeconds plan (List.ofArray runs))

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
    let private sampleStored (options: RunOptions) (folder: string) (held: FolderLock.IHeld) (plan: WeighPlan) (control: Control) (index: int) =
        let choice, _, _ = plan.Fits[index]
        let own, group = WeighFolder.ofChoice folder choice, ProcessGroup control.Exchange
        let checkpoints = Checkpoints(own, held, options.CheckpointSeconds, ignore)

        let resume =
            match group.Share(fun () -> checkpoints.Open options.OnNote) with
            | [||] -> None
            | bytes -> Some(Refuse.within own None (fun () -> Snapshot.FromBytes bytes |> Fault.orFail))

        let draws =
            sample
                plan
                { control with
                    OnSnapshot = (if group.Leads then checkpoints.Offer else ignore)
                    Resume = resume
                }
                index

        checkpoints.Save()
        draws

    let private carryOut (options: RunOptions) (folder: string) (configure: unit -> Config) =
        Run.inGroup options folder (fun group ->
            let clock = Stopwatch.StartNew()
            use stop = CancellationTokenSource.CreateLinkedTokenSource options.Cancellation
            options.MaxMinutes |> Option.iter (fun minutes -> Deadline.set minutes stop)

            // Bad input is refused before the folder is made or anything in it is lost.
            let plan = WeighPlan.create (configure ()) |> Fault.orFail

            if not (group.Agrees $"{plan.Config.Sampling} {Fingerprint.campaign Observable.Spectra plan.Config.Campaign}") then
                Refuse.because $"The processes of this weighing were given different data or options. {Launcher.apart}"

            use held = Folder.claim group folder
            let identity = if group.Leads then Some(WeighFolder.prepare options.Overwrite folder plan) else None

            // No process opens a checkpoint before this exchange, by which the folder is ready.
            let share = group.Threads()
            let report = combined plan.Fits.Length (if group.Leads then options.OnProgress else ignore)

            let runs =
                Subgroups.run group.Exchange plan.Fits.Length (fun exchange index ->
                    let control =
                        { Control.defaults with
                            Control.Threads = defaultArg options.Threads share
                            Exchange = exchange
                            Cancellation = stop.Token
                            OnProgress = report index
                        }

                    sampleStored options folder held plan control index)

            let seconds =
                clock.Elapsed.TotalSeconds + (identity |> Option.map _.Seconds |> Option.defaultValue 0.0)

            let weighing = Weighing.create seconds plan (List.ofArray runs)

            for stored in Option.toList identity do
                held.Confirm()
                WeighFolder.write folder { stored with Seconds = seconds }
                WeighFiles.write folder weighing

            weighing)

    let inFolder options folder (config: Config) = carryOut options folder (fun () -> config)

    let resume (options: RunOptions) folder =
        carryOut { options with Overwrite = false } folder (fun () -> WeighFolder.config folder)
