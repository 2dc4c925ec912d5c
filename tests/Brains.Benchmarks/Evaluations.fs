namespace Brains.Benchmarks

open System
open BenchmarkDotNet.Attributes
open Brains.Model
open Brains.Pipeline

/// One likelihood evaluation after another, at parameters near a good fit that never repeat.
type internal Stepper(fit: Fit) =
    let setup = fit.Setup.Value

    let evaluator, values, random =
        JointEvaluator(fit.Joint.Value, false), setup.Coordinates.NewValues(), SeededRandom 1UL

    let slot name = setup.Coordinates.Slots[name]
    let latents = Array.init evaluator.Latents (fun _ -> random.Normal())

    // Wide scatters in Θ take the most quadrature nodes.
    do
        for name, value in
            [
                "log_mass", 6.8
                "inclination", 20.0
                "opening", 20.0
                "mu", 3.7
                "delta", 0.0
                "sigma_theta_circ", 0.1
                "sigma_theta_rad", 0.1
            ] do
            values[slot name] <- value

    let walk =
        let walk = RestFrame.walk Drw.defaults fit.Campaign setup.Nodes
        walk.Update(values[slot "drw_sigma"], values[slot "drw_tau"], 0.0) |> ignore
        walk

    let curve = Array.copy walk.Mean
    let mutable sign = 1.0

    let nudge (slots: int[]) =
        sign <- -sign

        for s in slots do
            values[s] <- values[s] * (1.0 + 1e-4 * sign * (1.0 + random.Uniform() * 1e-3))

    let radial = [| slot "log_mass"; slot "mu" |]
    do evaluator.Terms[0].Prepare values |> ignore

    let withNewCurve () =
        let k = random.Next latents.Length
        latents[k] <- random.Normal()
        walk.Draw(ReadOnlySpan latents, Span curve)
        evaluator.Terms[0].Evaluate curve

    let sigma, tau = slot "drw_sigma", slot "drw_tau"

    /// Every parameter changes, and the continuum is drawn anew.
    member _.Full() : float =
        nudge setup.Coordinates.Free
        evaluator.Terms[0].Prepare values |> ignore
        walk.Update(values[sigma], values[tau], 0.0) |> ignore
        withNewCurve ()

    member _.MassAndRadius() : float =
        nudge radial
        evaluator.Terms[0].Prepare values |> ignore
        evaluator.Terms[0].Evaluate curve

    member _.Continuum() : float = withNewCurve ()

    /// What the sampler runs: every parameter changes, and a continuum is fitted to suit them.
    member _.Guided() : float =
        nudge setup.Coordinates.Free
        evaluator.LogWeight(values, latents)

/// The cost of a likelihood evaluation on Arp 151, by what has changed.
[<MemoryDiagnoser>]
type Evaluations() =
    let config = Workload.shared "arp151"

    let stepper config =
        Stepper(Likelihood.ofConfig config |> Fault.orFail)

    let paper = stepper config

    let robust = stepper (Workload.robust config)

    let custom =
        let profile =
            Radial.ofDensity Radial.gamma.Parameters (fun p -> p["F"] * p["mu"], 30.0 * p["mu"]) (fun p ->
                let mu, beta = p["mu"], p["beta"]
                fun r -> exp (-0.5 * (log (r / mu) / beta) ** 2.0) / r)

        let m1 = Config.model config |> Fault.orFail

        Reconstruct.continuum config.Drw config.Campaign
        |> Result.bind (
            Likelihood.spectra config.Likelihood (Model.mapZones (fun zone -> { zone with Radial = profile }) m1)
        )
        |> Fault.orFail
        |> Stepper

    [<Benchmark>]
    member _.Full() : float = paper.Full()

    [<Benchmark>]
    member _.MassAndRadius() : float = paper.MassAndRadius()

    [<Benchmark>]
    member _.Continuum() : float = paper.Continuum()

    [<Benchmark>]
    member _.Guided() : float = paper.Guided()

    [<Benchmark>]
    member _.GuidedCustomProfile() : float = custom.Guided()

    [<Benchmark>]
    member _.GuidedRobust() : float = robust.Guided()

/// The same at ten times the epochs, bins or continuum points.
type Growth() =
    let mutable stepper = Unchecked.defaultof<Stepper>

    [<Params("base", "epochs", "bins", "continuum")>]
    member val Tenfold = "base" with get, set

    [<Params(false, true)>]
    member val Robust = false with get, set

    [<GlobalSetup>]
    member this.Setup() : unit =
        let factor name = if this.Tenfold = name then 10 else 1

        let fit =
            Workload.scaled (factor "epochs") (factor "bins") (factor "continuum")
            |> (if this.Robust then Workload.robust else id)
            |> Likelihood.ofConfig
            |> Fault.orFail

        let before = GC.GetTotalMemory true
        stepper <- Stepper fit
        printfn $"// Memory of one thread, {this.Tenfold}: %.1f{float (GC.GetTotalMemory true - before) / 1e6} MB"

    [<Benchmark>]
    member _.Full() : float = stepper.Full()

    [<Benchmark>]
    member _.Guided() : float = stepper.Guided()
