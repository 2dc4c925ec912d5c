/// The maximum-entropy image of Ψ under each smoothing, with its evidence. The image is the light of each spline and lag,
/// before a Gaussian in velocity and in log lag spreads it: the intrinsic correlation function of Gull and Skilling.
module internal Brains.Pipeline.MapModel

open Brains.Pipeline.Algebra
open Brains.Pipeline.MaximumEntropy

[<NoComparison; NoEquality>]
type Smoothed =
    {
        /// For each cell of the image, the coefficients of Ψ that its unit light gives.
        Spread: float[][]
        /// The whitened data of a pull on those coefficients.
        DataOf: float[] -> float[]
        Data: float[]
        Problem: Problem
        Solution: Solution
    }

[<Literal>]
let private MostData = 160

let private gaussians (count: int) (width: float) =
    Array.init count (fun centre ->
        let shape =
            Array.init count (fun k ->
                if float (abs (k - centre)) > 3.0 * width then
                    0.0
                else
                    exp (-0.5 * (float (k - centre) / width) ** 2.0))

        shape |> Array.map ((*) (1.0 / Array.sum shape)))

// Pivoted Cholesky: rows whose products give the Gram matrix, until no cell of its usual size would change χ² by 0.001.
let private whiten (sizes: float[]) (gram: float[][]) : float[][] * (float[] -> float[]) =
    let rows, pivots, left =
        ResizeArray<float[]>(), ResizeArray<int>(), Array.mapi (fun k (row: float[]) -> row[k]) gram

    let best () =
        seq { 0 .. left.Length - 1 }
        |> Seq.maxBy (fun k -> left[k] * sizes[k] * sizes[k])

    let mutable pivot = best ()

    while rows.Count = 0
          || rows.Count < MostData
             && left[pivot] * sizes[pivot] * sizes[pivot] > 1e-3
             && left[pivot] > 1e-6 * gram[pivot][pivot] do
        let row, chosen = Array.copy gram[pivot], pivot
        rows |> Seq.iter (fun earlier -> addScaled row -earlier[chosen] earlier)
        let scaled = row |> Array.map ((*) (1.0 / sqrt (max left[chosen] 1e-300)))
        addScaled left -1.0 (times scaled scaled)
        rows.Add scaled
        pivots.Add chosen
        pivot <- best ()

    let dataOf (pull: float[]) =
        let data = Array.zeroCreate rows.Count

        for i in 0 .. data.Length - 1 do
            data[i] <-
                (pull[pivots[i]] - Seq.sum (Seq.init i (fun j -> rows[j][pivots[i]] * data[j])))
                / rows[i][pivots[i]]

        data

    rows.ToArray(), dataOf

/// Ψ's coefficients for an image.
let coefficients (smoothed: Smoothed) (image: float[]) : float[] =
    NormalEquations.combine smoothed.Spread image

// The default image has the variation's profile and the light that the free response found. In lag it is exponential,
// which has the greatest entropy for its mean.
// Only its lag scale and Alpha are searched: with less light, Laplace's method would overrate sparse images.
let private likeliest (response: FreeResponse) (inVelocity: float, inLag: float) : Smoothed =
    let basis = response.Basis

    let lags, widths, splines =
        basis.Lags.Lags, ResponseBasis.lagWidths basis.Lags, basis.Splines.Length

    let light =
        Array.map2 (fun row width -> width * Array.sumBy abs row) response.Mean widths

    let total = max (Array.sum light) 1e-12

    let typical =
        max lags[1] (MapLags.arrival 0.5 lags (Array.map2 (/) light widths |> Array.map (max 1e-300)))

    let defaultAt (scale: float) =
        let shape =
            ResponseBasis.outer
                (times widths (lags |> Array.map (fun lag -> exp (-lag / scale) + 1e-6)))
                (FreeResponse.envelope (Array.map abs response.Profile))

        shape |> Array.map ((*) (total / Array.sum shape))

    let spread =
        let across =
            gaussians
                splines
                (inVelocity
                 * FreeResponse.width (Array.init splines float) (Array.map abs response.Profile))

        gaussians lags.Length inLag
        |> Array.collect (fun along ->
            across
            |> Array.map (ResponseBasis.outer (along |> Array.map ((*) (1.0 / dot along widths)))))

    let equations = NormalEquations.along spread response.Equations

    let rows, whitened =
        whiten (defaultAt (2.0 * typical) |> Array.map ((*) 3.0)) equations.Gram

    let data, tried =
        whitened equations.Pull, System.Collections.Generic.Dictionary(HashIdentity.Structural)

    let latest = ref (Array.zeroCreate data.Length)

    // Alpha times the light is about the number of independent quanta that make up the image.
    let solved (x: float[]) =
        if not (tried.ContainsKey x) then
            let problem =
                {
                    Rows = rows
                    Default = defaultAt (typical * exp (0.7 * x[1]))
                    IsSigned = true
                    Alpha = 100.0 * exp (1.3 * x[0]) / total
                }

            tried[x] <- (problem, MaximumEntropy.solve problem latest.Value data)
            latest.Value <- (snd tried[x]).Dual

        tried[x]

    let problem, solution =
        NoiseFit.ascend [ 1.0; 0.5; 0.25 ] [| 0; 1 |] (solved >> snd >> _.LogEvidence) [| 0.0; 0.0 |]
        |> solved

    {
        Spread = spread
        DataOf = fun pull -> whitened (spread |> Array.map (dot pull))
        Data = data
        Problem = problem
        Solution = solution
    }

/// The signed image under each smoothing, the likeliest first. Its widths are in the line's dispersion, and in nodes of lag.
let all (threads: int option) (response: FreeResponse) : Smoothed[] =
    let widths =
        Array.allPairs
            (if response.Basis.Splines.Length = 1 then
                 [| 1.0 |]
             else
                 [| 0.12; 0.25; 0.5 |])
            [| 0.7; 1.4; 2.8 |]

    Series.inParallel
        threads
        System.Threading.CancellationToken.None
        widths.Length
        (Array.get widths >> likeliest response)
    |> Array.sortByDescending _.Solution.LogEvidence

/// The positive image with the same default and Alpha. Its own evidence, by Laplace's method, would favour images that
/// fit the noise with light at long lags, where the data say little.
let positive (signed: Smoothed) : Smoothed =
    let problem = { signed.Problem with IsSigned = false }

    { signed with
        Problem = problem
        Solution = MaximumEntropy.solve problem signed.Solution.Dual signed.Data
    }

/// The coefficients that other data would give, with the same smoothing.
let reconstruct (smoothed: Smoothed) (data: float[]) : float[] =
    (MaximumEntropy.solve smoothed.Problem smoothed.Solution.Dual data).Image
    |> coefficients smoothed

/// Those of that many noisy copies of some data: a parametric bootstrap.
let resample (threads: int option) (seed: int64) (count: int) (smoothed: Smoothed) (data: float[]) : float[][] =
    let start = (MaximumEntropy.solve smoothed.Problem smoothed.Solution.Dual data).Dual

    Series.inParallel threads System.Threading.CancellationToken.None count (fun index ->
        let random = Series.stream seed index

        (MaximumEntropy.solve smoothed.Problem start (data |> Array.map (fun value -> value + random.Normal()))).Image
        |> coefficients smoothed)

/// Posterior draws of the coefficients, over the smoothings in proportion to their evidence.
let draws (seed: int64) (count: int) (all: Smoothed[]) : float[][] =
    let reached =
        all
        |> Array.scan (fun sum own -> sum + exp (own.Solution.LogEvidence - all[0].Solution.LogEvidence)) 0.0
        |> Array.tail

    Array.init count (fun index ->
        let own =
            all[reached
                |> Array.findIndex (fun sum -> sum >= (float index + 0.5) / float count * Array.last reached)]

        MaximumEntropy.draw own.Problem own.Solution (Series.stream seed (1_000_000 + index))
        |> coefficients own)
