/// Fits a triangular transport map (Parno and Marzouk 2018) to a Gaussian component, by sparse regression of each axis
/// on products of the features before it. Most coordinates need few terms or none, and leaving out the rest is what
/// lets a few hundred independent draws train a proposal.
module internal Brains.Pipeline.TriangularMap

open System
open Brains.Model
open Brains.Pipeline.Algebra

[<Literal>]
let private MostTerms = 80

/// The most axes whose products, and the most whose products with squares, a map may use.
[<Literal>]
let private PairedAxes = 32

[<Literal>]
let private CubicAxes = 10

// The candidate terms, in the order of the last axis that they need, and where each axis's begin: with its own y.
let private dictionary (size: int) : (int * int)[] * int[] =
    let ofAxis k =
        let u = Feature.cdf k

        [|
            Feature.linear k, 0
            if k < PairedAxes then
                yield! [ u 1, 0; u 2, 0; u 3, 0; u 2, u 2; u 2, u 3; u 3, u 3; Feature.logCdf k, 0 ]

                for j in 0 .. k - 1 do
                    u 1, Feature.cdf j 1

                    if j < CubicAxes then
                        u 1, Feature.cdf j 2
                        u 2, Feature.cdf j 1
        |]

    let groups = Array.init size ofAxis
    Array.concat [ [| 0, 0 |]; yield! groups ], groups |> Array.scan (fun start group -> start + group.Length) 1

// Forward selection on a Gram matrix, after some forced terms. The candidates are the terms before the target.
// Returns the terms in order, and the Cholesky factor of their Gram matrix.
let private select (gram: float[][]) (target: int) (forced: int[]) (most: int) : int[] * float[][] =
    let full = Array.init (target + 1) (fun j -> gram[j][j])
    let left, overlap = Array.copy full, gram[target][..target]
    let chosen, columns = ResizeArray<int>(), ResizeArray<float[]>()
    let squares = Array.zeroCreate<float> left.Length

    // A term that the chosen ones nearly span would get a huge coefficient for a small gain, so it is held back.
    let best () =
        let mutable found = -1
        let mutable highest = 0.002 * left[target]

        for j in 0 .. target - 1 do
            let gain = overlap[j] * overlap[j] / (left[j] + 1e-4 * full[j])

            if gain > highest && left[j] > 1e-5 * full[j] then
                found <- j
                highest <- gain

        found

    let rec grow () =
        let next =
            if chosen.Count < forced.Length then forced[chosen.Count]
            elif chosen.Count < most then best ()
            else -1

        if next >= 0 then
            let column = gram[next][..target]

            for earlier in columns do
                addScaled column -earlier[next] earlier

            let pivot = sqrt (max column[next] 0.0 + 1e-7 * full[next] + 1e-12)
            Numerics.Tensors.TensorPrimitives.Multiply(ReadOnlySpan column, 1.0 / pivot, Span column)
            column[next] <- pivot
            Numerics.Tensors.TensorPrimitives.Multiply(ReadOnlySpan column, ReadOnlySpan column, Span squares)
            addScaled left -1.0 squares
            addScaled overlap -column[target] column
            chosen.Add next
            columns.Add column
            grow ()

    grow ()
    let terms = chosen.ToArray()

    terms,
    terms
    |> Array.mapi (fun i term -> Array.init (i + 1) (fun j -> columns[j][term]))

let private coefficients (gram: float[][]) (target: int) (terms: int[], lower: float[][]) (count: int) : float[] =
    solve lower (Array.init count (fun i -> gram[target][terms[i]]))

// The sum of squared residuals, on any Gram matrix, of some leading terms with some coefficients.
let private residual (gram: float[][]) (target: int) (terms: int[]) : float[] -> float =
    let block = terms |> Array.map (fun a -> terms |> Array.map (fun b -> gram[a][b]))
    let cross = terms |> Array.map (fun a -> gram[target][a])

    fun c ->
        gram[target][target] - 2.0 * dot c cross
        + dot c (Array.init c.Length (fun i -> dot c block[i]))

// Each fold picks terms and the other tests them. Returns the best number of terms and its error.
let private crossValidate (first: float[][], second: float[][]) (target: int) (forced: int[]) : int * float =
    let errors train test =
        let (terms, _) as path = select train target forced MostTerms
        let error = residual test target terms

        Array.init terms.Length (fun i ->
            if i + 1 < forced.Length then
                infinity
            else
                error (coefficients train target path (i + 1)))

    let a, b = errors first second, errors second first

    Seq.init (max a.Length b.Length) (fun i -> i + 1, a[min i (a.Length - 1)] + b[min i (b.Length - 1)])
    |> Seq.minBy snd

// Matches each axis's residuals at their 2, 16, 50, 84 and 98% points. The outer slopes are never less than 0.6 of the
// inner ones, since a tail that is too light holds a chain far longer than one too heavy wastes.
let private warp (points: (float[] * float * bool)[]) (comp: Component) : Component =
    let work, weights =
        MixtureDensity(Mixture.whole [| comp |]), points |> Array.map (fun (_, weight, _) -> weight)

    let total = Array.sum weights

    let residuals =
        points
        |> Array.map (fun (x, _, _) ->
            let standard = Array.zeroCreate x.Length
            work.Standardise(0, x, standard) |> ignore<float>
            standard)

    let warped (axis: Axis) =
        let values, cumulative =
            residuals |> Array.map (fun standard -> standard[axis.Coordinate]), Array.copy weights

        let deviation = sqrt (dot (times values values) weights / total) + 1e-9
        Array.Sort(values, cumulative)

        for i in 1 .. cumulative.Length - 1 do
            cumulative[i] <- cumulative[i] + cumulative[i - 1]

        let q =
            [|
                for probability in [ 0.02; 0.159; 0.5; 0.841; 0.98 ] ->
                    values[Array.FindIndex(cumulative, fun sum -> sum >= probability * total)]
                    / deviation
            |]

        let below, above = max 0.3 (q[2] - q[1]), max 0.3 (q[3] - q[2])

        let lowest, highest =
            max (0.6 * below) (q[1] - q[0]), max (0.6 * above) (q[4] - q[3])

        { axis with
            Knots =
                [|
                    q[2] - below - lowest
                    q[2] - below
                    q[2]
                    q[2] + above
                    q[2] + above + highest
                |]
        }

    { comp with
        Axes = Array.map warped comp.Axes
    }

/// `points` holds each draw with its weight and its fold. Draws in different folds should be nearly independent.
let fit (points: (float[] * float * bool)[]) (straight: Component) : Component =
    let size = straight.Axes.Length
    let terms, starts = dictionary size

    let features, row =
        Array.create (Feature.linear size) 1.0, Array.zeroCreate terms.Length

    let sums = Moments terms.Length, Moments terms.Length

    for x, weight, fold in points do
        for index in 0 .. size - 1 do
            let axis = straight.Axes[index]
            let value = x[axis.Coordinate]
            let cdf = NormalCdf.at value
            Feature.fill features index axis ((value - axis.Mean) / axis.Scale) cdf (log cdf)

        for t in 0 .. terms.Length - 1 do
            row[t] <- features[fst terms[t]] * features[snd terms[t]]

        (if fold then fst sums else snd sums).Add(ReadOnlySpan row, weight)

    let folds = (fst sums).Finish(), (snd sums).Finish()
    let both = Array.map Array.copy (fst folds)
    Array.iter2 (fun sum other -> addScaled sum 1.0 other) both (snd folds)

    // A narrow direction may show only once all the linear terms are in, which a greedy choice would not discover.
    let fitAxis index (axis: Axis) =
        let target = starts[index]

        let forced, (count, tested) =
            [
                [| 0 |]
                if axis.Spread < 0.7 then
                    Array.append [| 0 |] starts[.. index - 1]
            ]
            |> List.map (fun forced -> forced, crossValidate folds target forced)
            |> List.minBy (snd >> snd)

        let (chosen, _) as path = select both target forced (count + count / 5)
        let fitted = coefficients both target path chosen.Length
        let trained = max (residual both target chosen fitted) (1e-6 * both[0][0])

        // Half the data test worse, and the training error is too good, so the spread lies between.
        { axis with
            Left = chosen |> Array.map (fun t -> fst terms[t])
            Right = chosen |> Array.map (fun t -> snd terms[t])
            Coefficients = fitted
            Spread = sqrt (sqrt (trained * Math.Clamp(tested, trained, 16.0 * trained)) / both[0][0])
        }

    Array.mapi fitAxis straight.Axes
    |> Component.ofAxes straight.Weight
    |> warp points
