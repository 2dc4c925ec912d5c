/// BRAINS's whole parameter vector for a fit, in its order, with the priors that a parameter file implies.
module internal Brains.Pipeline.Legacy.Layout

open System
open Brains.Pipeline
open Brains.Pipeline.Legacy.CommonSlots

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

/// The slots, with those that a key such as BLRParFix marks held at the values of its partner, BLRParFixVal.
let withFixedBy (key: string) (keys: Keys) (slots: Slot list) : Slot list =
    let marked =
        match keys.TryRow key with
        | None -> []
        | Some row ->
            let marks = row.Words[1].Split('%')[0]

            if
                marks |> String.exists (fun mark -> mark <> '0' && mark <> '1')
                || row.Words[2..] |> Array.exists (String.forall Char.IsDigit)
            then
                Words.refuse row $"{key} must be one word of 0s and 1s, a digit for each parameter."

            [ 0 .. marks.Length - 1 ] |> List.filter (fun index -> marks[index] = '1')

    let inside = marked |> List.filter (fun index -> index < slots.Length)

    if inside.Length < marked.Length then
        keys.Note $"{key} marks places beyond this run's {slots.Length} cloud parameters; those marks have no effect."

    if inside.IsEmpty then
        slots
    else
        let row = keys.Row $"{key}Val"
        let words = row.Words[1].Split(':', StringSplitOptions.RemoveEmptyEntries)

        if words.Length < inside.Length then
            Words.refuse
                row
                ($"{key} fixes {inside.Length} parameters, but {key}Val has {words.Length} values. "
                 + "Join them with ':' and no spaces.")

        slots
        |> List.mapi (fun index slot ->
            match List.tryFindIndex ((=) index) inside with
            | None -> slot
            | Some place ->
                { slot with
                    Belief = Belief.Held(Words.number row $"Value {place + 1} of {key}Val" words[place])
                    Source = Some(row.File, row.Line)
                })

let withFixed (keys: Keys) (slots: Slot list) : Slot list = withFixedBy "BLRParFix" keys slots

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

/// Until May 2022 each FlagInstRes meant what the next number means now. A file does not say which numbering it has, so
/// the signs of the older are noted: its comment in BRAINS's template, or a 2 beside a file of widths.
let private noteOlderNumbering (keys: Keys) (flag: int) : unit =
    let meanings =
        [
            "InstRes, fixed"
            "one width, InstRes ± InstResErr"
            "InstRes ± InstResErr at each epoch"
            "each epoch's row of InstResFile"
        ]

    if
        flag < 3 && (keys.Row "FlagInstRes").Comment.Contains "0, uniform prior"
        || flag = 2 && keys.Has "InstResFile"
    then
        keys.Note(
            $"Check FlagInstRes: its numbering changed in BRAINS in May 2022. As today, {flag} is read as {meanings[flag]}. "
            + $"If this file is older, it means {meanings[flag + 1]}: change it to {flag + 1}."
        )

let private broadening (keys: Keys) (folder: string) (observable: Observable) (epochs: int) : Resolution * Slot list =
    let byEpoch (widths: (float * float)[]) =
        Resolution.ByEpoch(Array.map fst widths),
        [
            for epoch, (width, error) in Seq.indexed widths ->
                about "line_broaden" (Inventory.byEpoch "resolution" epoch) width error
        ]

    let flag =
        keys.Integer("FlagInstRes", 0, (if observable = Observable.Profile then 1 else 3))

    if observable <> Observable.Profile then
        noteOlderNumbering keys flag

    match flag with
    | 3 -> byEpoch (Sources.broadening keys folder epochs)
    | 2 -> byEpoch (Array.create epochs (keys.NotNegative "InstRes", keys.NotNegative("InstResErr", 0.0)))
    | _ ->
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

/// The slots, with those that the file's flags turn off held at 0.
let withFlags (keys: Keys) (slots: Slot list) : Slot list =
    let isOn (slot: Slot) =
        match slot.Label with
        | "sys_err_con" -> keys.IsOn "FlagConSysErr"
        | "sys_err_line" -> keys.IsOn "FlagLineSysErr"
        | "Ag" -> keys.Integer("FlagNonlinear", 0, 1, 1) = 1
        | _ -> true

    [
        for slot in slots ->
            if isOn slot then
                slot
            else
                { slot with Belief = Belief.Held 0.0 }
    ]
