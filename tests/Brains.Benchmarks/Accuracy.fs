/// The model error of the default quadrature: the sum over Arp 151's pixels of ((model − exact) / σ)², at the best
/// amplitude. The exact model is a rule five times as fine along every axis.
module Brains.Benchmarks.Accuracy

open System
open Brains.Model
open Brains.Pipeline

let report (draws: int) : unit =
    let config = Workload.shared "arp151"

    let reconstruction =
        Reconstruct.continuum config.Drw config.Campaign |> Fault.orFail

    for model in [ Model.m1; Model.m2; Model.m3 ] do
        let setupAt refinement =
            (Likelihood.spectra
                { config.Likelihood with
                    Refinement = refinement
                }
                (Model.fix "response" 1.0 model)
                reconstruction
             |> Fault.orFail)
                .Setup.Value

        let setup, random = setupAt 1.0, SeededRandom 1UL

        let own, exact, values =
            Forward setup, Forward(setupAt 5.0), setup.Coordinates.NewValues()

        let drawn =
            Reconstruct.draw 1L (RestFrame.observed config.Campaign setup.Nodes) reconstruction

        let curve =
            drawn.Fluxes
            |> Array.map (fun flux -> flux / RestFrame.continuumScale config.Campaign)

        let inErrors (forward: Forward) =
            forward.Model.Synthesise(ReadOnlySpan curve)

            Array.map2
                (fun flux variance -> float flux / sqrt (float variance))
                (forward.Model.Spectra.All.ToArray())
                (setup.Data.Variances.All.ToArray())

        let error _ =
            setup.Coordinates.Decode(setup.Coordinates.Free |> Array.map (fun _ -> random.Normal()), values)
            |> ignore

            if own.Update values && exact.Update values then
                let rough, fine = inErrors own, inErrors exact
                Algebra.addScaled fine (-(Algebra.dot rough fine) / Algebra.dot rough rough) rough
                Some(Algebra.dot fine fine)
            else
                None

        let errors =
            Seq.initInfinite error
            |> Seq.choose id
            |> Seq.take draws
            |> Array.ofSeq
            |> Array.sort

        let at share = errors[int (share * float (draws - 1))]

        printfn
            $"{model.Name}, {draws} draws from the prior: median %.2f{at 0.5}, 75%% %.1f{at 0.75}, 90%% %.0f{at 0.9}, worst %.0f{at 1.0}"
