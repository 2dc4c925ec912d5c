/// The lags that the search for an echo tries, and their prior. Lags here are observed days.
module internal Brains.Pipeline.LagRange

open System

type Range =
    {
        /// The median gap of the better-sampled curve.
        Cadence: float
        Shortest: float
        Longest: float
        /// A posterior that reaches past this lag is not bounded by the campaign, or by the window.
        Bounded: float
        /// The echo test stops here, since a campaign must be several times as long as a lag to show it.
        Searched: float
    }

let create (options: LagOptions) (continuum: float[]) (line: float[]) : Range =
    let span = Array.last line - continuum[0] |> max (Series.span line)
    let shortest = max 0.0 (defaultArg options.MinLag 0.0)

    let longest =
        options.MaxLag
        |> Option.filter (fun lag -> lag > shortest)
        |> Option.defaultValue (shortest + span)

    {
        Cadence = min (Series.cadence continuum) (Series.cadence line)
        Shortest = shortest
        Longest = longest
        Bounded = min (shortest + 0.85 * (longest - shortest)) (shortest + span / 2.0)
        Searched =
            if options.MaxLag.IsSome then
                longest
            else
                shortest + span / 3.0
    }

/// The lag below which a share of the prior lies. It is uniform under the cadence, and uniform in its logarithm above.
let quantile (range: Range) (share: float) : float =
    let lower, upper =
        Math.Asinh(range.Shortest / range.Cadence), Math.Asinh(range.Longest / range.Cadence)

    range.Cadence * sinh (lower + share * (upper - lower))

/// The first and last index of each season. Seasons are apart by over a month, and by far more than the cadence.
let seasons (times: float[]) : (int * int)[] =
    let least = max 30.0 (8.0 * Series.cadence times)
    let ends = Series.gaps times |> Arrays.indicesWhere (fun gap -> gap > least)
    Array.zip [| 0; yield! ends |> Array.map ((+) 1) |] [| yield! ends; times.Length - 1 |]

/// The share of the line's points that echo, at a lag, a time inside one of the continuum's seasons.
let overlap (continuum: float[]) (line: float[]) : float -> float =
    let edges =
        seasons continuum
        |> Array.collect (fun (first, last) -> [| continuum[first]; continuum[last] |])

    let isSeen (time: float) : bool =
        time >= edges[0] && time <= Array.last edges && Arrays.locate edges time % 2 = 0

    fun lag -> line |> Array.averageBy (fun time -> if isSeen (time - lag) then 1.0 else 0.0)
