namespace Brains.Pipeline

open System
open Brains.Model

/// All that the model spectra depend on, but for the parameter values and the continuum. Threads share it.
[<NoComparison; NoEquality>]
type internal LineSetup =
    {
        Model: Model
        Options: LikelihoodOptions
        Data: LineData
        /// What the robust noise takes from the data.
        NoiseBasis: Lazy<NoiseBasis>
        /// The line data were divided by this.
        FluxScale: float
        /// Turns `narrow_flux` into scaled flux summed over bins.
        NarrowScale: float
        MaxRadius: float
        /// The driving curve's nodes, in rest-frame days.
        Nodes: float[]
        /// The middle of the continuum data, in rest-frame days.
        Middle: float
        Coordinates: Coordinates
        Kernels: Kernels
        /// True if the line's positions on the sky are needed too.
        HasMoments: bool
    }

/// Computes model spectra for one thread, redoing only what the values changed.
type internal Forward(setup: LineSetup) =
    let slots = setup.Coordinates.Slots

    let find name =
        if slots.ContainsKey name then slots[name] else -1

    let read (values: float[]) slot = if slot < 0 then 0.0 else values[slot]

    let byEpoch name =
        let own epoch =
            max (find name) (find (Inventory.byEpoch name epoch))

        if find (Inventory.byEpoch name 0) < 0 then
            [| find name |]
        else
            Array.init setup.Data.Epochs own

    let resolutions, shifts = byEpoch "resolution", byEpoch "line_shift"
    let response, delta = find "response", find "delta"

    let zero =
        if Model.hasZeroPoint setup.Model then
            find Model.zeroPoint.Name
        else
            -1

    let trend =
        Array.init setup.Model.TrendOrder (fun k -> find (Inventory.trendName (k + 1)))

    let narrow = [| for parameter in Inventory.narrowLine -> find parameter.Name |]

    // A tied parameter is taken at its value for the others' medians.
    let quantiles (share: float) (those: int[]) =
        let medians = setup.Coordinates.NewValues()

        [|
            for slot in those do
                match snd setup.Coordinates.Parameters[slot] with
                | Prior.Tied _ -> medians[slot]
                | prior -> Prior.quantile prior share
        |]

    let map =
        let velocities =
            if setup.Data.IsIntegrated then
                VelocityGrid.Integrated
            else
                let widths =
                    Array.min (quantiles 0.02 resolutions), Array.max (quantiles 0.999 resolutions)

                let reach =
                    max (Array.max (quantiles 0.9999 shifts)) -(Array.min (quantiles 0.0001 shifts))

                Grids.velocities setup.Options.Refinement setup.Data.Edges widths reach

        // The lags of an interferometer's one profile are only ever drawn.
        let spacing =
            if setup.HasMoments && setup.Data.Epochs = 1 then
                setup.MaxRadius / 20.0
            else
                Grids.cadence setup.Data.Times / 2.0 |> min (setup.MaxRadius / 10.0)

        TransferMap(Grids.lags setup.Options.Refinement setup.MaxRadius spacing, velocities, SplitsLight = true)

    let moments =
        [|
            for moment in (if setup.HasMoments then [ Moment.X; Moment.Y ] else []) do
                let longest = 2.0 * setup.MaxRadius

                let lags =
                    if setup.Data.Epochs = 1 then
                        LagGrid(longest, 1.0, longest)
                    else
                        map.Lags

                TransferMap(lags, map.Velocities, SplitsLight = true, Moment = moment)
        |]

    let fill =
        Emitters.filler
            setup.Kernels
            setup.Options.Refinement
            setup.MaxRadius
            (fun name -> slots[name])
            setup.Model.Emitter
            (Array.append [| map |] moments)

    let model =
        let driver = Driver(setup.Nodes, setup.Middle, trend.Length)
        SpectraModel(setup.Data, map, setup.Nodes, driver, resolutions.Length > 1 || shifts.Length > 1, setup.Kernels)

    member _.Model: SpectraModel = model

    /// Along X and Y, if the set-up has them.
    member val Moments: MomentSpectra[] = moments |> Array.map (fun own -> MomentSpectra(model, own, setup.Kernels))

    /// False if the model has no light in the window.
    member _.Update(values: float[]) : bool =
        fill values
        model.Driver.Response <- if response < 0 then 1.0 else values[response]
        model.Driver.Delta <- read values delta
        model.Driver.Zero <- read values zero

        for k in 0 .. trend.Length - 1 do
            model.Driver.Trend[k] <- read values trend[k]

        for epoch in 0 .. model.Resolutions.Length - 1 do
            model.Resolutions[epoch] <- read values resolutions[Math.Min(epoch, resolutions.Length - 1)]
            model.Shifts[epoch] <- read values shifts[Math.Min(epoch, shifts.Length - 1)]

        model.Narrow <-
            NarrowLine(setup.NarrowScale * read values narrow[0], read values narrow[1], read values narrow[2])

        model.Prepare()
