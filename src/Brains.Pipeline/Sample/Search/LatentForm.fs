/// Chooses between a target's two forms, and centres the proposal's latents, by the log weight at the best place.
module internal Brains.Pipeline.LatentForm

open System
open MathNet.Numerics.Statistics

// The search holds most noise levels, so its peak can lie far from where the replicas go.
let private bestPlace (state: State) : float[] =
    if state.Fitted = 0 then
        state.Candidates[0].Peak.Position
    else
        (state.Chains |> Array.collect _.Draws |> Array.maxBy (_.Columns >> Array.last)).Position

/// The log weight's standard deviation over the latents; 0 if there is no finer form that would lessen it.
let scatter (context: Context) (state: State) : float option =
    let task (evaluator: IEvaluator) (random: Brains.Model.SeededRandom) _ =
        let place = bestPlace state

        Seq.init 48 (fun _ -> Array.init context.Shape.Latents (fun _ -> random.Normal()))
        |> Seq.map (fun latents -> evaluator.LogWeight(place, latents))
        |> Statistics.StandardDeviation

    if context.Shape.Finer.IsSome then
        Round.tasks context state 5 1 task |> Option.map Array.head
    else
        Some 0.0

// The slope of the log weight along each latent. The latents' posterior is nearly a unit normal about it.
let private mean (context: Context) (state: State) : float[] option =
    let place, zero = bestPlace state, Array.zeroCreate context.Shape.Latents
    let groups = Array.splitInto Round.Tasks [| 0 .. zero.Length - 1 |]

    let task (evaluator: IEvaluator) _ index =
        let at latents = evaluator.LogWeight(place, latents)
        let level = at zero

        groups[index]
        |> Array.map (fun k ->
            let up, down = at (Array.updateAt k 0.5 zero), at (Array.updateAt k -0.5 zero)
            let mean = (up - down) / max 0.5 (1.0 + 4.0 * (2.0 * level - up - down))

            // Most slopes are only rounding, and hundreds of those would add more scatter than they take away.
            if Double.IsFinite mean && abs mean > 0.08 then
                Math.Clamp(mean, -2.0, 2.0)
            else
                0.0)

    Round.tasks context state 6 groups.Length task |> Option.map Array.concat

// Latents that matter hold the parameters back. But with slow coordinates the finer form's matrix is dense, and so must gain more.
let private isWorthRefining (shape: TargetShape) (scatter: float) : bool =
    shape.Finer
    |> Option.exists (fun finer ->
        let added = float (finer.ResidualCount - shape.ResidualCount)
        scatter > 1.0 + (if shape.Slow > 0 then (added / 250.0) ** 2.0 else 0.0))

/// The state with the form that its chains will sample, and with its proposal's latents centred for that form.
let settle (context: Context) (state: State) : State option =
    let isUntrained =
        state.Fitted = 0 || state.Training.Length = 0 && context.Shape.ResidualCount > 0

    scatter context state
    |> Option.bind (fun found ->
        // A later change loses the surrogate's examples, and so must gain more.
        let changes =
            isWorthRefining context.Shape (if isUntrained then found else found / 1.5)

        let chosen =
            { state with
                Finer = state.Finer || changes
                Training = if state.Parts.Length > 0 then state.Training else [||]
            }

        let centred (latents: float[]) =
            { chosen with
                Proposal =
                    Some
                        { state.Proposal.Value with
                            LatentMean = latents
                        }
            }

        if changes || isUntrained then
            mean (Round.contextOf context chosen) chosen |> Option.map centred
        else
            Some state)
