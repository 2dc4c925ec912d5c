namespace Brains.Pipeline

open Brains.Pipeline.Json

[<RequireQualifiedAccess; NoComparison>]
type LagStudyOptions =
    {
        Lag: LagOptions
        Detrend: int option
        VelocityBins: int
        LogFactor: float
    }

[<RequireQualifiedAccess>]
type PartLag =
    {
        First: float
        Last: float
        Points: int
        Lag: Lag
    }

[<RequireQualifiedAccess>]
type LagStudy =
    {
        Name: string
        Continuum: LightCurve
        Line: LightCurve
        Lag: Lag
        Detrended: Correlation option
        Seasons: PartLag list
        Bins: PartLag list
        Virial: Virial option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module LagStudy =
    let defaults: LagStudyOptions =
        {
            Lag = Lag.defaults
            Detrend = None
            VelocityBins = 5
            LogFactor = Virial.logFactor
        }

    let private between (first: float, last: float) (curve: LightCurve) : LightCurve =
        let kept = curve.Times |> Arrays.indicesWhere (Arrays.inside (first, last))

        {
            Times = Arrays.pick kept curve.Times
            Fluxes = Arrays.pick kept curve.Fluxes
            Errors = Arrays.pick kept curve.Errors
        }

    /// A part with too few points has no lag, and is left out.
    let private part
        (options: LagOptions)
        (redshift: float)
        (first: float, last: float)
        (continuum: LightCurve)
        (line: LightCurve)
        : PartLag list =
        match
            Lag.measure
                { options with
                    Resamplings = min 300 options.Resamplings
                }
                redshift
                continuum
                line
        with
        | Ok lag ->
            [
                {
                    First = first
                    Last = last
                    Points = line.Times.Length
                    Lag = lag
                }
            ]
        | Error _ -> []

    /// Where the object was followed through a conjunction, the longest gap near a year's end divides two seasons.
    let rec private yearly (times: float[]) : (float * float) list =
        let inner =
            times[.. times.Length - 2]
            |> Arrays.indicesWhere (fun time -> Arrays.inside (200.0, 400.0) (time - times[0]))

        if Series.span times > 500.0 && inner.Length > 0 then
            let last = inner |> Array.maxBy (fun i -> times[i + 1] - times[i])
            (times[0], times[last]) :: yearly times[last + 1 ..]
        else
            [ times[0], Array.last times ]

    /// Each season's line is compared with the continuum since the end of the season before.
    let private seasons
        (options: LagOptions)
        (redshift: float)
        (continuum: LightCurve)
        (line: LightCurve)
        : PartLag list =
        match
            [
                for first, last in LagRange.seasons line.Times do
                    yield! yearly line.Times[first..last]
            ]
        with
        | [ _ ] -> []
        | all ->
            [
                for (_, before), (first, last) in List.pairwise ((nan, -infinity) :: all) do
                    let own = between (max (before + 1.0) (first - 120.0), last + 30.0) continuum
                    yield! part options redshift (first, last) own (between (first, last) line)
            ]

    let ofCurves (options: LagStudyOptions) (redshift: float) (continuum: LightCurve) (line: LightCurve) =
        result {
            let! lag = Lag.measure options.Lag redshift continuum line

            let! detrended =
                match options.Detrend with
                | Some degree when degree < 1 || degree > 4 ->
                    Error(Fault.create $"The degree of a trend must be 1 to 4, but is {degree}.")
                | Some degree ->
                    Correlation.measure
                        options.Lag
                        redshift
                        (Correlation.detrend degree continuum)
                        (Correlation.detrend degree line)
                    |> Result.map Some
                | None -> Ok None

            return
                {
                    LagStudy.Name = "Lag"
                    LagStudy.Continuum = continuum
                    LagStudy.Line = line
                    LagStudy.Lag = lag
                    LagStudy.Detrended = detrended
                    LagStudy.Seasons = seasons options.Lag redshift continuum line
                    LagStudy.Bins = []
                    LagStudy.Virial = None
                }
        }

    let private byVelocity (options: LagStudyOptions) (campaign: Campaign) (spectra: Spectra) : PartLag list =
        let divided (edges: int -> float -> float -> Spectra -> Result<float[], Fault>) =
            edges options.VelocityBins campaign.Redshift campaign.LineCenter spectra

        // Spectra that have lost their constant part have no mean flux to divide.
        let edges =
            if Pixels.hasConstantPart spectra then
                divided VelocityBin.equalFlux
            else
                divided VelocityBin.equalWidth

        [
            for bin in
                VelocityBin.lightCurves (Fault.orFail edges) campaign.Redshift campaign.LineCenter spectra
                |> Fault.orFail do
                yield!
                    part
                        options.Lag
                        campaign.Redshift
                        (bin.LowerVelocity, bin.UpperVelocity)
                        campaign.Continuum
                        bin.Curve
        ]

    let ofConfig (options: LagStudyOptions) (config: Config) =
        let campaign = config.Campaign

        Refuse.catch (fun () ->
            let study =
                Virial.lineCurve campaign
                |> Result.bind (ofCurves options campaign.Redshift campaign.Continuum)
                |> Fault.orFail

            let measures =
                LineMeasures.ofSpectra
                    options.Lag.Seed
                    config.Likelihood.Resolution
                    campaign.Redshift
                    campaign.LineCenter
                >> Fault.orFail

            { study with
                Name = campaign.Name
                Bins =
                    match campaign.Spectra with
                    | Some spectra when options.VelocityBins > 0 && study.Lag.Echo.Lag.IsSome ->
                        byVelocity options campaign spectra
                    | _ -> []
                Virial =
                    campaign.Spectra
                    |> Option.map (measures >> Virial.create options.LogFactor study.Lag.Echo)
            })

    let rows (study: LagStudy) =
        [
            yield! Lag.rows study.Lag
            for other in Option.toList study.Detrended do
                if study.Lag.Echo.Lag.IsSome && System.Double.IsFinite other.Centroid.Value then
                    "Detrended", $"{Series.describe other.Centroid} rest-frame days, with r_max = %.3f{other.RMax}"
            yield! Option.toList study.Virial |> List.collect Virial.rows
        ]

    let table (heading: string) (parts: PartLag list) =
        [
            [ heading; "Points"; "False alarm"; "Lag (days)"; "Centroid (days)" ]
            for own in parts do
                let echo = own.Lag.Echo

                [
                    $"%.0f{own.First} to %.0f{own.Last}"
                    $"{own.Points}"
                    $"%.2g{echo.FalseAlarmProbability}"
                    match echo.Lag with
                    | Some lag ->
                        (EchoTest.describe lag).Split(" rest-frame")[0]

                        if System.Double.IsFinite own.Lag.Centroid.Value then
                            Series.describe own.Lag.Centroid
                        else
                            ""
                    | None ->
                        "no echo"
                        ""
                ]
        ]

    let warnings (study: LagStudy) =
        Lag.warnings study.Lag
        @ (Option.toList study.Virial |> List.collect _.Measures.Warnings)

    let toText (study: LagStudy) =
        [
            EchoTest.verdict study.Lag.Echo
            for name, value in rows study do
                $"%-16s{name}{value}"
            for heading, parts in [ "Season", study.Seasons; "Velocity (km/s)", study.Bins ] do
                if not parts.IsEmpty then
                    ""
                    yield! TextTable.lines (fun _ -> true) (table heading parts)
            yield! Warning.lines (warnings study)
        ]
        |> String.concat "\n"

    let toJson (study: LagStudy) =
        let part (own: PartLag) : Node =
            Fields
                [
                    "first", Number own.First
                    "last", Number own.Last
                    "points", Whole own.Points
                    yield! Lag.echoFields own.Lag.Echo
                    "centroid", Lag.measured "value" own.Lag.Centroid
                    "r_max", Number own.Lag.RMax
                ]

        Fields
            [
                yield! Lag.fields study.Lag
                for other in Option.toList study.Detrended do
                    "detrended_centroid", Lag.measured "value" other.Centroid
                "seasons", Items(List.map part study.Seasons)
                "velocity_bins", Items(List.map part study.Bins)
                yield! Option.toList study.Virial |> List.collect Virial.fields
                yield! Warning.fields (warnings study)
            ]
        |> Json.toText
