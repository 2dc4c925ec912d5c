/// Finds what spoils the same pixels on every night: absorption troughs, telluric bands and the residuals of sky lines.
module internal Brains.Pipeline.Defects

/// The bands of O₂ and H₂O, in observed ångströms.
let private telluric: (float * float) list =
    [
        6270.0, 6330.0
        6860.0, 6960.0
        7160.0, 7350.0
        7585.0, 7710.0
        8120.0, 8350.0
        8940.0, 9800.0
        11100.0, 11600.0
        13300.0, 15000.0
        17900.0, 19700.0
    ]

let private isTelluric (wavelength: float) : bool =
    telluric |> List.exists (fun band -> Arrays.inside band wavelength)

/// The cause at each pixel of the mean spectrum that has a defect. `narrow` is the model's narrow lines, whose profile is uncertain.
let find
    (set: NightSet.Set)
    (velocities: float[])
    (mean: float[], errors: float[])
    (model: float[])
    (narrow: float[])
    : string option[] =
    let observed = Array.map (NightSet.wavelength set) velocities
    let pixels (speed: float) : int = 1 + int (speed / set.Step)

    let rest =
        Array.init mean.Length (fun i -> if errors[i] < infinity then mean[i] - model[i] else 0.0)

    let sharp =
        Array.map2 (-) rest (Arrays.running Arrays.median (3 + pixels 500.0) rest)

    let smooth, scatter =
        Arrays.running Array.average (pixels 150.0) rest, Arrays.spread sharp

    let doubt = narrow |> Array.map (abs >> (*) 0.3) |> Arrays.running Array.max 2

    // Gas on the line of sight absorbs in the ultraviolet resonance lines, and very seldom in the others.
    let absorbs = set.Line.Centre < 3000.0

    let isDeep (share: float) (i: int) : bool =
        let least =
            if isTelluric observed[i] then 0.05
            elif absorbs then 0.09
            else infinity

        -smooth[i] > share * max (least * model[i]) (3.0 * max scatter errors[i]) + doubt[i]

    let isSpike (i: int) : bool =
        abs sharp[i] > List.max [ 5.0 * scatter; 4.0 * errors[i]; 0.04 * model[i] ] + doubt[i]

    let flagged = Array.init mean.Length (fun i -> isDeep 1.0 i || isSpike i)

    // A trough reaches as far as a quarter of the depth that found it.
    for i in Array.append [| 1 .. mean.Length - 1 |] [| mean.Length - 2 .. -1 .. 0 |] do
        if
            isDeep 0.25 i
            && (flagged[max 0 (i - 1)] || flagged[min (mean.Length - 1) (i + 1)])
        then
            flagged[i] <- true

    Array.init mean.Length (fun i ->
        if not (Array.contains true flagged[max 0 (i - 1) .. i + 1]) then
            None
        elif isTelluric observed[i] && smooth[i] < 0.0 then
            Some "telluric absorption or the sky"
        elif absorbs && smooth[i] < 0.0 then
            Some "absorption"
        else
            Some "the sky or the detector")

/// The runs of pixels with a defect: the observed wavelengths of their ends, and the usual cause.
let ranges (wavelengths: float[]) (causes: string option[]) : (float * float * string) list =
    [
        for first in 0 .. causes.Length - 1 do
            if causes[first].IsSome && (first = 0 || causes[first - 1].IsNone) then
                let run = causes[first..] |> Array.takeWhile Option.isSome |> Array.choose id

                wavelengths[first],
                wavelengths[first + run.Length - 1],
                run |> Array.countBy id |> Array.maxBy snd |> fst
    ]
