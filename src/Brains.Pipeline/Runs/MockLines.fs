/// The data of a joint mock: each continuum, each line, their blends and the phases. Raises its faults.
module internal Brains.Pipeline.MockLines

open Brains.Model

/// A continuum in rest-frame days and units of its data's mean, with those data and the walk's true parameters.
[<NoComparison; NoEquality>]
type Driver =
    {
        Curve: float -> float
        Measured: LightCurve
        Suffix: string
        Walk: (float * float) option
    }

/// One line, with the joint fit's name for each of its own.
[<NoComparison; NoEquality>]
type Line =
    {
        Placed: Overlaps.Placed
        Model: Model
        InFit: string -> string
        Values: Map<string, float>
    }

// Eight points a cadence, from before any echo to the last epoch.
let private timesFor (lines: Line list) (campaign: Campaign) =
    let epochs (line: Line) =
        let config = line.Placed.Part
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

let driver (keep: bool) (seed: int64) (value: string -> float option) (suffix: string) (lines: Line list) : Driver =
    let config = lines.Head.Placed.Part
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

let observe (seed: int64) (driver: Driver option) (line: Line) : Mock =
    let config = line.Placed.Part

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
let summed (mocks: (Line * Mock) list) (line: Line, mock: Mock) : Mock =
    let hostOf (own: Line) =
        defaultArg own.Placed.Within own.Placed.Part.LineName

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

let observePhases (seed: int64) (sky: Map<string, float>) (driver: Driver option) (line: Line) : Interferometry =
    let data, config, random =
        line.Placed.Part.Interferometry.Value, line.Placed.Part, SeededRandom(uint64 seed)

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

    let template =
        { config with
            Likelihood.Refinement = min 16.0 (2.0 * config.Likelihood.Refinement)
        }
        |> Config.mapPhases (fun own ->
            { own with
                Data = rebuilt data.Profiles.Fluxes data.Baselines
            })

    let exact =
        Phases.driven curve (Map.foldBack Map.add sky line.Values) line.Model template
        |> Fault.orFail

    noisy exact.Values [| for baseline in data.Baselines -> baseline.Errors |]
    |> Seq.map2
        (fun (b: Baseline) values -> Baseline.create b.East b.North values b.Errors |> Baseline.atEpoch b.Epoch)
        data.Baselines
    |> List.ofSeq
    |> rebuilt (noisy exact.Profiles data.Profiles.Errors)

let skyOf (value: string -> float option) (redshift: float) (phases: PhaseOptions) : Map<string, float> =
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
