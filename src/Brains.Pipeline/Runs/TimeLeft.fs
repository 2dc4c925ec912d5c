namespace Brains.Pipeline

[<Sealed>]
type TimeLeft internal (seconds: float, isRough: bool, effectiveSamples: int) =
    member _.Seconds = seconds
    member _.IsRough = isRough
    member _.EffectiveSamples = effectiveSamples

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module TimeLeft =
    /// The usual share of warm-up in a run to the least effective sample size.
    [<Literal>]
    let private WarmUpShare = 0.6

    /// Before this many seconds, the time spent says nothing of the time needed.
    [<Literal>]
    let private LeastSeconds = 3.0

    let private isDrawing (progress: Progress) =
        progress.Phase = "sampling" || progress.Phase = "diffusing"

    // Nothing says how far a phase has come, so the search is taken to be halfway through warm-up, and the rest near its end.
    let private rough (wanted: int) (seconds: float) (progress: Progress) =
        let warmUp =
            if isDrawing progress then
                seconds
            elif progress.Phase = "searching" || progress.Phase = "separating" then
                seconds / 0.5
            else
                seconds / 0.8

        let sampling = warmUp * (1.0 - WarmUpShare) / WarmUpShare

        warmUp - seconds
        + sampling * max 1.0 (float wanted / float Convergence.LeastEss)

    /// The first report of the present draws. A change of phase, or a fall in their size by half, marks new ones.
    let private firstOfDraws (history: (float * Progress)[]) =
        let restarts ((_, before: Progress), (_, after: Progress)) =
            before.Phase <> after.Phase || after.Ess <= 0.5 * before.Ess

        match history |> Array.pairwise |> Array.tryFindBack restarts with
        | Some(_, first) -> first
        | None -> history[0]

    let estimate (effectiveSamples: int) (history: (float * Progress) seq) =
        let wanted, history = max effectiveSamples Convergence.LeastEss, Array.ofSeq history

        match Array.tryLast history with
        | Some(now, latest) when isDrawing latest && latest.Ess <> 0.0 ->
            let began, first = firstOfDraws history

            if now > began && first.Ess < latest.Ess && latest.Ess < float wanted then
                Some(TimeLeft((float wanted - latest.Ess) * (now - began) / (latest.Ess - first.Ess), false, wanted))
            else
                None
        | Some(now, latest) when now >= LeastSeconds -> Some(TimeLeft(rough wanted now latest, true, wanted))
        | _ -> None

    let toText (left: TimeLeft) =
        let span =
            if left.Seconds < 90.0 then
                $"%.0f{max 1.0 left.Seconds} s"
            elif left.Seconds < 5400.0 then
                $"%.0f{left.Seconds / 60.0} min"
            else
                $"%.1f{left.Seconds / 3600.0} h"

        $"""{if left.IsRough then "very roughly" else "about"} {span} left to reach ESS {left.EffectiveSamples}"""
