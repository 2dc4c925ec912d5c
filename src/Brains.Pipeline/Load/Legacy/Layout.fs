/// BRAINS's whole parameter vector for a fit, in its order, with the priors that a parameter file implies.
module internal Brains.Pipeline.Legacy.Layout

open System
open Brains.Pipeline

/// The times that BRAINS's default ranges depend on, in rest-frame days.
type Timing =
    {
        /// From the first continuum epoch to the last line epoch, or to the last continuum epoch if there is no line.
        Span: float
        /// The least gap between two epochs of one series.
        Cadence: float
    }

let private restTimes (campaign: Campaign) : float[] * float[] =
    let rest = Array.map (fun time -> time / (1.0 + campaign.Redshift))

    let line =
        match campaign.Spectra, campaign.Line with
        | Some spectra, _ -> spectra.Times
        | None, Some line -> line.Times
        | None, None -> campaign.Continuum.Times

    rest campaign.Continuum.Times, rest line

let timing (campaign: Campaign) : Timing =
    let continuum, line = restTimes campaign
    let span = Array.last line - continuum[0]
    let gaps = Array.pairwise >> Array.map (fun (early, late) -> late - early)

    {
        Span = span
        Cadence = Array.append (gaps continuum) (gaps line) |> Array.fold min span
    }

/// BRAINS's largest radius: half the span, half of how far its continuum reaches before the line, or RCloudMax.
let largestRadius (keys: Keys) (campaign: Campaign) : float =
    let continuum, line = restTimes campaign
    let times = timing campaign
    let limit = keys.Number("RCloudMax", -1.0)
    let back = if limit > 0.0 then -1.0 else keys.Number("TimeBack", -1.0)
    let usual = max (2.0 * times.Cadence) (Array.last continuum - line[0])
    let reach = line[0] - continuum[0] + (if back > 0.0 then min usual back else usual)
    let allowed = min times.Span reach / 2.0
    let radius = if limit > 0.0 then min limit allowed else allowed

    if limit > allowed then
        keys.Note
            $"As in BRAINS, RCloudMax is lowered to %.4g{allowed} light-days, the most that the data's span allows."

    if radius > 0.2 then
        radius
    else
        keys.Refuse(
            (if back > 0.0 then "TimeBack" else "RCloudMax"),
            $"The largest radius comes to %.3g{radius} light-days, but must exceed 0.2. "
            + "Check RCloudMax, TimeBack, and that the continuum and the line share a time origin."
        )

let private deviate: Belief = Belief.Gaussian(0.0, 1.0, -10.0, 10.0)

let private about (label: string) (name: string) (mean: float) (error: float) : Slot =
    Slot.create label name (Scale.Linear(mean, error)) deviate

let private unnamed (label: string) (count: int) : Slot list =
    List.replicate
        count
        { about label "" 0.0 1.0 with
            Name = None
        }

let private extraNoise (label: string) (name: string) (isOn: bool) : Slot =
    Slot.create label name Scale.Excess (if isOn then Belief.Flat(0.0, log 11.0) else Belief.Held 0.0)

/// The slots, with those that BLRParFix marks held at the values in BLRParFixVal.
let withFixed (keys: Keys) (slots: Slot list) : Slot list =
    let marked =
        match keys.TryRow "BLRParFix" with
        | None -> []
        | Some row ->
            let marks = row.Words[1].Split('%')[0]

            if
                marks |> String.exists (fun mark -> mark <> '0' && mark <> '1')
                || row.Words[2..] |> Array.exists (String.forall Char.IsDigit)
            then
                Words.refuse row "BLRParFix must be one word of 0s and 1s, a digit for each parameter."

            [ 0 .. marks.Length - 1 ] |> List.filter (fun index -> marks[index] = '1')

    let inside = marked |> List.filter (fun index -> index < slots.Length)

    if inside.Length < marked.Length then
        keys.Note
            $"BLRParFix marks places beyond this run's {slots.Length} cloud parameters; those marks have no effect."

    if inside.IsEmpty then
        slots
    else
        let row = keys.Row "BLRParFixVal"
        let words = row.Words[1].Split(':', StringSplitOptions.RemoveEmptyEntries)

        if words.Length < inside.Length then
            Words.refuse
                row
                ($"BLRParFix fixes {inside.Length} parameters, but BLRParFixVal has {words.Length} values. "
                 + "Join them with ':' and no spaces.")

        slots
        |> List.mapi (fun index slot ->
            match List.tryFindIndex ((=) index) inside with
            | None -> slot
            | Some place ->
                { slot with
                    Belief = Belief.Held(Words.number row $"Value {place + 1} of BLRParFixVal" words[place])
                    Source = Some(row.File, row.Line)
                })

/// The mean integrated flux, in the spectra's unit times rest-frame ångströms, by which BRAINS scales a narrow line.
let meanFlux (observable: Observable) (campaign: Campaign) (spectra: Spectra) : float =
    let grid = spectra.Wavelengths

    let step =
        (Array.last grid - grid[0])
        / float (grid.Length - 1)
        / (1.0 + campaign.Redshift)

    let trimmed = if observable = Observable.Profile then 0.0 else 0.5

    step
    * (spectra.Fluxes
       |> Array.averageBy (fun row -> Array.sum row - trimmed * (row[0] + Array.last row)))

/// The narrow line's slots. BRAINS's vector has none for a fixed line, so those come apart, second.
let private narrowLine (keys: Keys) (fluxUnit: float) : Slot list * Slot list =
    let flag = keys.Integer("FlagNarrowLine", 0, 3, 0)

    let slot name key mean =
        about "narrow_line" name mean (if flag = 1 then 0.0 else keys.NotNegative($"{key}Err", 0.0))

    let flux () =
        if flag < 3 then
            slot "narrow_flux" "FluxNarrowLine" (keys.NotNegative "FluxNarrowLine")
        else
            let lower, upper =
                keys.Positive("FluxNarrowLineLimitLow", 0.1), keys.Positive("FluxNarrowLineLimitUpp", 100.0)

            if lower >= upper then
                keys.Refuse("FluxNarrowLineLimitLow", "FluxNarrowLineLimitLow must be below FluxNarrowLineLimitUpp.")

            Slot.create
                "narrow_line"
                "narrow_flux"
                (Scale.Log fluxUnit)
                (Belief.Flat(log (lower / fluxUnit), log (upper / fluxUnit)))

    let slots () =
        [
            flux ()
            slot "narrow_width" "WidthNarrowLine" (keys.Positive "WidthNarrowLine")
            slot "narrow_shift" "ShiftNarrowLine" (keys.Number("ShiftNarrowLine", 0.0))
        ]

    match flag with
    | 0 -> [], []
    | 1 -> [], slots ()
    | _ -> slots (), []

let private broadening (keys: Keys) (folder: string) (observable: Observable) (epochs: int) : Resolution * Slot list =
    let byEpoch (widths: (float * float)[]) =
        Resolution.ByEpoch(Array.map fst widths),
        [
            for epoch, (width, error) in Seq.indexed widths ->
                about "line_broaden" (Inventory.byEpoch "resolution" epoch) width error
        ]

    match keys.Integer("FlagInstRes", 0, (if observable = Observable.Profile then 1 else 3)) with
    | 3 -> byEpoch (Sources.broadening keys folder epochs)
    | 2 -> byEpoch (Array.create epochs (keys.NotNegative "InstRes", keys.NotNegative("InstResErr", 0.0)))
    | flag ->
        let width = keys.NotNegative "InstRes"

        let slot =
            about "line_broaden" "resolution" width (keys.NotNegative("InstResErr", 0.0))

        Resolution.Constant width,
        [
            (if flag = 0 then
                 { slot with Belief = Belief.Held 0.0 }
             else
                 slot)
        ]

/// What a parameter file says of the spectrograph and the narrow line.
type Instrument =
    {
        Resolution: Resolution
        ShiftByEpoch: bool
        Slots: Slot list
        /// Fixed parameters that have no place in BRAINS's vector.
        Constants: Slot list
    }

let noInstrument: Instrument =
    {
        Resolution = Defaults.likelihood.Resolution
        ShiftByEpoch = false
        Slots = []
        Constants = []
    }

let instrument
    (keys: Keys)
    (folder: string)
    (observable: Observable)
    (campaign: Campaign)
    (spectra: Spectra)
    : Instrument =
    let epochs = spectra.Times.Length
    let narrow, constants = narrowLine keys (meanFlux observable campaign spectra)
    let resolution, widths = broadening keys folder observable epochs
    let centres = keys.Integer("FlagLineCenter", -1, 1, 0)
    let shiftByEpoch = centres < 0 && observable <> Observable.Profile

    // BRAINS's line centre and our shift are both positive to the red.
    let shift name =
        about "line_center" name 0.0 (keys.NotNegative "LineCenterErr")

    let shifts =
        if shiftByEpoch then
            List.init epochs (Inventory.byEpoch "line_shift" >> shift)
        elif centres <> 0 then
            [ shift "line_shift" ]
        else
            []

    {
        Resolution = resolution
        ShiftByEpoch = shiftByEpoch
        Slots = narrow @ widths @ shifts
        Constants = constants
    }

/// The continuum's extra noise and the walk's two parameters.
let walk (keys: Keys) (times: Timing) : Slot list =
    [
        extraNoise "sys_err_con" "continuum_noise" (keys.IsOn "FlagConSysErr")
        Slot.create "sigmad" "drw_sigma" (Scale.Log 1.0) (Belief.Flat(-15.0, -1.0))
        Slot.create "taud" "drw_tau" (Scale.Log 1.0) (Belief.Flat(log (max times.Cadence 0.1), log times.Span))
    ]

let private response (keys: Keys) (times: Timing) (order: int) : Slot list =
    let isNonlinear = keys.Integer("FlagNonlinear", 0, 1, 1) = 1

    [
        Slot.create "A" "response" (Scale.Log 1.0) (Belief.Flat(log 0.1, log 10.0))
        Slot.create
            "Ag"
            "delta"
            Scale.same
            (if isNonlinear then
                 Belief.Flat(-1.0, 3.0)
             else
                 Belief.Held 0.0)
        for power in 1..order do
            let limit = 1.0 / pown times.Span power
            Slot.create "diff_trend" (Inventory.trendName power) Scale.same (Belief.Flat(-limit, limit))
    ]

/// The vector of a fit whose options are set, from its cloud model's slots and its instrument's.
let slots (keys: Keys) (clouds: Slot list) (instrument: Slot list) (config: Config) : Slot list =
    match config.Observable with
    | Observable.Profile ->
        clouds
        @ instrument
        @ [
            Slot.create "scale_factor" "response" (Scale.Log 1.0) (Belief.Flat(-1.0, 1.0))
        ]
    | observable ->
        let times = timing config.Campaign
        let continuum = walk keys times @ unnamed "trend" (1 + config.Drw.TrendOrder)
        let nodes = unnamed "time_series" (defaultArg config.Drw.Nodes 0)

        if observable = Observable.Continuum then
            continuum @ nodes
        else
            clouds
            @ instrument
            @ [ extraNoise "sys_err_line" "extra_noise" (keys.IsOn "FlagLineSysErr") ]
            @ continuum
            @ response keys times config.Model.TrendOrder
            @ nodes
