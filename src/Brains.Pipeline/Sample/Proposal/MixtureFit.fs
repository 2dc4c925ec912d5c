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

/// How a fit starts.
type Start =
    /// From that many clusters, whose components are then split likewise.
    | Clusters of count: int * splits: int
    /// From earlier components, with that many of the heaviest split in two.
    | Components of components: Component[] * splits: int

let private evaluate (trainingPoints: TrainingPoint[]) (components: Component[]) : float[][] * float[] =
    trainingPoints
    |> Array.map _.Position
    |> Mixture.evaluate (Mixture.whole components)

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

/// Each component's responsibility for each training point, for the components that hold enough of them.
let expectation (trainingPoints: TrainingPoint[]) (components: Component[]) : float[][] =
    evaluate trainingPoints components
    |> fst
    |> Array.transpose
    |> supported trainingPoints

// Divides a row of responsibilities about centres chosen by k-means++ (Arthur and Vassilvitskii 2007).
// The two sides of a switch are far apart, and coordinates that the data leave at their prior count for little.
let private divide
    (layout: Layout)
    (count: int)
    (random: SeededRandom)
    (trainingPoints: TrainingPoint[])
    (responsibilities: float[])
    : float[][] =
    let axes =
        (gaussian layout trainingPoints responsibilities).Axes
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
        let cumulative =
            Array.map2 (fun responsibility (d: float) -> responsibility * d * d) responsibilities nearest
            |> Array.scan (+) 0.0

        let pick = random.Uniform() * Array.last cumulative

        let centre =
            Math.Clamp(Array.FindLastIndex(cumulative, fun sum -> sum <= pick), 0, trainingPoints.Length - 1)

        for n in 0 .. trainingPoints.Length - 1 do
            let distance = norms[n] + norms[centre] - 2.0 * dot spaced[n] spaced[centre]

            if distance < nearest[n] then
                nearest[n] <- distance
                labels[n] <- cluster

    Array.init count (fun cluster ->
        Array.map2
            (fun label responsibility -> if label = cluster then responsibility else 0.0)
            labels
            responsibilities)

// Gives the training points that some components cover worst, where a chain would stick, new rows of their own.
let private splitOffWorstCovered
    (layout: Layout)
    (random: SeededRandom)
    (trainingPoints: TrainingPoint[])
    (components: Component[])
    (rows: float[][])
    =
    let excesses =
        Array.map2
            (fun point density -> point.LogDensity - density)
            trainingPoints
            (snd (evaluate trainingPoints components))

    let bar = (Array.sort excesses)[excesses.Length * 88 / 100]

    let uncovered =
        excesses |> Array.map (fun excess -> if excess > bar then 1.0 else 0.0)

    if Array.sum uncovered < 10.0 then
        rows
    else
        rows
        |> Array.map (Array.map2 (fun isUncovered responsibility -> (1.0 - isUncovered) * responsibility) uncovered)
        |> Array.append (divide layout 3 random trainingPoints uncovered)

/// Components by expectation-maximisation on three folds, and their mean log density on the fourth.
let trial
    (cancellation: Threading.CancellationToken)
    (layout: Layout)
    (random: SeededRandom)
    (all: TrainingPoint[])
    (start: Start)
    : float * Component[] =
    let tests, trainingPoints = all |> Array.partition (fun point -> point.Fold = 3)

    let maximisation (refit: Layout -> TrainingPoint[] -> float[] -> Component) (rows: float[][]) =
        rows
        |> Array.map (fun row ->
            cancellation.ThrowIfCancellationRequested()
            refit layout trainingPoints row)

    let step refit responsibilities =
        responsibilities |> maximisation refit |> expectation trainingPoints

    let settle responsibilities =
        List.fold
            (fun responsibilities _ -> step gaussian responsibilities)
            (supported trainingPoints responsibilities)
            [ 1..4 ]

    let split (splits: int) (components: Component[]) : Component[] =
        expectation trainingPoints components
        |> Array.map (fun row -> Array.sum row * random.Uniform(), row)
        |> Array.sortByDescending fst
        |> Array.map snd
        |> Array.mapi (fun i row ->
            if i < splits then
                divide layout 2 random trainingPoints row
            else
                [| row |])
        |> Array.concat
        |> (if splits > 0 then
                splitOffWorstCovered layout random trainingPoints components
                >> supported trainingPoints
                >> step curved
            else
                id)
        |> maximisation curved

    let components =
        match start with
        | Components(components, splits) -> split splits components
        | Clusters(count, splits) ->
            Array.create trainingPoints.Length 1.0
            |> divide layout count random trainingPoints
            |> settle
            |> maximisation curved
            |> (if splits > 0 then split splits else id)

    // A few training points far from every component, such as outlying randomised fits, should not decide the choice.
    let densities = evaluate tests components |> snd
    let floor = (Array.sort densities)[densities.Length / 50]

    densities |> Array.averageBy (max floor), components

/// Leaves out the training points that lie far below the rest, such as outlying randomised fits, which would spoil a
/// least-squares fit.
let plausible (trainingPoints: TrainingPoint[]) : TrainingPoint[] =
    let median = trainingPoints |> Array.map _.LogDensity |> Arrays.median

    trainingPoints
    |> Array.filter (fun point -> point.LogDensity >= median - 5.0 - 0.3 * float point.Position.Length)
