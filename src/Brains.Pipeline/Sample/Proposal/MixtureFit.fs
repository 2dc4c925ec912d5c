/// Fits a mixture of curved components to draws by expectation-maximisation (Dempster, Laird and Rubin 1977). The fit
/// only shapes proposals, so its errors cost time and nothing else.
module internal Brains.Pipeline.MixtureFit

open System
open Brains.Model
open Brains.Pipeline.Algebra

/// A position to learn from.
type TrainingPoint =
    {
        Position: float[]
        /// From 0 to 3. Positions in different folds are nearly independent.
        Fold: int
        /// The log posterior density with the latents at zero; NaN until it is measured.
        LogDensity: float
    }

let trainingPoint (fold: int) (position: float[]) : TrainingPoint =
    {
        Position = position
        Fold = fold % 4
        LogDensity = nan
    }

let private members (trainingPoints: TrainingPoint[]) (responsibilities: float[]) =
    [|
        for n in 0 .. responsibilities.Length - 1 do
            if responsibilities[n] > 0.03 then
                trainingPoints[n].Position, responsibilities[n], trainingPoints[n].Fold % 2 = 0
    |]

// The small excess on the diagonal keeps a component on a few repeated draws from collapsing.
let private gaussian (layout: Layout) (trainingPoints: TrainingPoint[]) (responsibilities: float[]) : Component =
    let points, size = members trainingPoints responsibilities, layout.Roles.Length

    let total, mean, offset, sums =
        points |> Array.sumBy (fun (_, w, _) -> w), Array.zeroCreate size, Array.zeroCreate size, Moments size

    for x, weight, _ in points do
        addScaled mean (weight / total) x

    for x, weight, _ in points do
        Numerics.Tensors.TensorPrimitives.Subtract(ReadOnlySpan x, ReadOnlySpan mean, Span offset)
        sums.Add(ReadOnlySpan offset, weight / total)

    sums.Finish()
    |> Array.mapi (fun i -> Array.mapi (fun j value -> if i = j then value * (1.0 + 1e-5) + 1e-14 else value))
    |> Component.gaussian layout.Leading (total / float trainingPoints.Length) mean

/// The curved component for one row of responsibilities.
let curved (layout: Layout) (trainingPoints: TrainingPoint[]) (responsibilities: float[]) : Component =
    gaussian layout trainingPoints responsibilities
    |> TriangularMap.fit (members trainingPoints responsibilities)
    |> Component.withTails

// Drops the rows with too few distinct points to give a covariance.
let private supported (trainingPoints: TrainingPoint[]) (responsibilities: float[][]) =
    let enough (row: float[]) =
        let distinct =
            Seq.init row.Length id
            |> Seq.filter (fun n ->
                row[n] > 0.3
                && (n = 0 || trainingPoints[n].Position[0] <> trainingPoints[n - 1].Position[0]))

        Seq.length distinct > 2 * trainingPoints[0].Position.Length + 10

    match Array.filter enough responsibilities with
    | [||] -> [| Array.create trainingPoints.Length 1.0 |]
    | rows -> rows

// Each component's responsibility for each training point, for the components that hold enough of them.
let private expectation (trainingPoints: TrainingPoint[]) (components: Component[]) : float[][] =
    trainingPoints
    |> Array.map _.Position
    |> Mixture.evaluate (Mixture.whole components)
    |> fst
    |> Array.transpose
    |> supported trainingPoints

// Divides the points about centres chosen by k-means++ (Arthur and Vassilvitskii 2007).
// The two sides of a switch are far apart, and coordinates that the data leave at their prior count for little.
let private divide (layout: Layout) (count: int) (random: SeededRandom) (trainingPoints: TrainingPoint[]) : float[][] =
    let axes =
        (gaussian layout trainingPoints (Array.create trainingPoints.Length 1.0)).Axes
        |> Array.sortBy _.Coordinate

    let place k x =
        if layout.Roles[k] = Role.Switch then
            3.0 * float (sign x)
        else
            x / axes[k].Scale
            * min 1.0 (0.2 + abs axes[k].Mean + abs (1.0 - axes[k].Scale) + 1.0 - axes[k].Spread)

    let spaced = trainingPoints |> Array.map (_.Position >> Array.mapi place)
    let norms = spaced |> Array.map (fun p -> dot p p)

    let nearest, labels =
        Array.create trainingPoints.Length 1e30, Array.zeroCreate trainingPoints.Length

    for cluster in 0 .. count - 1 do
        let cumulative = nearest |> Array.scan (fun sum d -> sum + d * d) 0.0
        let pick = random.Uniform() * Array.last cumulative

        let centre =
            Math.Clamp(Array.FindLastIndex(cumulative, fun sum -> sum <= pick), 0, trainingPoints.Length - 1)

        for n in 0 .. trainingPoints.Length - 1 do
            let distance = norms[n] + norms[centre] - 2.0 * dot spaced[n] spaced[centre]

            if distance < nearest[n] then
                nearest[n] <- distance
                labels[n] <- cluster

    Array.init count (fun cluster -> labels |> Array.map (fun label -> if label = cluster then 1.0 else 0.0))

/// The responsibilities of at most that many curved components, by expectation-maximisation. Three of the folds are enough to place them.
let clusters
    (cancellation: Threading.CancellationToken)
    (layout: Layout)
    (random: SeededRandom)
    (count: int)
    (all: TrainingPoint[])
    : float[][] =
    let some = all |> Array.filter (fun point -> point.Fold < 3)

    let maximisation (refit: Layout -> TrainingPoint[] -> float[] -> Component) =
        Array.map (fun row ->
            cancellation.ThrowIfCancellationRequested()
            refit layout some row)

    [ 1..4 ]
    |> List.fold
        (fun rows _ -> maximisation gaussian rows |> expectation some)
        (divide layout count random some |> supported some)
    |> maximisation curved
    |> expectation all

/// Leaves out the training points that lie far below the rest, such as outlying randomised fits, which would spoil a
/// least-squares fit.
let plausible (trainingPoints: TrainingPoint[]) : TrainingPoint[] =
    let median = trainingPoints |> Array.map _.LogDensity |> Arrays.median

    trainingPoints
    |> Array.filter (fun point -> point.LogDensity >= median - 5.0 - 0.3 * float point.Position.Length)
