/// Fits a mixture of bent bumps to draws. The fit only shapes proposals, so its errors cost time and nothing else.
module internal Brains.Pipeline.Learning

open System
open Brains.Model
open Brains.Pipeline.Algebra

/// A position to learn from.
type Lesson =
    {
        Point: float[]
        /// From 0 to 3. Positions in different folds are nearly independent.
        Fold: int
        /// The log posterior density with the latents at zero; NaN until it is measured.
        Height: float
    }

let lesson (fold: int) (point: float[]) : Lesson =
    {
        Point = point
        Fold = fold % 4
        Height = nan
    }

/// How a fit starts.
type Start =
    | Clusters of count: int
    /// From earlier bumps, with that many of the heaviest split in two.
    | Bumps of bumps: Bump[] * splits: int

let private members (lessons: Lesson[]) (shares: float[]) =
    [|
        for n in 0 .. shares.Length - 1 do
            if shares[n] > 0.03 then
                lessons[n].Point, shares[n], lessons[n].Fold % 2 = 0
    |]

// The small excess on the diagonal keeps a bump on a few repeated draws from collapsing.
let private straight (shape: TargetShape) (lessons: Lesson[]) (shares: float[]) : Bump =
    let points, size = members lessons shares, shape.Roles.Length

    let total, mean, offset, sums =
        points |> Array.sumBy (fun (_, w, _) -> w), Array.zeroCreate size, Array.zeroCreate size, Moments size

    for x, weight, _ in points do
        addScaled mean (weight / total) x

    for x, weight, _ in points do
        Numerics.Tensors.TensorPrimitives.Subtract(ReadOnlySpan x, ReadOnlySpan mean, Span offset)
        sums.Add(ReadOnlySpan offset, weight / total)

    sums.Finish()
    |> Array.mapi (fun i -> Array.mapi (fun j value -> if i = j then value * (1.0 + 1e-5) + 1e-14 else value))
    |> Bump.gaussian shape.Slow (total / float lessons.Length) mean

/// The bent bump for one row of responsibilities.
let bent (shape: TargetShape) (lessons: Lesson[]) (shares: float[]) : Bump =
    straight shape lessons shares
    |> Bending.bend shape.Slow (members lessons shares)
    |> Bump.withTails

// Each bump's share of each lesson, and the log density at each lesson.
let private assess (lessons: Lesson[]) (bumps: Bump[]) : float[][] * float[] =
    let work, standard, shares =
        BumpWork bumps, Array.zeroCreate bumps[0].Axes.Length, Array.zeroCreate bumps.Length

    let table = bumps |> Array.map (fun _ -> Array.zeroCreate lessons.Length)

    let densities =
        lessons
        |> Array.mapi (fun n lesson ->
            let density = work.Shares(lesson.Point, standard, shares)
            shares |> Array.iteri (fun b share -> table[b][n] <- share)
            density)

    table, densities

// Drops the rows with too few distinct points to give a covariance.
let private supported (lessons: Lesson[]) (shares: float[][]) =
    let enough (row: float[]) =
        let distinct =
            Seq.init row.Length id
            |> Seq.filter (fun n -> row[n] > 0.3 && (n = 0 || lessons[n].Point[0] <> lessons[n - 1].Point[0]))

        Seq.length distinct > 2 * lessons[0].Point.Length + 10

    match Array.filter enough shares with
    | [||] -> [| Array.create lessons.Length 1.0 |]
    | rows -> rows

/// Each bump's share of each lesson, for the bumps that hold enough of them.
let responsibilities (lessons: Lesson[]) (bumps: Bump[]) : float[][] =
    assess lessons bumps |> fst |> supported lessons

// Divides a row of responsibilities about centres chosen by k-means++ (Arthur and Vassilvitskii 2007).
// The two sides of a switch are far apart, and coordinates that the data leave at their prior count for little.
let private divide
    (shape: TargetShape)
    (count: int)
    (random: SeededRandom)
    (lessons: Lesson[])
    (shares: float[])
    : float[][] =
    let axes = (straight shape lessons shares).Axes |> Array.sortBy _.Coordinate

    let place k x =
        if shape.Roles[k] = Role.Switch then
            3.0 * float (sign x)
        else
            x / axes[k].Scale
            * min 1.0 (0.2 + abs axes[k].Mean + abs (1.0 - axes[k].Scale) + 1.0 - axes[k].Spread)

    let spaced = lessons |> Array.map (_.Point >> Array.mapi place)
    let norms = spaced |> Array.map (fun p -> dot p p)

    let nearest, labels =
        Array.create lessons.Length 1e30, Array.zeroCreate lessons.Length

    for cluster in 0 .. count - 1 do
        let cumulative =
            Array.map2 (fun share (d: float) -> share * d * d) shares nearest
            |> Array.scan (+) 0.0

        let pick = random.Uniform() * Array.last cumulative

        let centre =
            Math.Clamp(Array.FindLastIndex(cumulative, fun sum -> sum <= pick), 0, lessons.Length - 1)

        for n in 0 .. lessons.Length - 1 do
            let distance = norms[n] + norms[centre] - 2.0 * dot spaced[n] spaced[centre]

            if distance < nearest[n] then
                nearest[n] <- distance
                labels[n] <- cluster

    Array.init count (fun cluster ->
        Array.map2 (fun label share -> if label = cluster then share else 0.0) labels shares)

// Gives the lessons that some bumps cover worst, where a chain would stick, new rows of their own.
let private adopt (shape: TargetShape) (random: SeededRandom) (lessons: Lesson[]) (bumps: Bump[]) (rows: float[][]) =
    let excesses =
        Array.map2 (fun lesson density -> lesson.Height - density) lessons (snd (assess lessons bumps))

    let bar = (Array.sort excesses)[excesses.Length * 88 / 100]

    let orphans =
        excesses |> Array.map (fun excess -> if excess > bar then 1.0 else 0.0)

    if Array.sum orphans < 10.0 then
        rows
    else
        rows
        |> Array.map (Array.map2 (fun orphan share -> (1.0 - orphan) * share) orphans)
        |> Array.append (divide shape 3 random lessons orphans)

/// Bumps by expectation-maximisation on three folds, and their mean log density on the fourth.
let trial (shape: TargetShape) (random: SeededRandom) (all: Lesson[]) (start: Start) : float * Bump[] =
    let tests, lessons = all |> Array.partition (fun lesson -> lesson.Fold = 3)

    let step refit shares =
        shares |> Array.map (refit shape lessons) |> responsibilities lessons

    let settle shares =
        List.fold (fun shares _ -> step straight shares) (supported lessons shares) [ 1..4 ]

    let shares =
        match start with
        | Clusters count -> Array.create lessons.Length 1.0 |> divide shape count random lessons |> settle
        | Bumps(bumps, splits) ->
            responsibilities lessons bumps
            |> Array.map (fun row -> Array.sum row * random.Uniform(), row)
            |> Array.sortByDescending fst
            |> Array.map snd
            |> Array.mapi (fun i row ->
                if i < splits then
                    divide shape 2 random lessons row
                else
                    [| row |])
            |> Array.concat
            |> (if splits > 0 then
                    adopt shape random lessons bumps >> supported lessons >> step bent
                else
                    id)

    let bumps = shares |> Array.map (bent shape lessons)

    // A few lessons far from every bump, such as stray sketches, should not decide the choice.
    let densities = assess tests bumps |> snd
    let floor = (Array.sort densities)[densities.Length / 50]

    densities |> Array.averageBy (max floor), bumps

/// Leaves out the lessons that lie far below the rest, such as stray sketches, which would spoil a least-squares fit.
let plausible (lessons: Lesson[]) : Lesson[] =
    let median = (lessons |> Array.map _.Height |> Array.sort)[lessons.Length / 2]

    lessons
    |> Array.filter (fun lesson -> lesson.Height >= median - 5.0 - 0.3 * float lesson.Point.Length)
