namespace Brains.Pipeline

#nowarn "9"

open System
open MathNet.Numerics.Distributions
open Brains.Model

/// The continuum, and the lags at which its echoes are simulated.
type private Illumination =
    {
        Walk: FittedWalk.Walk
        Lags: Drivers.MeanLags
        Grid: float[]
    }

[<Sealed>]
type Observing
    private
    (
        config: Config,
        virial: Virial,
        driving: Illumination,
        binned: BinnedSpectra.Binned,
        projection: Patterns.Projection
    ) =
    let padded (row: float[]) : float[] =
        Array.append row (Array.zeroCreate (SimulatedCampaign.Bins - row.Length))

    let length (rows: float[][]) : float =
        sqrt (rows |> Array.sumBy (fun row -> LeastSquares.dot row row))

    let deviations = Patterns.deviations projection.Residuals

    // Bins count as if their noise were white and even, but for those that are noisier than that.
    let gains =
        let even = binned.Widths |> Array.map sqrt
        let typical = Arrays.median (Array.map2 (/) deviations even) + 1e-12
        Array.map2 (fun root deviation -> 1.0 / max (typical * root) (deviation / 2.0)) even deviations

    let scaled: float[] -> float[] = Array.map2 (*) gains

    let parts, mean, residuals =
        Array.map scaled projection.Parts, scaled projection.Mean, Array.map scaled projection.Residuals

    let signal =
        sqrt (
            max (pown (length parts) 2 - float parts.Length * pown (length residuals) 2) (0.05 * pown (length parts) 2)
        )

    let nights = sqrt (LeastSquares.dot projection.Weights projection.Weights)

    let hasMean = Pixels.hasConstantPart config.Campaign.Spectra.Value

    let trough =
        if hasMean then
            BinnedSpectra.trough binned projection.Mean (deviations |> Array.map (fun deviation -> deviation / nights))
        else
            BinnedSpectra.trough
                binned
                (projection.Parts[0]
                 |> Array.map ((*) (Math.CopySign(1.0, Array.sum projection.Parts[0]))))
                deviations

    let summary =
        let values =
            [| yield! parts; (if hasMean then mean else [||]) |]
            |> Array.collect padded
            |> Array.map float32

        SpectraSimulator.Normalize(Span values)
        Array.map float values

    let echoesOf (driver: float[]) : float[][] =
        let at = Drivers.echoes driving.Lags driving.Grid binned.Times driver
        Array.init (Drivers.rows driving.Lags) (at >> Patterns.partsOf projection)

    member _.Config = config
    member _.Virial = virial
    member _.Summary = Array.copy summary
    member _.HasMeanProfile = hasMean
    member _.Trough = trough |> Option.map (fun (centre, _, depth) -> centre, depth)
    member _.Binned = binned
    member _.Projection = projection
    member _.Gains = gains
    member _.Lags = driving.Lags

    member _.Echoes =
        echoesOf (FittedWalk.mean driving.Walk driving.Grid)
        |> Array.mapi (fun row echo -> Drivers.lagAt driving.Lags row / (1.0 + config.Campaign.Redshift), echo)

    member _.Simulated(cores: Cores, seed: int64) : SimulatedCampaign =
        let random, span = Series.stream seed -1, Series.span binned.Times

        let driver (index: int) : AlignedMatrix<float32> =
            let light =
                Series.stream seed (-2 - index)
                |> Drivers.draw driving.Lags driving.Walk driving.Grid

            Rows.Pack(echoesOf light, Kernels.Block)

        // A random walk, or a straight line with some curvature.
        let trend (index: int) : float[] =
            let bend = random.Normal()

            if index % 2 = 0 then
                FittedWalk.free random 1.0 span binned.Times
            else
                binned.Times
                |> Array.map (fun time -> let x = (time - binned.Times[0]) / span - 0.5 in x + bend * x * x)

        // However good the data, the simulations are trusted to 3% of the variation, and to 2% of the mean profile.
        let noise = residuals |> Array.map (Array.map (fun value -> value / signal))
        let least = 0.03 / sqrt (float (parts.Length * gains.Length))

        SimulatedCampaign(
            Patterns = parts.Length,
            LowerEdges = Array.map float32 binned.Lower,
            UpperEdges = Array.map float32 binned.Upper,
            Gains = (gains |> Array.map (fun gain -> float32 (gain / Array.max gains))),
            Resolution = config.Likelihood.Resolution.Mean,
            Centre = binned.Centre,
            Drivers = Series.inParallel cores.Limit cores.Stop 512 driver,
            Trends = Rows.Pack(Array.init 512 (trend >> Patterns.partsOf projection), Kernels.Block),
            Noise = Rows.Pack(Patterns.noise random 8192 least noise, SimulatedCampaign.Bins),
            MeanNoise =
                (if hasMean then
                     Arrays.hypot (signal / length [| mean |] / nights) (0.02 / Arrays.hypot (length noise) 0.01)
                 else
                     0.0),
            Trough =
                (trough
                 |> Option.map (fun (centre, width, _) -> struct (centre, width))
                 |> Option.toNullable)
        )

    static member Create(config: Config, virial: Virial, lag: EchoLag) : Observing =
        let campaign, spectra = config.Campaign, config.Campaign.Spectra.Value

        let walk =
            campaign.Continuum |> Series.byNight |> Series.standardize |> FittedWalk.fit

        let lags =
            Drivers.meanLags (LagRange.create Lag.defaults walk.Curve.Times spectra.Times) campaign.Redshift lag

        let grid = Drivers.grid lags walk spectra.Times
        let expected = FittedWalk.mean walk grid

        let row (spreads: float) : int =
            let place = (lags.Centre + spreads * lags.Spread - log lags.Shortest) / Drivers.step
            Math.Clamp(int place + Drivers.below, 0, Drivers.rows lags - 1)

        let binned =
            BinnedSpectra.create campaign spectra (fun times -> Drivers.echoes lags grid times expected (row 0.0))

        // The expected continuum's echoes tell the lag. Those of its draws hold what its own data leave open.
        let echoes =
            [|
                let at = Drivers.echoes lags grid binned.Times expected

                for spreads in -4.0 .. 0.125..3.0 -> exp (-pown spreads 2 / 12.0), at (row spreads)

                for index in 0..39 do
                    let at =
                        FittedWalk.draw walk grid (Series.stream 0L index)
                        |> Drivers.echoes lags grid binned.Times

                    for spreads in [ -1.5; 0.0; 1.5 ] -> 0.3, at (row spreads)
            |]

        Observing(
            config,
            virial,
            {
                Walk = walk
                Lags = lags
                Grid = grid
            },
            binned,
            Patterns.create binned echoes
        )

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Observing =
    /// Each region that trains is observed this many times, and each that is held out, which is one in eight, once.
    let private repeats = 7

    /// Speeds are drawn within this factor of the data's.
    let private speedRange = 1.8

    let create config virial lag = Observing.Create(config, virial, lag)

    let like (config: Config) =
        result {
            do! Fault.require (not config.Likelihood.Resolution.IsUnknown) Defaults.needsResolution

            let! virial =
                Virial.measure
                    { Lag.defaults with
                        Seed = config.Sampling.Seed
                    }
                    config

            match virial.Echo.Lag with
            | Some lag -> return! Refuse.catch (fun () -> create config virial lag)
            | None -> return! Error(Fault.create (EchoTest.verdict virial.Echo))
        }

    let simulateOn (cores: Cores) (seed: int64) (observing: Observing) (regions: Regions) =
        let campaign, lags = observing.Simulated(cores, seed), observing.Lags
        let heldOut = regions.Count / 8
        let training = repeats * (regions.Count - heldOut)

        let region (index: int) : int =
            if index < training then
                index % (regions.Count - heldOut)
            else
                index - training + regions.Count - heldOut

        let parameters =
            AlignedMatrix<float32>(training + heldOut, MixtureNetwork.Parameters)

        let summaries =
            AlignedMatrix<float32>(training + heldOut, (campaign.Patterns + 1) * SimulatedCampaign.Bins)

        let first, dilation =
            log lags.Shortest, log (1.0 + observing.Config.Campaign.Redshift)

        let below =
            Array.init lags.Count (fun k -> Drivers.density lags (first + Drivers.step * float k))
            |> Array.scan (+) 0.0

        let observe (simulator: SpectraSimulator) (index: int) : unit =
            let random, own = Series.stream (~~~seed) index, region index
            let row = Arrays.locate below (random.Uniform() * Array.last below)
            let logLag = first + Drivers.step * (float row + random.Uniform() - 0.5) - dilation
            let speed = observing.Binned.Speed * speedRange ** (2.0 * random.Uniform() - 1.0)
            simulator.Observe(regions.Transfers[own], row, speed, random, summaries[index])
            parameters[index, 0] <- float32 (regions.LogScale own + Formula.logVirialMass (exp logLag) speed)
            parameters[index, 1] <- float32 (Normal.InvCDF(0.0, 1.0, regions.InclinationShare own))
            parameters[index, 2] <- float32 logLag
            parameters[index, 3] <- float32 (regions.LogFactor own)

        cores.Each(
            summaries.Rows,
            fun () -> let simulator = SpectraSimulator campaign in Action<int>(observe simulator)
        )

        let toValues (point: float[]) : float[] =
            [|
                point[0]
                regions.InclinationAt(Math.Clamp(Normal.CDF(0.0, 1.0, point[1]), 1e-9, 1.0 - 1e-9))
                exp point[2]
                point[3]
            |]

        let weight (point: float[]) : float =
            Drivers.weight lags (point[2] + dilation)

        Simulations(
            observing,
            parameters,
            summaries,
            heldOut,
            Array.init summaries.Rows (region >> regions.Kind),
            toValues,
            weight
        )

    let simulate seed observing regions =
        simulateOn Cores.All seed observing regions
