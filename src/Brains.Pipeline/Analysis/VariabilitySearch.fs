/// Maximum-likelihood fits of the continuum models. A point is ln σ followed by the model's own coordinates.
module internal Brains.Pipeline.VariabilitySearch

open System
open System.Threading
open MathNet.Numerics.LinearAlgebra
open MathNet.Numerics.Optimization
open Brains.Model

type Optimum = { Point: float[]; Attained: float }

/// A coordinate's limits, and the narrower range from which starts are drawn.
type private Axis =
    {
        Allowed: float * float
        Likely: float * float
    }

let private axis (least: float) (low: float) (high: float) (greatest: float) : Axis =
    {
        Allowed = least, greatest
        Likely = low, high
    }

/// Nelder–Mead inside the limits, for at most about that many evaluations.
let private climb (axes: Axis[]) (logLikelihood: float[] -> float) (budget: int) (start: float[]) : Optimum =
    let clamp =
        Array.map2 (fun (a: Axis) (x: float) -> Math.Clamp(x, fst a.Allowed, snd a.Allowed)) axes

    let best =
        ref
            {
                Point = clamp start
                Attained = -infinity
            }

    let cost (vector: Vector<float>) =
        let free = vector.ToArray()
        let point = clamp free
        let value = logLikelihood point

        if value > best.Value.Attained then
            best.Value <- { Point = point; Attained = value }

        let outside =
            Array.map2 (fun (x: float) y -> pown (x - y) 2) free point |> Array.sum

        (if Double.IsFinite value then -value else 1e30) + outside

    try
        let origin, steps =
            CreateVector.DenseOfArray(clamp start), CreateVector.Dense(axes.Length, 0.5)

        NelderMeadSimplex.Minimum(ObjectiveFunction.Value cost, origin, steps, 1e-4, budget)
        |> ignore
    with :? MaximumIterationsException ->
        // The budget is spent, and the best point so far is the answer.
        ()

    best.Value

/// The factors (ln ω, ln Q) of the quadratic with two real rates, given by their logarithms.
let private joined (first: float) (second: float) : float[] =
    let middle = (first + second) / 2.0
    [| middle; middle - log (exp first + exp second) |]

/// Fits every model to a standardised light curve, the walk first.
let fitAll (seed: int64) (threads: int option) (cancellation: CancellationToken) (curve: LightCurve) =
    let data = DampedProcess(curve.Times, curve.Fluxes, curve.Errors)
    let span = Series.span curve.Times

    // Exposures in pairs must not make the night-to-night cadence look like minutes.
    let cadence =
        max (Series.cadence curve.Times) (span / float curve.Times.Length / 10.0)

    let slow, nyquist = log (1.0 / span), log (Math.PI / cadence)
    let fast = nyquist + 7.0
    let amplitude, rate = axis -9.0 -0.5 0.5 5.0, axis (slow - 5.0) slow nyquist fast

    let factors degree =
        [|
            if degree >= 2 then
                rate
                axis -12.0 -2.5 2.5 (log 30.0)
            if degree % 2 = 1 then
                rate
        |]

    let evaluate (noise: float) (terms: DampedTerm[] option) =
        match terms with
        // An oscillation above the Nyquist frequency is an alias, and would only fit the noise.
        | Some terms when
            terms
            |> Array.forall (fun t -> t.SquaredFrequency <= max (exp (2.0 * nyquist)) (t.Decay * t.Decay))
            ->
            let struct (value, _) = data.Evaluate(terms, noise)
            if Double.IsNaN value then -infinity else value
        | _ -> -infinity

    // Short climbs from the given starts and from the best of many random ones, then long climbs from the best two.
    let search (index: int) (axes: Axis[]) (logLikelihood: float[] -> float) (starts: float[] list) =
        let random, size = Series.stream seed index, axes.Length

        let each (task: float[] -> Optimum) (points: float[][]) =
            Series.inParallel threads cancellation points.Length (fun i -> task points[i])
            |> Array.sortByDescending _.Attained

        let best count =
            Array.truncate count >> Array.map _.Point

        Array.init (8 * size * size) (fun _ ->
            axes
            |> Array.map (fun a -> Double.Lerp(fst a.Likely, snd a.Likely, random.Uniform())))
        |> each (fun point ->
            {
                Point = point
                Attained = logLikelihood point
            })
        |> best (2 * size - 2)
        |> Array.append (Array.ofList starts)
        |> each (climb axes logLikelihood (30 * size))
        |> best 2
        |> each (climb axes logLikelihood (120 * size))
        |> Array.head

    let variance (x: float[]) = exp (2.0 * x[0])

    let carma p q (starts: float[] list list) =
        let logLikelihood (x: float[]) =
            Covariances.carma (variance x) x[1..p] x[p + 1 ..] |> evaluate 0.0

        let axes = Array.concat [ [| amplitude |]; factors p; factors q ]
        search (3 * p + q) axes logLikelihood (List.map Array.concat starts)

    // Each model also starts from the simpler ones that it contains, with a pole and a zero that cancel or lie far out.
    let walk = carma 1 0 []
    let sigma, pole = walk.Point[..0], walk.Point[1]

    let between =
        [ for share in [ 0.35; 0.65; 0.95 ] -> Double.Lerp(slow, nyquist, share) ]

    let c20 = carma 2 0 [ [ sigma; joined pole fast ]; [ sigma; joined pole nyquist ] ]

    let c21 =
        carma
            2
            1
            ([ c20.Point; [| fast |] ]
             :: [ for r in between -> [ sigma; joined pole r; [| r |] ] ])

    let c30 =
        carma 3 0 [ [ c20.Point; [| fast - 0.5 |] ]; [ c20.Point; [| nyquist |] ] ]

    let poles21, zero21 = c21.Point[..2], c21.Point[3]

    let c31 =
        carma
            3
            1
            [
                [ c30.Point; [| fast |] ]
                [ poles21; [| fast - 0.5; zero21 |] ]
                for r in between do
                    [ c20.Point; [| r; r |] ]
            ]

    let c32 =
        carma
            3
            2
            [
                [ c31.Point[..3]; joined c31.Point[4] fast ]
                for r in between do
                    [ poles21; [| r |]; joined zero21 r ]
                    [ sigma; [| r; 1.0; pole; r; 1.0 |] ]
            ]

    let powerLaw (x: float[]) =
        Covariances.powerLaw (variance x) (Math.PI / span) (2.0 * exp nyquist) x[1]
        |> evaluate 0.0

    let noisyWalk (x: float[]) =
        Covariances.carma (variance x) x[1..1] [||] |> evaluate (exp (2.0 * x[2]))

    let noisyStart = Array.append walk.Point [| -12.0 |]

    [
        Variability.Carma(1, 0), walk
        Variability.Carma(2, 0), c20
        Variability.Carma(2, 1), c21
        Variability.Carma(3, 0), c30
        Variability.Carma(3, 1), c31
        Variability.Carma(3, 2), c32
        Variability.PowerLaw, search 0 [| amplitude; axis 0.3 1.0 3.5 3.9 |] powerLaw []
        Variability.NoisyWalk, search 1 [| amplitude; rate; axis -12.0 -4.0 0.0 1.0 |] noisyWalk [ noisyStart ]
    ]
