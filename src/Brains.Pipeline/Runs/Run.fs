namespace Brains.Pipeline

open System.Threading
open Brains.Pipeline.Manifest

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Run =
    let version = Release.version

    let defaults: RunOptions =
        {
            Threads = None
            MaxMinutes = None
            Cancellation = CancellationToken.None
            CheckpointSeconds = 10.0
            Overwrite = false
            Exchange = None
            OnProgress = ignore
            OnNote = eprintfn "%s"
        }

    let private require condition cause =
        Fault.require condition cause |> Fault.orFail

    let inGroup (options: RunOptions) (folder: string) (work: ProcessGroup -> 'T) =
        (if options.Exchange.IsSome then
             Ok options.Exchange
         else
             Cluster.exchange ())
        |> Result.bind (fun exchange ->
            let group = ProcessGroup exchange

            group.Together(fun () ->
                require
                    (options.Threads |> Option.forall (fun n -> n >= 1 && n <= 4096))
                    "The number of threads must be from 1 to 4096."

                require (options.MaxMinutes |> Option.forall (fun m -> m >= 0.0)) "The time limit must be 0 or more."
                require (options.CheckpointSeconds >= 0.0) "The time between checkpoints must be 0 or more."
                Store.checkPath folder
                work group))

    let private inSegment (options: RunOptions) (folder: string) (work: ProcessGroup -> RunSegment -> Run) =
        inGroup options folder (fun group ->
            use segment = new RunSegment(options, group, folder)
            work group segment)

    let private describe (sampling: SampleOptions) (fit: Fit) : Manifest =
        {
            Format = format
            Version = version
            Name = fit.Campaign.Name
            Model = modelName fit
            Scripted = true
            Options = sampling
            HasPaperPriors = false
            Revision = Revision.current
            RefinedBy = 1.0
            Fingerprint = Fingerprint.definition fit
            Inputs = None
            Probe = Fingerprint.probe fit
            ProbeAtDraws = []
            Notes = fit.Campaign.Notes
        }

    let private requireSame (folder: string) (stored: Manifest) (fit: Fit) =
        let probeAgrees () =
            if stored.Revision <> Revision.current then
                // Another revision has other likelihoods at the same points.
                let priors = Fingerprint.priorsOfProbe fit
                Fingerprint.probesAgree (priors stored.Probe) (priors (Fingerprint.probe fit))
            elif stored.Format = 1 then
                Fingerprint.agreesWithGuided fit stored.Probe
            else
                Fingerprint.probesAgree stored.Probe (Fingerprint.probe fit)
                && Fingerprint.agreesAtDraws fit stored.ProbeAtDraws

        let same =
            if stored.Scripted then
                stored.Fingerprint = Fingerprint.definition fit && probeAgrees ()
            else
                let own = Folder.config folder stored |> Likelihood.ofConfig |> Fault.orFail

                Fingerprint.definition own = Fingerprint.definition fit
                && Fingerprint.probesAgree (Fingerprint.probe own) (Fingerprint.probe fit)

        if not same then
            let advice =
                if stored.HasPaperPriors then
                    " It began when the defaults were the paper's, which Config.paper restores."
                else
                    ""

            Refuse.inFile
                folder
                $"This folder holds a run with other data, priors or options, or another model.{advice}"

    /// Readies a stored run, already known to be of this fit, to go on in the newest format.
    let private reopen (options: RunOptions) (folder: string) (sampling: SampleOptions) (fit: Fit) (stored: Manifest) =
        let carried =
            if stored.Revision <> Revision.current then
                let aside = Folder.setAside Manifest.name folder stored.Revision

                options.OnNote
                    $"{Revision.mismatch stored.Revision} They cannot be mixed, so the run starts again. Its old files are in {aside}."

                { describe sampling fit with
                    Notes = stored.Notes
                    HasPaperPriors = stored.HasPaperPriors
                }
            else
                if stored.Version <> version then
                    options.OnNote
                        $"Version {Refuse.printable stored.Version} began this run, and {version} continues it."

                { stored with Options = sampling }

        write
            folder
            (if not stored.Scripted then
                 Folder.withInputs folder carried
             elif carried.Format = 1 then
                 { carried with
                     Probe = Fingerprint.probe fit
                 }
             else
                 carried)

    let sample options folder (sampling: SampleOptions) (fit: Fit) =
        inSegment options folder (fun group segment ->
            require (sampling.Replicas >= 4) "The verdict needs at least 4 replicas."
            use held = Folder.claim group folder

            let reopenSame () =
                let stored = read folder
                requireSame folder stored fit

                if
                    { stored.Options with
                        EffectiveSamples = sampling.EffectiveSamples
                    }
                    <> sampling
                then
                    Refuse.inFile folder "This folder holds a run with another seed, sampler or number of replicas."

                reopen options folder sampling fit stored

            let create () =
                let manifest = describe sampling fit
                Folder.start "fit" options.Overwrite folder (Folder.dataOf fit.Campaign)
                write folder manifest

            if group.Leads then
                if Folder.holdsRun folder && not options.Overwrite then
                    reopenSame ()
                else
                    create ()

            segment.Complete(held, None, sampling, fit))

    let fit options folder (config: Config) =
        match Save.configText config with
        | Error fault ->
            Likelihood.ofConfig config
            |> Result.bind (fun fit ->
                if Cluster.leads () then
                    options.OnNote $"{fault.Cause} So to resume this run, start it again in the same way."

                sample options folder config.Sampling fit)
        | Ok _ ->
            inSegment options folder (fun group segment ->
                // Bad input is refused before the folder is made or anything in it is lost.
                let fit = Likelihood.ofConfig config |> Fault.orFail
                use held = Folder.claim group folder

                if group.Leads then
                    Folder.start "fit" options.Overwrite folder (Save.contents config)
                    write folder (describe config.Sampling fit |> Folder.withInputs folder)

                segment.Complete(held, Some config, config.Sampling, fit))

    let private continued (options: RunOptions) (folder: string) (aim: SampleOptions -> SampleOptions) =
        inSegment options folder (fun group segment ->
            // A folder that holds no run is refused before it is made or locked.
            read folder |> ignore<Manifest>
            use held = Folder.claim group folder
            let stored = read folder
            let sampling = aim stored.Options

            let config = Folder.config folder { stored with Options = sampling }
            let fit = Likelihood.ofConfig config |> Fault.orFail

            if group.Leads then
                reopen options folder sampling fit stored

            segment.Complete(held, Some config, sampling, fit))

    let resume options folder = continued options folder id

    let extend options effectiveSamples folder =
        continued options folder (fun sampling ->
            { sampling with
                EffectiveSamples = effectiveSamples
            })

    let private opened<'T> (folder: string) (work: Manifest -> 'T) =
        Refuse.catch (fun () ->
            Store.checkPath folder
            work (read folder))

    let private stored folder (manifest: Manifest) (config: Config option) (fit: Fit) : Run =
        let posterior =
            RunSegment.Summarize(config, SamplesFile.read folder (Refinement.apply manifest.RefinedBy fit))

        let outdated =
            [
                if manifest.Revision <> Revision.current then
                    Warning.create
                        "earlier-method"
                        $"{Revision.mismatch manifest.Revision} Predictions and residual checks use the latter. Resume the run to fit it again."
            ]

        {
            Folder = folder
            Config = config
            Posterior =
                { posterior with
                    Warnings = outdated @ posterior.Warnings
                }
            Seconds = (StatusFile.read folder manifest).Seconds
        }

    let load folder =
        opened folder (fun manifest ->
            let config = Folder.config folder manifest
            stored folder manifest (Some config) (Likelihood.ofConfig config |> Fault.orFail))

    let loadWith (fit: Fit) folder =
        opened folder (fun manifest ->
            requireSame folder manifest fit
            stored folder manifest None fit)

    let status folder : Result<RunStatus, Fault> =
        opened<RunStatus> folder (fun manifest -> StatusFile.live folder (fun () -> StatusFile.read folder manifest))

    let timeLeft folder =
        status folder
        |> Result.map (fun now ->
            if now.State = RunState.Running then
                StatusFile.timeLeft folder
            else
                None)
