namespace Brains.Pipeline

open Brains.Pipeline.Algebra

/// What the spectra's variation says of Ψ(v, τ), with no geometry assumed.
/// Coefficients of Ψ run over the splines of one lag after another.
[<NoComparison; NoEquality>]
type internal FreeResponse =
    {
        Basis: ResponseBasis
        /// Of Ψ's coefficients, with every other term integrated out.
        Equations: NormalEquations
        /// A root of the Gaussian process that the evidence prefers as Ψ's prior.
        Root: float[][]
        /// The posterior mean under that prior, with a row for each lag.
        Mean: float[][]
        /// ln of the evidence for any response at all.
        LogEvidence: float
        /// The spectra less that mean's echo and the other terms.
        Residuals: float[][]
        /// Over the splines, with a peak of 1: the profile of the variation.
        Profile: float[]
        /// Those other terms: the line's own variation, and what the continuum leaves open or behind.
        Unmodelled: float[][]
    }

/// The spectra are regressed on the echoes of the continuum's mean. What its data leave open acts as further noise, and
/// so does any variation of the line that the continuum does not show. Each prior's size comes from the evidence.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal FreeResponse =
    let private matern (distance: float) =
        let x = sqrt 3.0 * abs distance
        (1.0 + x) * exp -x

    /// The standard deviation of a Gaussian with a profile's area and peak. The wings, and so the window, hardly change it.
    let width (velocities: float[]) (profile: float[]) : float =
        let step =
            if velocities.Length > 1 then
                (Array.last velocities - velocities[0]) / float (velocities.Length - 1)
            else
                1.0

        let area = profile |> Array.sumBy (max 0.0)
        step * max 1.0 (area / (Array.max profile + 1e-300) / 2.5)

    /// The size of an error at each velocity: it follows the profile, and keeps a floor in the wings.
    let envelope (profile: float[]) : float[] =
        let peak = profile |> Array.map abs |> Array.max

        profile
        |> Array.map (fun value -> System.Double.Lerp(max 0.0 value, peak, 0.15) / (peak + 1e-300))

    let private covariance (correlation: float -> float) (places: float[]) (sizes: float[]) =
        Array.map2 (fun a p -> Array.map2 (fun b q -> p * q * correlation (a - b)) places sizes) places sizes

    // Matérn in velocity and in log lag, under a lag envelope of unit area whose tail is a power law.
    let private prior (basis: ResponseBasis) (profile: float[]) : float -> float[][] =
        let length = 0.7 * width basis.Velocities profile

        let inVelocity =
            covariance matern (basis.Velocities |> Array.map (fun v -> v / length)) (envelope profile)
            |> NormalEquations.root 18

        fun scale ->
            let lags = basis.Lags.Lags

            covariance
                matern
                (lags |> Array.map (fun lag -> log (lag + scale / 3.0) / 0.8))
                (lags |> Array.map (fun lag -> (1.0 + lag / (3.0 * scale)) ** -4.0 / scale))
            |> NormalEquations.root 8
            |> Array.collect (fun inLag -> inVelocity |> Array.map (ResponseBasis.outer inLag))

    // The prior's lag scale and amplitude, by the evidence.
    let private likeliestPrior (basis: ResponseBasis) (profile: float[]) (equations: NormalEquations) =
        let rootAt, peak = prior basis profile, Array.max basis.Setup.Data.MeanProfile
        let middle = sqrt (basis.Lags.Lags[1] * 0.25 * Array.last basis.Lags.Lags)
        let reach = log (middle / basis.Lags.Lags[1]) / 3.0
        let scaleOf (x: float[]) = middle * exp (reach * x[0])
        let amplitudeOf (x: float[]) = peak * exp (1.5 * x[1] - 1.0)
        let reduced = System.Collections.Generic.Dictionary<float, NormalEquations>()

        let logEvidence (x: float[]) =
            if not (reduced.ContainsKey x[0]) then
                reduced[x[0]] <- NormalEquations.along (rootAt (scaleOf x)) equations

            NormalEquations.logEvidence (amplitudeOf x) reduced[x[0]]

        let best =
            NoiseFit.ascend [ 1.0; 0.5; 0.25; 0.125 ] [| 1; 0 |] logEvidence [| 0.0; 0.0 |]

        rootAt (scaleOf best) |> Array.map (Array.map ((*) (amplitudeOf best))), logEvidence best

    // A random walk and white noise in the line's flux, as shares of the mean profile's peak, by the evidence.
    let private likeliestOwnVariation (basis: ResponseBasis) (equations: NormalEquations) : float[][] =
        let times, peak = basis.Setup.Data.Times, Array.max basis.Setup.Data.MeanProfile
        let span = Array.last times - times[0]

        let rootOf (x: float[]) =
            let drifting, white, scale =
                0.01 * exp (1.2 * x[0]), 0.005 * exp x[1], 0.25 * span * exp (0.6 * x[2])

            times
            |> Array.mapi (fun i a ->
                times
                |> Array.mapi (fun j b ->
                    peak
                    * peak
                    * (drifting ** 2.0 * exp (-abs(a - b) / scale)
                       + (if i = j then white ** 2.0 else 0.0))))
            |> cholesky
            |> Array.map (fun row -> Array.append row (Array.zeroCreate (times.Length - row.Length)))
            |> Array.transpose

        let logDensity (x: float[]) =
            NormalEquations.logEvidence 1.0 (NormalEquations.along (rootOf x) equations)
            - 0.125 * dot x x

        rootOf (NoiseFit.ascend [ 1.0; 0.5; 0.25 ] [| 0; 1; 2 |] logDensity [| 0.0; 0.0; 0.0 |])

    let private unit (size: int) (index: int) (value: float) =
        Array.init size (fun k -> if k = index then value else 0.0)

    // Sets some roots side by side: each acts on its own stretch of the coefficients.
    let private blocks (roots: float[][] list) : float[][] =
        let sizes = roots |> List.map (fun rows -> rows[0].Length)

        [|
            for rows, before in Seq.zip roots (List.scan (+) 0 sizes) do
                for row in rows ->
                    Array.concat
                        [
                            Array.zeroCreate before
                            row
                            Array.zeroCreate (List.sum sizes - before - row.Length)
                        ]
        |]

    // One pass, at the noise's present levels. The last pass's Ψ gives the shapes of the other terms.
    let private pass
        (basis: ResponseBasis)
        (noise: NoiseFit.Noise)
        (psi: float[][], earlierRoot: float[][] option)
        : FreeResponse =
        let data, splines = basis.Setup.Data, basis.Splines.Length
        let peak = Array.max data.MeanProfile

        // The profile of the variation: of the echo's leading part, so that long lags count as little as they show.
        let profile =
            let echo = ResponseBasis.convolve basis.Echoes psi |> Array.chunkBySize splines
            let along = NormalEquations.combine echo (Array.map Array.sum echo)
            along |> Array.map ((*) (1.0 / (Array.max (Array.map abs along) + 1e-300)))

        let ofPsi =
            [|
                for echo in basis.Echoes do
                    for k in 0 .. splines - 1 -> ResponseBasis.outer echo (unit splines k 1.0)
            |]

        let ofLine =
            Array.init data.Epochs (fun epoch -> ResponseBasis.outer (unit data.Epochs epoch 1.0) profile)

        let prompt =
            basis.Echoes[0]
            |> Array.map ((*) (1.0 / (ResponseBasis.lagWidths basis.Lags)[0]))

        let standard =
            [|
                for k in 0 .. splines - 1 ->
                    ResponseBasis.outer (Array.create data.Epochs 1.0) (unit splines k (0.3 * peak))
                // An imperfect subtraction leaves some of the continuum itself: a level and a tilt, with no lag.
                for shape in ResponseBasis.pedestal splines ->
                    ResponseBasis.outer prompt (Array.map ((*) (0.3 * peak)) shape)
                for mode in basis.Modes -> ResponseBasis.convolve mode psi
            |]

        let patterns = Array.concat [ ofPsi; ofLine; standard ]

        let both =
            ResponseBasis.equations basis noise patterns
            |> NormalEquations.integrate standard.Length

        let identity size =
            Array.init size (fun k -> unit size k 1.0)

        let root =
            earlierRoot
            |> Option.defaultWith (fun () ->
                prior basis profile (0.05 * Array.last basis.Lags.Lags)
                |> Array.map (Array.map ((*) peak)))

        let ownRoot =
            NormalEquations.select
                (Array.append [| ofPsi.Length .. both.Pull.Length - 1 |] [| 0 .. ofPsi.Length - 1 |])
                both
            |> NormalEquations.along (blocks [ identity data.Epochs; root ])
            |> NormalEquations.integrate root.Length
            |> likeliestOwnVariation basis

        let withOwn = blocks [ identity ofPsi.Length; ownRoot ]

        let equations =
            NormalEquations.along withOwn both |> NormalEquations.integrate ownRoot.Length

        let root, logEvidence = likeliestPrior basis profile equations

        let coefficients =
            let all = blocks [ root; ownRoot ]

            NormalEquations.along all both
            |> NormalEquations.mean
            |> NormalEquations.combine all

        let variable =
            NormalEquations.combine patterns[.. coefficients.Length - 1] coefficients
            |> ResponseBasis.spectra basis

        let left = Array.map2 minus basis.Variation variable

        let rest =
            ResponseBasis.equations { basis with Variation = left } noise standard
            |> NormalEquations.mean
            |> NormalEquations.combine standard

        {
            Basis = basis
            Equations = equations
            Root = root
            Mean = Array.chunkBySize splines coefficients[.. ofPsi.Length - 1]
            LogEvidence = logEvidence
            Residuals = Array.map2 minus left (ResponseBasis.spectra basis rest)
            Profile = profile
            Unmodelled =
                NormalEquations.combine ofLine coefficients[ofPsi.Length ..]
                |> Array.map2 (+) rest
                |> ResponseBasis.spectra basis
        }

    /// Alternates between Ψ and the noise's levels. The set-up must have the robust noise, without its lasting terms.
    let fit (growth: float) (reconstruction: Reconstruction) (setup: LineSetup) : FreeResponse =
        let basis, noise =
            ResponseBasis.create growth reconstruction setup, NoiseFit.Noise setup

        let start = NoiseFit.start setup
        noise.Update start

        // At first the mean profile echoes, with lags spread over a twentieth of the longest.
        let guess =
            let scale = 0.05 * Array.last basis.Lags.Lags

            let profile =
                basis.Splines
                |> Array.map (fun spline -> dot spline setup.Data.MeanProfile / Array.sum spline)

            basis.Lags.Lags
            |> Array.map (fun lag -> profile |> Array.map ((*) (exp (-lag / scale) / scale)))

        let next (position: float[], earlier: FreeResponse) (steps: float list) =
            let moved = NoiseFit.refit noise steps earlier.Residuals position
            moved, pass basis noise (earlier.Mean, Some earlier.Root)

        [ [ 1.0; 0.3; 0.1; 0.03 ]; [ 0.5; 0.1; 0.03 ]; [ 0.3; 0.1; 0.03; 0.01 ] ]
        |> List.fold next (start, pass basis noise (guess, None))
        |> snd
