/// From one object's files to its rows of the catalogue.
module internal Brains.Pipeline.SurveyWork

open System
open System.IO

/// A name for an object's folder that any file system takes, and that depends on no other row.
let keyOf (target: SurveyObject) : string =
    let plain =
        Text.RegularExpressions.Regex.Replace(target.Name, "[^A-Za-z0-9]+", "-").Trim '-'

    let sum =
        Disk.checksum (Text.Encoding.UTF8.GetBytes(String.concat "\n" (target.Name :: target.Lines)))

    $"objects/{plain[..39]}-{sum[..7]}"

/// An argument's path, and its options with their comma.
let private split (argument: string) : string * string =
    let path = Arguments.path argument
    path, argument[path.Length ..]

let private expand (path: string) : string list =
    let folder = string (Path.GetDirectoryName path)

    if
        not (Path.Exists path)
        && path.IndexOfAny [| '*'; '?' |] >= 0
        && Directory.Exists folder
    then
        Directory.GetFiles(folder, string (Path.GetFileName path))
        |> Array.sort
        |> List.ofArray
    else
        [ path ]

let private configOf (path: string) : Config option =
    if path.EndsWith(".toml", StringComparison.OrdinalIgnoreCase) then
        Some(Fault.orFail (Load.config path))
    elif File.Exists path && BrainsFile.recognizes path then
        Some(BrainsFile.config (Fault.orFail (BrainsFile.load path)))
    else
        None

/// Of all that an object's results depend on. Spectra count by their sizes and times, since a survey's are too many to read twice.
let fingerprint (options: CatalogueOptions) (target: SurveyObject) : string =
    let stamp (file: string) : string * string =
        let own = FileInfo file

        let found =
            if own.Exists then
                own.ResolveLinkTarget true
                |> Option.ofObj
                |> Option.fold (fun _ link -> FileInfo link.FullName) own
            else
                own

        own.Name,
        (if found.Exists then
             $"{found.Length} {found.LastWriteTimeUtc.Ticks}"
         else
             "missing")

    let files (path: string) : (string * string) list =
        match configOf path with
        | Some config -> [ WeighFolder.fingerprint config, string config.LogLuminosity ]
        | None when Directory.Exists path -> Directory.GetFiles path |> Array.sort |> Seq.map stamp |> List.ofSeq
        | None when EpochFiles.isListing path ->
            stamp path
            :: [
                for file, _ in (EpochFiles.listing TableOptions.defaults path).Data -> stamp file
            ]
        | None -> [ stamp path ]

    let prepare = options.Prepare

    [
        "method",
        $"{Release.version} {Composition.revision} {options.Seed} {options.OnLine.IsSome} {prepare.HubbleConstant} {prepare.OmegaMatter}"
        "row", $"%A{(target.Redshift, target.Reddening, target.Inclination, target.LogLuminosity, target.Fault)}"
        for template in prepare.Iron @ prepare.Host @ Option.toList prepare.Filter do
            "template", string (Array.sum template.Wavelengths, Array.sum template.Values)
        for first, last in Option.toList prepare.Between do
            "between", $"{first} {last}"
        for night in prepare.Keep do
            "keep", night
        for night in prepare.Drop do
            "drop", night
        for star in prepare.Star do
            "star", string (star.Time, Array.sum star.Wavelengths, Array.sum star.Fluxes, Array.sum star.Errors)
        for argument in target.Spectra :: target.Photometry do
            let path, rest = split argument
            "options", rest

            // The work itself will give the cause.
            yield!
                try
                    List.collect files (expand path)
                with
                | FaultException _
                | :? IOException
                | :? UnauthorizedAccessException
                | :? ArgumentException as error -> [ "fault", error.Message ]
    ]
    |> Fingerprint.files

/// Those of the usual four lines whose windows most of the spectra cover.
let private covered (redshift: float) (spectra: RawSpectrum list) : EmissionLine list =
    let reaches (rest: float) : bool =
        let has (spectrum: RawSpectrum) : bool =
            Arrays.inside (spectrum.Wavelengths[0], Array.last spectrum.Wavelengths) (rest * (1.0 + redshift))

        2 * (List.filter has spectra).Length > spectra.Length

    [
        for name in [ "Hbeta"; "Halpha"; "MgII"; "CIV" ] -> Fault.orFail (EmissionLine.named name)
    ]
    |> List.filter (fun line ->
        reaches (0.97 * line.Vacuum)
        && reaches (1.03 * line.Vacuum)
        && line.Target.Continua |> List.exists (fun (a, b) -> reaches a && reaches b))

/// Each line's name, and the work that gives its campaign. Raises the faults of the object as a whole.
let private campaigns
    (options: PrepareOptions)
    (target: SurveyObject)
    : (string * (unit -> Prepared option * Config)) list =
    let path, rest = split target.Spectra

    let proper (name: string) : string =
        EmissionLine.named name |> Result.map _.Name |> Result.defaultValue name

    match configOf path with
    | Some config ->
        if
            target.Redshift
            |> Option.exists (fun z -> abs (z - config.Campaign.Redshift) > 0.002)
            || not target.Photometry.IsEmpty
        then
            Refuse.inFile
                path
                $"A configuration has its own continuum and its own redshift, {config.Campaign.Redshift}. The manifest may not give others."

        let lines =
            [
                for own, line in fst (Composition.lines config) ->
                    EmissionLine.all
                    |> List.tryFind (fun known -> abs (known.Vacuum / line.Campaign.LineCenter - 1.0) < 0.003)
                    |> Option.map _.Name,
                    own,
                    { line with
                        LogLuminosity = Option.orElse line.LogLuminosity config.LogLuminosity
                    }
            ]

        // Seasons of one line keep their own names.
        let nameOf (known: string option, own: string, _: Config) : string =
            known
            |> Option.filter (fun _ -> (lines |> List.filter (fun (other, _, _) -> other = known)).Length = 1)
            |> Option.defaultValue (if own = "" then "line" else own)

        [
            for wanted in
                (if target.Lines.IsEmpty then
                     List.map nameOf lines
                 else
                     List.map proper target.Lines) ->
                wanted,
                fun () ->
                    match
                        lines
                        |> List.tryFind (fun ((_, own, _) as line) -> nameOf line = wanted || own = wanted)
                    with
                    | Some(_, _, line) -> None, line
                    | None ->
                        Refuse.inFile
                            path
                            $"This configuration has no line {Refuse.quote wanted}. It has {Refuse.listed (List.map nameOf lines)}."
        ]
    | None ->
        if not (expand path |> List.exists Path.Exists) then
            Refuse.inFile path "There is no such folder or file."

        let spectra =
            RawSpectrum.readAt target.Redshift [ for file in expand path -> file + rest ]
            |> Fault.orFail

        let photometry =
            Intercalibration.readAll true target.Photometry |> Fault.orFail |> fst

        let redshift =
            target.Redshift
            |> Option.orElse (RawSpectrum.redshift spectra)
            |> Option.defaultWith (fun () ->
                Refuse.inFile path "The manifest gives no redshift, and nor do the files' headers.")

        let lines =
            if target.Lines.IsEmpty then
                covered redshift spectra |> List.map _.Name
            else
                List.map proper target.Lines

        if lines.IsEmpty then
            Refuse.inFile path $"At a redshift of {redshift}, the spectra cover none of Hα, Hβ, Mg II and C IV."

        [
            for name in lines ->
                name,
                fun () ->
                    let prepared =
                        Prepare.runWith
                            options
                            target.Name
                            (Fault.orFail (EmissionLine.named name))
                            redshift
                            photometry
                            spectra
                        |> Fault.orFail

                    Some prepared, prepared.Config
        ]

/// A process on its own, whatever launched it.
let private alone: IExchange =
    { new IExchange with
        member _.Rank = 0
        member _.Size = 1
        member _.AllGather message = [| message |]
    }

/// An object's rows, and whether a fault lay in the survey's own folder, so that it is worth another try. A full disk is raised.
let run
    (options: CatalogueOptions)
    (threads: int)
    (shared: Lazy<Regions>)
    (root: string)
    (target: SurveyObject)
    : CatalogueRow list * bool =
    let blocked = ref false

    // Even a fault of the program's own must stop no other object.
    let guarded (lines: string list) (work: unit -> CatalogueRow list) : CatalogueRow list =
        try
            work ()
        with error when not (error :? OutOfMemoryException) ->
            let fault =
                match error with
                | FaultException fault -> fault
                | _ -> Fault.create $"This is a fault in Brains.Fun itself. Please report it: {error.Message}"

            if Store.isFull fault then
                raise (FaultException fault)

            blocked.Value <-
                blocked.Value
                || fault.File |> Option.exists _.StartsWith(Path.Combine(root, "objects"))

            [ for line in lines -> SurveyRows.failed target line fault ]

    let regions =
        Composition.regionsOf { Cores.All with Limit = Some threads } Population.defaults (Some shared)

    let ofLine (name: string, campaign: unit -> Prepared option * Config) : CatalogueRow list =
        let clock, (prepared, given) = Diagnostics.Stopwatch.StartNew(), campaign ()
        let place = $"{keyOf target}/{String.filter Char.IsAsciiLetterOrDigit name}"
        let folder, weighed = Path.Combine(root, place), Path.Combine(root, place, "weigh")

        for own in Option.toList prepared do
            Prepare.save folder clock.Elapsed.TotalSeconds own |> Fault.orFail

        let config =
            { given with
                Campaign =
                    { given.Campaign with
                        Name = target.Name
                    }
                Sampling =
                    { given.Sampling with
                        Seed = options.Seed
                    }
                LogLuminosity = Option.orElse given.LogLuminosity target.LogLuminosity
                Priors =
                    target.Inclination
                    |> Option.fold
                        (fun priors (angle, error) -> Map.add "inclination" (Prior.Normal(angle, error)) priors)
                        given.Priors
            }

        let settings =
            { Run.defaults with
                Threads = Some threads
                Overwrite = true
                Exchange = Some alone
            }

        let weighing = Weigh.inFolderWith regions settings weighed config |> Fault.orFail

        for write in Option.toList options.OnLine do
            write (prepared |> Option.map (fun own -> folder, own)) (weighed, weighing)

        [
            SurveyRows.ofWeighing
                { SurveyRows.failed target name (Fault.create "") with
                    Folder = place
                }
                prepared
                (fun () -> regions (fst (Composition.knowledge config)))
                weighing
        ]

    let rows =
        guarded (if target.Lines.IsEmpty then [ "" ] else target.Lines) (fun () ->
            target.Fault |> Option.iter (FaultException >> raise)

            campaigns
                { options.Prepare with
                    Reddening = target.Reddening
                    Threads = Some threads
                }
                target
            |> List.distinctBy fst
            |> List.collect (fun line -> guarded [ fst line ] (fun () -> ofLine line)))

    rows, blocked.Value
