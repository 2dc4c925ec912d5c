module Brains.Tests.VerdictTests

open Xunit
open Brains.Model
open Brains.Pipeline

let private target =
    Target.create [ "x", Prior.Normal(0.0, 1.0) ] (fun _ -> 0.0) |> ok

let private components =
    [|
        for centre in [ -2.0; 2.0 ] -> Component.gaussian [| false |] 0.5 [| centre |] [| [| 0.01 |] |]
    |]

// Eight replicas of 1,000 draws, each made by a function of the replica and a stream of random numbers.
let private failuresWith (proposalRatio: float) (candidates: Candidate[]) (draw: int -> SeededRandom -> int -> float) =
    let chain replica =
        let next, random =
            draw replica (SeededRandom(uint64 replica)), SeededRandom(uint64 (100 + replica))

        let draws =
            Array.init 1000 (fun i ->
                let x = next i in

                {
                    Position = [| x |]
                    Columns = [| x; random.Normal() |]
                    LogRatio = 0.0
                })

        { Chain.start { Position = [| 0.0 |]; Latents = [||] } with
            Draws = draws
            ProposalRatios = Array.create 100 proposalRatio
        }

    (Convergence.run
        target.Shape
        400
        [| Mixture.whole components |]
        candidates
        (RetainedDraws.ofChains (Array.init 8 chain)))
        .Failures
    |> String.concat "; "

let private failures = failuresWith 0.0

let private mixed _ (random: SeededRandom) _ =
    (if random.Uniform() < 0.3 then -2.0 else 2.0) + 0.1 * random.Normal()

[<Fact>]
let ``replicas that share two modes alike pass`` () = Assert.Equal("", failures [||] mixed)

[<Fact>]
let ``a proposal that misses the posterior is refused, though the replicas agree`` () =
    Assert.Contains("overlap too little", failuresWith -30.0 [||] mixed)

[<Fact>]
let ``replicas that sit in different modes are refused`` () =
    let found =
        failures [||] (fun replica random _ -> (if replica = 0 then -2.0 else 2.0) + 0.1 * random.Normal())

    Assert.Contains("disagree on x", found)
    Assert.Contains("the weight of a mode", found)

[<Fact>]
let ``repeated draws are not counted as new`` () =
    let repeated replica random =
        let distinct = Array.init 25 (mixed replica random)
        fun i -> distinct[i / 40]

    Assert.Contains("effective samples", failures [||] repeated)

[<Fact>]
let ``a run that the mode search has beaten is refused`` () =
    let peak =
        {
            LogDensity = 9.0
            Laplace = 3.0
            LogLikelihood = 9.0
            Position = [| 5.0 |]
            Shape = components[0]
        }

    let candidate = (Candidates.merge target.Shape [| peak |] [||])[0]

    let explored =
        { candidate with
            Representative =
                Some
                    {
                        Position = peak.Position
                        Latents = [||]
                    }
        }

    Assert.Contains("mode search", failures [| candidate |] mixed)
    Assert.Contains("mode search", failures [| explored |] mixed)
    Assert.Equal("", failures [| { explored with LogMass = -20.0 } |] mixed)

[<Theory; InlineData 0.0; InlineData 0.5; InlineData 0.9>]
let ``the effective size of an autoregressive chain is the textbook's`` (memory: float) =
    let random = SeededRandom 1UL

    let chain _ =
        Array.create 5000 ()
        |> Array.scan (fun x () -> memory * x + random.Normal()) 0.0

    let ess, rhat = Diagnostics.essAndRhat (Array.init 8 chain)
    near 0.12 1.0 (ess / (40_000.0 * (1.0 - memory) / (1.0 + memory)))
    near 0.01 1.0 rhat

[<Theory; InlineData 0L; InlineData 20_000L>]
let ``a run that is too short gives results, marked as unconverged and with advice`` evaluations =
    let samples =
        Mocks.fitOf Mocks.options Mocks.model Mocks.campaign
        |> Sample.runWith (SamplerTests.limited evaluations) Sample.defaults
        |> ok

    Assert.False samples.Verdict.Converged
    Assert.NotEmpty samples.Chains[0]
    Assert.StartsWith("Not converged", (Summarize.posterior samples).Warnings.Head.Text)

[<Theory; InlineData(0.15, 1); InlineData(2.0, 2)>]
let ``components that share no draws are one mode unless a coordinate parts them`` (centre: float, modes: int) =
    // Two parallel ridges, thin in a direction that is not a coordinate's.
    let tilt (x: float[]) = [| x[0] + x[1]; x[0] - x[1] |]
    let random = SeededRandom 1UL

    let ridges =
        [|
            for side in [ -1.0; 1.0 ] ->
                Component.gaussian
                    [| false; false |]
                    0.5
                    (tilt [| 0.0; side * centre |])
                    [| [| 1.0001; 0.9999 |]; [| 0.9999; 1.0001 |] |]
        |]

    let draw i =
        {
            Position =
                tilt
                    [|
                        random.Normal()
                        (if i % 2 = 0 then centre else -centre) + 0.01 * random.Normal()
                    |]
            Columns = [||]
            LogRatio = 0.0
        }

    let shape =
        { target.Shape with
            Roles = [| Role.Smooth; Role.Smooth |]
        }

    Assert.Equal(
        modes,
        (Modes.label shape [| Mixture.whole ridges |] [| Array.init 1000 draw |]).[0]
        |> Array.distinct
        |> Array.length
    )

[<Theory; InlineData true; InlineData false>]
let ``a probe leaves a second mode only if the proposal covers it`` (covered: bool) =
    let twin =
        Target.create [ "x", Prior.Normal(0.0, 1.0) ] (fun p -> -0.5 * ((abs p["x"] - 2.0) / 0.001) ** 2.0)
        |> ok

    let comp x =
        Component.gaussian [| false |] 0.5 [| x |] [| [| 1e-6 |] |]

    let proposal =
        Proposal.untrained twin.Shape [| comp 2.0; comp (if covered then -2.0 else 2.0) |]

    let kernel () =
        MetropolisKernel(twin.Shape, twin.Shape.NewEvaluator(), proposal, SeededRandom 1UL)

    let at x = { Position = [| x |]; Latents = [||] }

    let peak =
        {
            LogDensity = 0.0
            Laplace = 0.0
            LogLikelihood = 0.0
            Position = [| -2.0 |]
            Shape = comp -2.0
        }

    let candidate =
        { (Candidates.merge twin.Shape [| peak |] [||]).[0] with
            Representative = Some(at -2.0)
        }

    let probed =
        Candidates.probe proposal [| Chain.run (kernel ()) 400 4 0 (at 2.0) |] (kernel ()) candidate

    Assert.Equal((covered, (if covered then 0 else 1)), (probed.Reachable, probed.Failures))
