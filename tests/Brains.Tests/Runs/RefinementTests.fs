/// A stored run whose quadrature is too coarse goes on with a finer one.
module Brains.Tests.Runs.RefinementTests

open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs.Tiny

// So precise that the default rule's error shows.
let private precise: Config =
    let original = spectra.Campaign.Spectra.Value

    let mock =
        { spectra with
            Config.Campaign.Spectra =
                Some
                    { original with
                        Errors = original.Errors |> Array.map (Array.map ((*) 0.02))
                    }
            Likelihood.Refinement = 4.0
        }
        |> Mock.like 1L Map.empty
        |> ok

    { mock with
        Likelihood.Refinement = 1.0
    }

[<Fact>]
let ``a run refines its quadrature, and a stop just then changes no result`` () =
    use whole = new Scratch()
    use broken = new Scratch()
    let notes = ResizeArray()

    let run = Run.fit { quiet with OnNote = notes.Add } whole.Folder precise |> ok

    let refinement = run.Posterior.Samples.Problem.Options.Refinement
    Assert.Contains("draws again with refinement = 1.5", notes[0])
    Assert.Equal(1.5 ** float notes.Count, refinement)
    Assert.True run.Posterior.Samples.Verdict.Converged
    Assert.False(Refinement.isTooCoarse run.Posterior.Quadrature.Value)
    Assert.Equal(run.Posterior.Quadrature, (Run.load whole.Folder |> ok).Posterior.Quadrature)

    let unstored =
        Likelihood.ofConfig precise |> Result.bind (Sample.run precise.Sampling) |> ok

    Assert.Equal(refinement, unstored.Problem.Options.Refinement)
    Assert.Equal<float[][][]>(run.Posterior.Samples.Chains, unstored.Chains)
    let told = ref false

    let options =
        stopWhen
            (fun _ -> told.Value)
            { quiet with
                OnNote = fun _ -> told.Value <- true
            }

    Assert.False (Run.fit options broken.Folder precise |> ok).Posterior.Samples.Verdict.Converged
    Assert.Equal(1.5, (Manifest.read broken.Folder).RefinedBy)
    Run.resume quiet broken.Folder |> ok |> ignore
    sameResults whole.Folder broken.Folder

[<Fact>]
let ``a dropped stretch asks for a finer quadrature only if its data need one`` () =
    let factorFor (config: Config) =
        let fit = Likelihood.ofConfig config |> ok

        let draws =
            (Sample.run config.Sampling (fit :> IProblem).Target |> ok).Chains
            |> Array.concat

        let factor = Refinement.whileSampling 1L 1.0 fit draws
        Assert.Equal(factor, Refinement.whileSampling 1L factor fit draws)
        factor

    Assert.Equal(1.0, factorFor spectra)
    Assert.InRange(factorFor precise, 1.5, 3.5)
