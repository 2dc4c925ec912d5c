/// The places of BRAINS's vector that every cloud model shares, with the priors that BRAINS gives them when they vary.
module internal Brains.Pipeline.Legacy.CommonSlots

open Brains.Pipeline

/// The times that BRAINS's default ranges depend on, in rest-frame days.
type Timing =
    {
        /// From the first continuum epoch to the last line epoch, or to the last continuum epoch if there is no line.
        Span: float
        /// The least gap between two epochs of one series.
        Cadence: float
    }

/// The epochs of the continuum and of the line, in rest-frame days.
let restTimes (campaign: Campaign) : float[] * float[] =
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

/// A parameter that BRAINS counts in errors from a stated value.
let about (label: string) (name: string) (mean: float) (error: float) : Slot =
    Slot.create label name (Scale.Linear(mean, error)) (Belief.Gaussian(0.0, 1.0, -10.0, 10.0))

let private unnamed (label: string) (count: int) : Slot list =
    List.replicate
        count
        { about label "" 0.0 1.0 with
            Name = None
        }

let private extraNoise (label: string) (name: string) : Slot =
    Slot.create label name Scale.Excess (Belief.Flat(0.0, log 11.0))

/// The continuum's extra noise and the walk's two parameters.
let walk (times: Timing) : Slot list =
    [
        extraNoise "sys_err_con" "continuum_noise"
        Slot.create "sigmad" "drw_sigma" (Scale.Log 1.0) (Belief.Flat(-15.0, -1.0))
        Slot.create "taud" "drw_tau" (Scale.Log 1.0) (Belief.Flat(log (max times.Cadence 0.1), log times.Span))
    ]

let private response (times: Timing) (order: int) : Slot list =
    [
        Slot.create "A" "response" (Scale.Log 1.0) (Belief.Flat(log 0.1, log 10.0))
        Slot.create "Ag" "delta" Scale.same (Belief.Flat(-1.0, 3.0))
        for power in 1..order do
            let limit = 1.0 / pown times.Span power
            Slot.create "diff_trend" (Inventory.trendName power) Scale.same (Belief.Flat(-limit, limit))
    ]

/// All that follows the cloud model and the instrument. `trendOrder` is that of the line's driver.
let afterRegion (observable: Observable) (campaign: Campaign) (drw: DrwOptions) (trendOrder: int) : Slot list =
    if observable = Observable.Profile then
        [
            Slot.create "scale_factor" "response" (Scale.Log 1.0) (Belief.Flat(-1.0, 1.0))
        ]
    else
        let times, hasLine = timing campaign, observable <> Observable.Continuum

        [
            if hasLine then
                extraNoise "sys_err_line" "extra_noise"
            yield! walk times
            yield! unnamed "trend" (1 + drw.TrendOrder)
            if hasLine then
                yield! response times trendOrder
            yield! unnamed "time_series" (defaultArg drw.Nodes 0)
        ]
