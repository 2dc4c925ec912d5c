namespace Brains.Pipeline

open System.Collections.Generic
open Brains.Model

[<RequireQualifiedAccess>]
module JointMock =
    /// A continuum in rest-frame days and units of its data's mean, with those data and the walk's true parameters.
    [<NoComparison; NoEquality>]
    type private Driver =
        {
            Curve: float -> float
            Measured: LightCurve
            Suffix: string
            Walk: (float * float) option
        }

    /// One line, with the joint fit's name for each of its own.
    [<NoComparison; NoEquality>]
    type private Line =
        {
            Placed: Overlaps.Placed
            Model: Model
            InFit: string -> string
            Values: Map<string, float>
        }

    // Eight points a cadence, from before any echo to the last epoch.
    let private timesFor (lines: Line list) (campaign: Campaign) =
        let epochs (line: Line) =
            let config = line.Placed.Part.Config
            RestFrame.days campaign (LineInput.select config.Observable config.Campaign |> Fault.orFail).Times

        let all =
            Array.concat (RestFrame.days campaign campaign.Continuum.Times :: List.map epochs lines)

        let reach =
            lines
            |> List.map (fun line -> 2.0 * defaultArg line.Model.MaxRadius (0.5 * Array.max all))
            |> List.max

        let first, step =
            Array.min all - reach, lines |> List.map (epochs >> Grids.cadence) |> List.min

        MathNet.Numerics.Generate.LinearSpaced(
            min 100_000 (2 + int (8.0 * (Array.max all - first) / step)),
            first,
            Array.max all
        )

    let private driver (keep: bool) (seed: int64) (value: string -> float option) (suffix: string) (lines: Line list) =
        let config = lines.Head.Placed.Part.Config
        let campaign, random = config.Campaign, SeededRandom(uint64 seed)
        let times, scale = timesFor lines campaign, RestFrame.continuumScale campaign

        let through (levels: float[]) : float -> float =
            MathNet.Numerics.Interpolation.LinearSpline.InterpolateSorted(times, levels).Interpolate

        let walk name fallback =
            match value (name + suffix), config.Drw.Priors.TryFind name with
            | Some given, _
            | None, Some(Prior.Fixed given) ->
                if given > 0.0 then
                    given
                else
                    Refuse.because $"'{name}' must be positive."
            | None, _ -> fallback

        if keep then
            let drawn =
                Reconstruct.continuum config.Drw campaign
                |> Fault.orFail
                |> Reconstruct.draw seed (RestFrame.observed campaign times)

            {
                Curve = through (drawn.Fluxes |> Array.map (fun flux -> flux / scale))
                Measured = campaign.Continuum
                Suffix = suffix
                Walk = None
            }
        else
            let sigma, tau = walk "drw_sigma" 0.02, walk "drw_tau" 40.0
            let decay, spread = exp ((times[0] - times[1]) / tau), sigma * sqrt tau

            let next x _ =
                decay * x + spread * sqrt (1.0 - decay * decay) * random.Normal()

            let curve =
                Array.scan next (spread * random.Normal()) (Array.tail times)
                |> Array.map ((+) 1.0)
                |> through

            let measure day error =
                scale * curve day + error * random.Normal()

            let fluxes =
                Array.map2 measure (RestFrame.days campaign campaign.Continuum.Times) campaign.Continuum.Errors

            if Array.average fluxes <= 0.0 then
                Refuse.because "The simulated continuum is negative: lower 'drw_sigma' or 'drw_tau'."

            {
                Curve = curve
                Measured =
                    { campaign.Continuum with
                        Fluxes = fluxes
                    }
                Suffix = suffix
                Walk = Some(sigma, tau)
            }

    let private observe (seed: int64) (driver: Driver option) (line: Line) : Mock =
        let config = line.Placed.Part.Config

        // A blend's noise is its host's.
        let quiet (spectra: Spectra) =
            { spectra with
                Errors =
                    spectra.Errors
                    |> Array.map (Array.map ((*) (if line.Placed.Within.IsSome then 1e-9 else 1.0)))
            }

        let template =
            { config.Campaign with
                Spectra =
                    config.Campaign.Spectra
                    |> Option.filter (fun _ -> config.Observable <> Observable.Line || config.Campaign.Line.IsNone)
                    |> Option.map quiet
            }

        match driver with
        | Some own ->
            let values =
                if line.Placed.Within.IsSome then
                    line.Values.Change("response", Option.orElse (Some 0.2))
                else
                    line.Values

            let divisor, mock =
                Simulate.driven config.Likelihood seed own.Curve own.Measured values line.Model template
                |> Fault.orFail

            let walk =
                [
                    for sigma, tau in Option.toList own.Walk do
                        yield! [ "drw_sigma", sigma / divisor; "drw_tau", tau ]
                ]

            { mock with
                Truth = Map(Map.toList mock.Truth @ walk)
            }
        | None ->
            let setup =
                LineSetups.create
                    config.Observable
                    config.Likelihood
                    (Simulate.pinned line.Values line.Model)
                    None
                    []
                    template
                |> Fault.orFail

            let numbers, region =
                setup.Coordinates.NewValues(), Model.parameters line.Model |> List.map _.Name

            {
                Campaign = template
                Truth =
                    Map
                        [
                            for name in "line_shift" :: region -> name, numbers[setup.Coordinates.Slots[name]]
                        ]
            }

    // A fit divides each line by the mean of the sum, which rescales the responses.
    let private summed (mocks: (Line * Mock) list) (line: Line, mock: Mock) : Mock =
        let hostOf (own: Line) =
            defaultArg own.Placed.Within own.Placed.Part.Name

        match
            mocks
            |> List.filter (fun (other, _) -> hostOf other = hostOf line)
            |> List.choose (snd >> _.Campaign.Spectra)
        with
        | host :: (_ :: _ as blends) ->
            let whole =
                { host with
                    Fluxes =
                        blends
                        |> List.fold (fun sum blend -> Array.map2 (Array.map2 (+)) sum blend.Fluxes) host.Fluxes
                }

            let share =
                LineInput.fluxScale mock.Campaign.Spectra.Value / LineInput.fluxScale whole

            {
                Campaign =
                    { mock.Campaign with
                        Spectra = Some whole
                    }
                Truth = mock.Truth.Change("response", Option.map ((*) share))
            }
        | _ -> mock

    let private observePhases
        (seed: int64)
        (sky: Map<string, float>)
        (driver: Driver option)
        (line: Line)
        (joint: JointConfig)
        =
        let data, config, random =
            joint.Interferometry.Value, line.Placed.Part.Config, SeededRandom(uint64 seed)

        let curve = driver |> Option.map _.Curve |> Option.defaultValue (fun _ -> 1.0)

        let noisy =
            Array.map2 (Array.map2 (fun value error -> if error > 0.0 then value + error * random.Normal() else 0.0))

        // The continuum under the line follows the one that drives it.
        let rebuilt (profiles: float[][]) (baselines: Baseline list) =
            let days, level =
                RestFrame.days config.Campaign data.Profiles.Times, Array.average data.Continua

            let epochs =
                [
                    for k, time in Array.indexed data.Profiles.Times ->
                        time, level * curve days[k], profiles[k], data.Profiles.Errors[k]
                ]

            Interferometry.ofEpochs data.Wavelengths epochs baselines
            |> Fault.orFail
            |> (if data.IsPhotocentre then
                    Interferometry.asPhotocentres
                else
                    id)

        let fine =
            { line.Placed.Part with
                Config =
                    { config with
                        Likelihood =
                            { config.Likelihood with
                                Refinement = min 16.0 (2.0 * config.Likelihood.Refinement)
                            }
                    }
            }

        let template =
            JointConfig(
                [ fine ],
                Some
                    { joint.Phases.Value with
                        Data = rebuilt data.Profiles.Fluxes data.Baselines
                    }
            )

        let exact =
            Phases.driven curve (Map.foldBack Map.add sky line.Values) line.Model template
            |> Fault.orFail

        noisy exact.Values [| for baseline in data.Baselines -> baseline.Errors |]
        |> Seq.map2
            (fun (b: Baseline) values -> Baseline.create b.East b.North values b.Errors |> Baseline.atEpoch b.Epoch)
            data.Baselines
        |> List.ofSeq
        |> rebuilt (noisy exact.Profiles data.Profiles.Errors)

    let private skyOf (value: string -> float option) (redshift: float) (phases: ConfiguredPhases) =
        let usual =
            [
                45.0
                Cosmology.distance (defaultArg phases.HubbleConstant 70.0) phases.OmegaMatter redshift
                0.0
                0.0
            ]

        Map
            [
                for parameter, fallback in List.zip PhaseParameters.sky usual ->
                    match value parameter.Name, phases.Priors.TryFind parameter.Name with
                    | Some given, _
                    | None, Some(Prior.Fixed given) -> parameter.Name, given
                    | None, _ -> parameter.Name, fallback
            ]

    let private atTruth (truth: Map<string, float>) =
        Map.map (fun name (prior: Prior) ->
            match truth.TryFind name with
            | Some value when prior.IsFixed -> Prior.Fixed value
            | _ -> prior)

    let private ofSeveral (keep: bool) (seed: int64) (values: Map<string, float>) (joint: JointConfig) =
        let asked, split =
            HashSet<string>(), fun (stream: int) -> int64 (SeededRandom.Split(uint64 seed, int64 stream))

        let value name =
            asked.Add name |> ignore<bool>
            values.TryFind name |> Option.orElse (joint.First.Truth.TryFind name)

        let lines =
            JointFit.models Map.empty joint
            |> List.mapi (fun index (placed, model) ->
                let inFit name =
                    if index = 0 || List.contains name placed.Part.Shared then
                        name
                    else
                        $"{name}_{placed.Part.Name}"

                let names =
                    Config.parameters placed.Part.Config
                    |> Fault.orFail
                    |> List.map _.Name
                    |> List.except (Inventory.walk |> List.map _.Name)

                let given =
                    [
                        for name in names do
                            for found in Option.toList (value (inFit name)) -> name, found
                    ]

                {
                    Placed = placed
                    Model = model
                    InFit = inFit
                    Values = Map given
                })

        let continuumOf (line: Line) =
            line.Placed.Part.Config.Campaign.Continuum

        let drivers =
            lines
            |> List.filter (fun line -> line.Placed.Part.Config.Observable <> Observable.Profile)
            |> List.groupBy continuumOf
            |> List.mapi (fun index (data, driven) ->
                data,
                driver
                    keep
                    (split (1000 + index))
                    value
                    (if index = 0 then "" else $"_{driven.Head.Placed.Part.Name}")
                    driven)

        let driverOf (line: Line) =
            drivers |> List.tryFind (fst >> (=) (continuumOf line)) |> Option.map snd

        let sky =
            joint.Phases
            |> Option.map (skyOf value (List.last joint.Parts).Config.Campaign.Redshift)
            |> Option.defaultValue Map.empty

        for name in values.Keys |> Seq.filter (asked.Contains >> not) do
            Refuse.because $"The fit has no parameter {Refuse.quote name}.{Fault.suggest asked name}"

        for line in
            JointConfig.reverberating joint
            |> List.filter (fun line -> line.Config.Observable = Observable.Profile) do
            Refuse.because $"'{line.Name}' is one profile, which a joint mock cannot have."

        let apart =
            lines
            |> List.mapi (fun index line -> line, observe (split index) (driverOf line) line)

        let mocks = List.map (summed apart) apart

        let phases =
            joint.Phases
            |> Option.map (fun own ->
                let last = List.last lines

                { own with
                    Data = observePhases (split 2000) sky (driverOf last) last joint
                    Priors = atTruth sky own.Priors
                })

        let truth =
            Map
                [
                    for line, mock in List.rev (List.zip lines mocks) do
                        for name, found in Map.toList mock.Truth do
                            if Inventory.walk |> List.exists (fun p -> p.Name = name) then
                                name + (driverOf line).Value.Suffix, found
                            else
                                line.InFit name, found
                    yield! Map.toList sky
                ]

        let part (index: int) (own: ConfiguredLine) (mock: Mock) =
            let profiles =
                phases
                |> Option.filter (fun _ -> index = lines.Length - 1)
                |> Option.map _.Data.Profiles

            { own with
                Config =
                    { own.Config with
                        Campaign =
                            { mock.Campaign with
                                Spectra = Option.orElse mock.Campaign.Spectra profiles
                                Notes = []
                            }
                        Likelihood = Likelihood.withTemperature 1.0 own.Config.Likelihood
                        Priors = atTruth mock.Truth own.Config.Priors
                        Drw =
                            { own.Config.Drw with
                                Priors = atTruth mock.Truth own.Config.Drw.Priors
                            }
                        Truth = truth
                    }
            }

        JointConfig(List.mapi2 part joint.Parts mocks, phases)

    let private simulate (keep: bool) seed values (joint: JointConfig) =
        if joint.IsSingle then
            (if keep then Mock.echo else Mock.like) seed values joint.First
            |> Result.map JointConfig.ofConfig
        else
            Refuse.catch (fun () -> ofSeveral keep seed values joint)

    let like seed values joint = simulate false seed values joint

    let echo seed values joint = simulate true seed values joint

    let save (folder: string) (joint: JointConfig) =
        Save.joint folder joint
        |> Result.bind (fun () -> Mock.saveTruth folder joint.First.Truth)
