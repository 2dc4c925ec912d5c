/// Chooses between a target's two forms, and centres the proposal's latents, by the log weight at the best peak.
module internal Brains.Pipeline.LatentForm

open System
open MathNet.Numerics.Statistics

/// The log weight's standard deviation over the latents; 0 if there is no finer form that would lessen it.
let scatter (context: Context) (state: State) : float option =
    let task (evaluator: IEvaluator) (random: Brains.Model.SeededRandom) _ =
        Seq.init 48 (fun _ -> Array.init context.Shape.Latents (fun _ -> random.Normal()))
        |> Seq.map (fun latents -> evaluator.LogWeight(state.Candidates[0].Peak.Position, latents))
        |> Statistics.StandardDeviation

    if context.Shape.Finer.IsSome then
        Round.tasks context state 5 1 task |> Option.map Array.head
    else
        Some 0.0

// The slope of the log weight along each latent, at a peak. The latents' posterior is nearly a unit normal about it.
let private mean (shape: TargetShape) (peak: Peak) (evaluator: IEvaluator) : float[] =
    let at latents =
        evaluator.LogWeight(peak.Position, latents)

    let zero = Array.zeroCreate shape.Latents
    let level = at zero

    zero
    |> Array.mapi (fun k _ ->
        let up, down = at (Array.updateAt k 0.5 zero), at (Array.updateAt k -0.5 zero)
        let mean = (up - down) / max 0.5 (1.0 + 4.0 * (2.0 * level - up - down))

        if Double.IsFinite mean then
            Math.Clamp(mean, -2.0, 2.0)
        else
            0.0)

// Latents that matter hold the parameters back. But with slow coordinates the finer form's matrix is dense, and so must gain more.
let private isWorthRefining (shape: TargetShape) (scatter: float) : bool =
    shape.Finer
    |> Option.exists (fun finer ->
        let added = float (finer.ResidualCount - shape.ResidualCount)
        scatter > 1.0 + (if shape.Slow > 0 then (added / 250.0) ** 2.0 else 0.0))

/// The state with the form that its chains will sample, and with its proposal's latents centred for that form.
let settle (context: Context) (state: State) : State option =
    scatter context state
    |> Option.bind (fun found ->
        let chosen =
            { state with
                Finer = state.Finer || isWorthRefining context.Shape found
            }

        let own = Round.contextOf context chosen

        Round.tasks own state 6 1 (fun evaluator _ _ -> mean own.Shape state.Candidates[0].Peak evaluator)
        |> Option.map (fun means ->
            { chosen with
                Proposal =
                    Some
                        { state.Proposal.Value with
                            LatentMean = means[0]
                        }
            }))
