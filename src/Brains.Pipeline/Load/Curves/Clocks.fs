/// Puts times that count from different origins on one clock.
module internal Brains.Pipeline.Clocks

open Brains.Pipeline.Readings

/// The MJD at which a file's times are zero, if that is certain.
let private origin (clock: Clock option) (first: float) : float option =
    match clock with
    | Some(Julian(Some less)) when first < 2.4e6 -> Some(less - TimeFormat.mjdOrigin)
    | _ when first > 2.4e6 && first < 2.5e6 -> Some -TimeFormat.mjdOrigin
    | Some Modified -> Some 0.0
    | _ -> None

/// The days to add to a file's times, of which the first is given, to put them on another file's clock; and notes.
/// A shortened JD overlaps an MJD, and authors confuse the two, so beside a known clock it is refused.
let offset
    (reference: Clock option, start: float)
    (name: string)
    (clock: Clock option, first: float)
    : float * string list =
    let isShortened (own: Clock option) (at: float) : bool = own = Some(Julian None) && at < 2.4e6
    let near = abs (first - start) < 36525.0

    match origin reference start, origin clock first with
    | Some target, Some own when own <> target ->
        own - target,
        [
            $"%.10g{own - target} days were added to the times of {name}, so that all count from one origin."
        ]
    | Some _, None when near && isShortened clock first ->
        Refuse.because
            $"The times of {name} are named as JD but have the size of MJD, which starts half a day later, and every lag depends on that. Set time_offset = -0.5 if they are JD − 2400000, or time_unit = \"MJD\" if the name misleads."
    | None, Some _ when near && isShortened reference start ->
        Refuse.because
            $"The continuum's times are named as JD but have the size of MJD, which starts half a day later, and {name} is in MJD. For the continuum, set time_offset = -0.5 if they are JD − 2400000, or time_unit = \"MJD\" if the name misleads."
    | _ -> 0.0, []

/// A light curve on another's clock.
let aligned (reference: Clock option * float) (name: string) (reading: Reading<LightCurve>) : Reading<LightCurve> =
    let days, notes = offset reference name (reading.Clock, reading.Data.Times[0])

    { reading with
        Data =
            if days = 0.0 then
                reading.Data
            else
                LightCurve.shift days reading.Data
        Told = reading.Told @ notes
    }

/// The clock of MJD.
let modified: Clock option * float = Some Modified, 55000.0
