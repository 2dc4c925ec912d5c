namespace Brains.Pipeline

open System
open System.IO
open System.Threading

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Catalogue =
    let defaults: CatalogueOptions =
        {
            Seed = 1L
            Prepare = PrepareOptions.defaults
            Threads = None
            OnProgress = fun _ _ _ -> ()
            OnLine = None
            Files = fun _ -> []
        }

    let readManifest path =
        Refuse.catch (fun () -> SurveyManifest.read path)

    let columns = CatalogueColumns.all
    let estimate column row = CatalogueColumns.measurement column row

    let ofRows (rows: CatalogueRow list) : Catalogue =
        {
            Rows = rows
            FalseDetections = SampleFits.falseDetections rows
            Relations = SampleFits.relations rows
            Factor = SampleFits.factor rows
        }

    /// Does some work while it holds a folder, unless another process or thread does.
    let private ifFree (folder: string) (work: unit -> 'T) : 'T option =
        if FolderLock.isHeld folder then
            None
        else
            match Refuse.catch (fun () -> Store.claim folder) with
            | Ok held -> using held (fun _ -> Some(work ()))
            | Error fault when fault.Cause.StartsWith Heartbeat.taken -> None
            | Error fault -> raise (FaultException fault)

    /// Each object's rows. Those that another process holds are waited for, and taken over if it ends.
    let private complete
        (options: CatalogueOptions)
        (threads: int)
        (root: string)
        (objects: SurveyObject[])
        : CatalogueRow list[] =
        let cores = { Cores.All with Limit = Some threads }
        let shared = lazy (Population.drawOn cores Population.size 1L Population.defaults)

        let folders =
            objects |> Array.map (fun target -> Path.Combine(root, SurveyWork.keyOf target))

        let fingerprints =
            Series.inParallel cores.Limit cores.Stop objects.Length (fun k -> SurveyWork.fingerprint options objects[k])

        let stored (k: int) : CatalogueRow list option =
            match Array.IndexOf(folders, folders[k]) with
            | first when first < k ->
                Some
                    [
                        SurveyRows.failed objects[k] "" (Fault.create "An earlier row has the same name and lines.")
                    ]
            | _ ->
                SurveyRecord.read folders[k]
                |> Option.filter (fst >> (=) fingerprints[k])
                |> Option.map snd

        let results = Array.init objects.Length stored

        let waiting () : int[] =
            Arrays.indicesWhere Option.isNone results

        let clock, before = Diagnostics.Stopwatch.StartNew(), (waiting ()).Length

        let report () : unit =
            lock results (fun () ->
                let left = (waiting ()).Length

                options.OnProgress
                    (objects.Length - left)
                    objects.Length
                    (if left < before then
                         Some(clock.Elapsed.TotalSeconds * float left / float (before - left))
                     else
                         None))

        let work (each: int) (k: int) : CatalogueRow list =
            let rows, isBlocked = SurveyWork.run options each shared root objects[k]

            match
                Store.write
                    "survey"
                    folders[k]
                    [
                        SurveyRecord.name, SurveyRecord.toBytes (if isBlocked then "" else fingerprints[k]) rows
                    ]
            with
            | Error fault when Store.isFull fault -> raise (FaultException fault)
            | Error fault -> [ SurveyRows.failed objects[k] "" fault ]
            | Ok() -> rows

        report ()

        while (waiting ()).Length > 0 do
            let queue = Collections.Concurrent.ConcurrentQueue(waiting ())
            let count = queue.Count

            let rec serve () : unit =
                match queue.TryDequeue() with
                | true, k ->
                    let each = max 1 (threads / count)

                    results[k] <-
                        stored k
                        |> Option.orElseWith (fun () ->
                            ifFree folders[k] (fun () -> stored k |> Option.defaultWith (fun () -> work each k)))

                    report ()
                    serve ()
                | _ -> ()

            let workers =
                Array.init (min threads count) (fun _ ->
                    Tasks.Task.Factory.StartNew(serve, Tasks.TaskCreationOptions.LongRunning))

            for worker in workers do
                worker.GetAwaiter().GetResult()

            if (waiting ()).Length > 0 then
                Thread.Sleep 500

        Array.choose id results

    let run (options: CatalogueOptions) (folder: string) (objects: SurveyObject list) =
        result {
            let clock = Diagnostics.Stopwatch.StartNew()
            let! exchange = Cluster.exchange ()
            do! Fault.require (defaultArg options.Threads 1 >= 1) "The number of threads must be at least 1."

            return!
                Refuse.catch (fun () ->
                    let group = ProcessGroup exchange
                    let threads = defaultArg options.Threads (group.Threads())
                    Store.checkPath folder

                    // A summary of another kind would be found in the way only hours later.
                    while (ifFree folder (fun () ->
                            Store.requireReplaceable "survey" folder [ "summary.json"; "catalogue.ecsv" ]))
                            .IsNone do
                        Thread.Sleep 100

                    let catalogue =
                        complete options threads folder (Array.ofList objects) |> List.concat |> ofRows

                    if group.Leads then
                        let files =
                            options.Files catalogue
                            @ [
                                "catalogue.ecsv", CatalogueFiles.ecsv catalogue
                                "summary.json", CatalogueFiles.summary clock.Elapsed.TotalSeconds catalogue
                            ]

                        while (ifFree folder (fun () -> Store.write "survey" folder files |> Fault.orFail)).IsNone do
                            Thread.Sleep 100

                    catalogue)
        }

    let findings (catalogue: Catalogue) =
        let outcomes =
            catalogue.Rows
            |> List.countBy _.Outcome
            |> List.map (fun (outcome, count) -> $"{outcome}: {count}")

        let echoes =
            catalogue.Rows |> List.filter (fun row -> row.LagBound <> "") |> List.length

        [
            $"""The catalogue has {Refuse.counted catalogue.Rows.Length "row"} ({String.concat ", " outcomes})."""
            $"Of the {echoes} with an echo, %.2f{min (float echoes) catalogue.FalseDetections} are expected to be false."
            for own in catalogue.Relations do
                $"{own.Line}, from {own.Lags} lags and {own.Limits} limits: log τ is {Series.describe own.Intercept} at 10⁴⁴ erg/s and {own.Wavelength} Å, "
                + $"with a slope of {Series.describe own.Slope} and an intrinsic scatter of {Series.describe own.Scatter} dex."
                + (if own.Slope.Upper - own.Slope.Lower > 0.4 then
                       " The luminosities span too little to measure the slope."
                   else
                       "")
                + (if own.Scatter.Lower < 0.5 * own.Scatter.Value then
                       " The scatter is little more than an upper limit."
                   else
                       "")

                for source, intercept, slope, scatter in own.Published do
                    $"{source} have {intercept}, {slope} and {scatter} for {own.Line}."
            for own in Option.toList catalogue.Factor do
                $"In {own.Objects} objects, log f has a mean of {Series.describe own.Mean} and a scatter of {Series.describe own.Scatter}, where the population has %.2f{fst own.Population} and %.2f{snd own.Population}."
                $"The usual object's data measure %.0f{100.0 * own.Measured}%% of the variance of log f, and the rest of its mass is the prior's. {own.Verdict}"
        ]

    let toText (catalogue: Catalogue) =
        findings catalogue @ Warning.lines (CatalogueFiles.warnings catalogue)
        |> String.concat "\n"
