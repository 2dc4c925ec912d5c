namespace Brains.Pipeline

open System
open Brains.Model
open Brains.Pipeline.Algebra

/// The spectra as a linear function of a free Ψ(v, τ): cubic splines in velocity, times hat functions in lag.
/// A pattern is a change of the spectra, as the splines' coefficients of one epoch after another.
[<NoComparison; NoEquality>]
type internal ResponseBasis =
    {
        Setup: LineSetup
        /// A row for each spline, over the bins, and each spline's central velocity.
        Splines: float[][]
        Velocities: float[]
        Lags: LagGrid
        /// The continuum's mean at the set-up's nodes, given its own data.
        Continuum: float[]
        /// A row for each lag: the echo of that mean at each epoch.
        Echoes: float[][]
        /// The same for each of the standard normal numbers that the continuum's data leave open.
        Modes: float[][][]
        /// The spectra less their mean profile, and 0 where they are masked.
        Variation: float[][]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal ResponseBasis =
    [<Literal>]
    let private MostSplines = 28

    [<Literal>]
    let private MostModes = 240

    /// For each lag node, the integral over its hat of a curve's echo at each epoch, less the mean over the epochs.
    let echoes (nodes: float[]) (epochs: float[]) (lags: LagGrid) : float[] -> float[][] =
        let echo = Echo(nodes, epochs, lags)

        fun curve ->
            echo.Update(ReadOnlySpan(Array.map float32 curve))

            Array.init lags.Count (fun k ->
                let series = Array.init epochs.Length (fun epoch -> float echo.Integrals[epoch, k])
                series |> Array.map ((+) -(Array.average series)))

    /// The integral of each lag node's hat function, in days.
    let lagWidths (lags: LagGrid) : float[] =
        let nodes = lags.Lags

        nodes
        |> Array.mapi (fun k _ -> 0.5 * (nodes[min (k + 1) (nodes.Length - 1)] - nodes[max (k - 1) 0]))

    // The integrated line has one bin, and so one spline.
    let private overVelocity (data: LineData) : float[][] * float[] =
        if data.IsIntegrated then
            [| [| 1.0 |] |], [| 0.0 |]
        else
            let centres =
                data.Edges |> Array.pairwise |> Array.map (fun (a, b) -> 0.5 * (a + b))

            let count, span =
                Math.Clamp(data.Bins, 4, MostSplines), Array.last centres - centres[0]

            Shapes.Splines(count, centres |> Array.map (fun v -> (v - centres[0]) / span)),
            Array.init count (fun k -> centres[0] + span * float (k - 1) / float (count - 3))

    let create (growth: float) (reconstruction: Reconstruction) (setup: LineSetup) : ResponseBasis =
        let data = setup.Data

        let splines, velocities = overVelocity data
        let lags = LagGrid(0.6 * Grids.cadence data.Times, growth, 2.0 * setup.MaxRadius)

        let walkAt (nodes: float[]) =
            let walk = RestFrame.walk reconstruction.Options reconstruction.Campaign nodes
            let median k = reconstruction.Walk[k].Median
            walk.Update(median 0, median 1, median 2) |> ignore<bool>
            walk

        // Fewer nodes serve for the uncertainty than for the mean.
        let coarse =
            let anchors =
                Grids.anchors Grids.Guidance.Nightly data.Times setup.Nodes
                |> Array.map (fun node -> setup.Nodes[node])

            Array.append (Chain.spread MostModes anchors[.. anchors.Length - 2]) [| Array.last anchors |]

        let walk, echoOf = walkAt coarse, echoes coarse data.Times lags

        let mode k =
            let curve = Array.zeroCreate coarse.Length
            walk.Draw(ReadOnlySpan(Array.init walk.Latents (fun i -> if i = k then 1.0 else 0.0)), Span curve)
            echoOf (minus curve walk.Mean)

        let mean = (walkAt setup.Nodes).Mean |> Array.map (fun level -> level - 1.0)

        {
            Setup = setup
            Splines = splines
            Velocities = velocities
            Lags = lags
            Continuum = mean
            Echoes = echoes setup.Nodes data.Times lags mean
            Modes = Array.init walk.Latents mode
            Variation =
                Array.init data.Epochs (fun epoch ->
                    Array.init data.Bins (fun bin ->
                        float data.Mask[epoch, bin]
                        * (float data.Fluxes[epoch, bin] - data.MeanProfile[bin])))
        }

    /// A level and a tilt, over that many evenly spaced places. In one place they could not be told from the line.
    let pedestal (count: int) : float[][] =
        [|
            if count > 1 then
                Array.create count 1.0
                Array.init count (fun k -> 2.0 * float k / float (count - 1) - 1.0)
        |]

    /// The pattern of a series over the epochs times a profile over the splines.
    let outer (series: float[]) (profile: float[]) : float[] =
        series |> Array.collect (fun size -> profile |> Array.map ((*) size))

    /// The pattern of some echoes through a Ψ, which has a row for each lag.
    let convolve (echoes: float[][]) (psi: float[][]) : float[] =
        Array.transpose echoes |> Array.collect (NormalEquations.combine psi)

    /// A pattern as spectra.
    let spectra (basis: ResponseBasis) (pattern: float[]) : float[][] =
        Array.chunkBySize basis.Splines.Length pattern
        |> Array.map (NormalEquations.combine basis.Splines)

    /// The normal equations of some patterns' coefficients.
    let equations (basis: ResponseBasis) (noise: NoiseFit.Noise) (patterns: float[][]) : NormalEquations =
        let byBin = Array.transpose basis.Splines
        let weigh = noise.Weigh >> Array.collect (NormalEquations.combine byBin)
        let weighted = patterns |> Array.map (spectra basis >> weigh)

        let lower =
            patterns
            |> Array.mapi (fun i pattern -> weighted[..i] |> Array.map (dot pattern))

        {
            Gram = Array.init lower.Length (fun i -> Array.init lower.Length (fun j -> lower[max i j][min i j]))
            Pull = patterns |> Array.map (dot (weigh basis.Variation))
        }
