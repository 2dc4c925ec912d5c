namespace Brains.Pipeline

open System

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Config =
    let defaultShared = [ Parameter.logMass.Name; "inclination" ]

    let create (campaign: Campaign) =
        {
            Campaign = campaign
            Observable =
                match campaign.Spectra, campaign.Line with
                | Some _, _ -> Observable.Spectra
                | None, Some _ -> Observable.Line
                | None, None -> Observable.Continuum
            Model = Catalog.defaults
            OwnModel = None
            Drw = Drw.defaults
            Likelihood = Defaults.likelihood
            Priors = Map.empty
            Sampling = Defaults.sampling
            LogLuminosity = None
            Truth = Map.empty
            LineName = "line"
            Shared = defaultShared
            Phases = None
            Others = []
        }

    let model (config: Config) =
        // A zero point that is held at 0 is no parameter at all.
        let priors =
            config.Priors
            |> Map.filter (fun name prior ->
                (name, prior) <> (Model.zeroPoint.Name, Prior.Fixed 0.0)
                || Catalog.hasPart "zero-point" config.Model.Kind)

        match config.OwnModel with
        | Some own ->
            Ok
                { own with
                    Priors = Map.foldBack Map.add own.Priors priors
                }
        | None -> Catalog.model config.Model |> Result.map (Map.foldBack Model.withPrior priors)

    let parameters (config: Config) =
        let epochs =
            config.Campaign.Spectra |> Option.map _.Times.Length |> Option.defaultValue 0

        // A prior for the spectra stays valid when the same file is used for the line or the continuum alone.
        let ofModel model =
            Inventory.line
                Observable.Spectra
                epochs
                { config.Likelihood with
                    Noise = Noise.Robust
                }
                model
            @ Inventory.line Observable.Spectra epochs Defaults.paper model
            @ Model.zeroPoint :: Inventory.walk
            |> List.distinctBy _.Name

        model config |> Result.map ofModel

    let private joined (lines: Config list) : Config = { lines.Head with Others = lines.Tail }

    let join (lines: Config list) =
        Refuse.catch (fun () ->
            if lines.IsEmpty then
                Refuse.because "A fit needs at least one line."

            for index, line in List.indexed lines do
                if not (Text.RegularExpressions.Regex.IsMatch(line.LineName, @"\A[A-Za-z0-9_]{1,40}\z")) then
                    Refuse.because
                        $"A line's name is a suffix of its parameters', so it may hold only letters, digits and underscores, not {Refuse.quote line.LineName}."
                elif line.Observable = Observable.Continuum then
                    Refuse.because $"The line '{line.LineName}' has neither spectra nor a light curve."
                elif not line.Others.IsEmpty then
                    Refuse.because $"'{line.LineName}' has several lines itself. Join them one by one."
                elif line.Phases.IsSome && index < lines.Length - 1 then
                    Refuse.because "A fit takes one interferometer's line, which comes last."

            if (lines |> List.distinctBy _.LineName.ToLowerInvariant()).Length < lines.Length then
                Refuse.because "Two lines have the same name."

            joined lines)

    let ofLines (lines: (string * Config) list) =
        join [ for name, line in lines -> { line with LineName = name } ]

    let map (change: Config -> Config) (config: Config) = joined (List.map change config.Lines)

    let sharing names config =
        map (fun line -> { line with Shared = names }) config

    let mapNotes change config =
        map
            (fun line ->
                { line with
                    Campaign =
                        { line.Campaign with
                            Notes = change line.Campaign.Notes
                        }
                })
            config

    // A shared parameter has one prior, and phases have their own range of masses and their own shift.
    let withPaperPriors (config: Config) =
        let lines = List.indexed config.Lines

        let shares (index: int, line: Config) (name: string) : bool =
            index = 0
            || List.contains name line.Shared
            || name <> "line_shift" && List.contains "region" line.Shared

        let isSettled (name: string) : bool =
            name = Parameter.logMass.Name && config.Interferometry.IsSome
            || lines
               |> List.exists (fun own -> shares own name && (snd own).Priors.ContainsKey name)

        let pinned (index: int, line: Config) : Config =
            let wanted =
                Defaults.paperPriors
                |> List.filter (fun (name, _) ->
                    match name with
                    | "line_shift" when line.Phases.IsSome -> false
                    | "continuum_zero" -> not (Catalog.hasPart "zero-point" line.Model.Kind)
                    | _ -> not (shares (index, line) name && isSettled name))

            { line with
                Priors = Map.foldBack Map.add line.Priors (Map wanted)
            }

        joined (List.map pinned lines)

    let paper config =
        withPaperPriors config
        |> map (fun line ->
            { line with
                Likelihood = Defaults.withNoise Noise.Paper line.Likelihood
            })

    let ofPhases name (line: Config) (data: Interferometry) =
        let campaign =
            { line.Campaign with
                Spectra = Some data.Profiles
                Line = None
                Continuum =
                    if data.IsTimeResolved then
                        line.Campaign.Continuum
                    else
                        LightCurve.empty
            }

        let observed = campaign.LineCenter * (1.0 + campaign.Redshift) / 1e4
        let first, last = data.Wavelengths[0], Array.last data.Wavelengths

        result {
            do!
                Fault.require
                    (observed > first && observed < last)
                    $"The channels miss the line: that is observed at %g{observed} µm, and they run from %g{first} to %g{last} µm. Check the redshift, and that the centre is in ångströms."

            do!
                Fault.require
                    (not data.IsTimeResolved || campaign.Continuum.Times.Length > 0)
                    "Time-resolved phases need the light curve of the continuum."

            do!
                Fault.require
                    line.Likelihood.Resolution.IsConstant
                    "An interferometer's line takes one resolution for all its epochs."

            let! valid =
                if data.IsTimeResolved then
                    Campaign.check campaign
                else
                    Ok campaign

            return!
                ofLines
                    [
                        name,
                        { line with
                            Campaign = valid
                            Observable =
                                if data.IsTimeResolved then
                                    Observable.Spectra
                                else
                                    Observable.Profile
                            Likelihood.ShiftByEpoch = false
                            Phases =
                                Some
                                    {
                                        Data = data
                                        Priors = Map.empty
                                        HubbleConstant = None
                                        OmegaMatter = 0.3
                                    }
                        }
                    ]
        }

    let withPhases name shared line data (config: Config) =
        ofPhases name line data
        |> Result.bind (fun own -> join (config.Lines @ [ { own with Shared = shared } ]))

    let mapPhases change config =
        map
            (fun line ->
                { line with
                    Phases = Option.map change line.Phases
                })
            config

    let withPhasePrior (name: string) (prior: Prior) config =
        mapPhases
            (fun phases ->
                { phases with
                    Priors = phases.Priors.Add(name, prior)
                })
            config

    let withCosmology hubbleConstant omegaMatter config =
        mapPhases
            (fun phases ->
                { phases with
                    HubbleConstant = Some hubbleConstant
                    OmegaMatter = omegaMatter
                })
            config

    let reverberating (config: Config) =
        config.Lines |> List.filter _.Phases.IsNone

    let describe (config: Config) =
        [
            for line in config.Lines do
                (if config.IsSingle then "" else $"{line.LineName}\n")
                + Campaign.describe line.Campaign
            yield! config.Interferometry |> Option.map Interferometry.describe |> Option.toList
        ]
        |> String.concat "\n\n"
