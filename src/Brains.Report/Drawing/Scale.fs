/// The ranges and ticks of axes.
module internal Brains.Report.Scale

open System

/// Tick positions with their labels, and the power of ten that the labels leave out, as a suffix for the axis's name.
type Ticks =
    {
        Labels: (float * string)[]
        Step: float
        Suffix: string
    }

/// The range of the finite values, with a margin. It is never empty.
let around (margin: float) (values: float seq) : Span =
    match values |> Seq.filter Double.IsFinite |> Array.ofSeq with
    | [||] -> 0.0, 1.0
    | finite ->
        let lower, upper = Array.min finite, Array.max finite

        let pad =
            if upper - lower > 1e-9 * abs upper then
                margin * (upper - lower)
            elif upper = 0.0 then
                1.0
            else
                0.05 * abs upper

        lower - pad, upper + pad

let private ends (spans: Span[]) =
    spans |> Array.collect (fun (lower, upper) -> [| lower; upper |])

/// The ranges of a panel: those that it names, or else those that hold its marks.
let ranges (panel: Panel) : Span * Span =
    let shapes = panel.Marks |> List.map _.Shape
    let margin = if shapes |> List.exists _.IsCells then 0.0 else 0.04

    let xs =
        function
        | Shape.Line(x, _)
        | Shape.Thread(x, _)
        | Shape.Band(x, _)
        | Shape.Dots(x, _, _) -> x
        | Shape.Points(x, _, bars, _) -> Array.append x (ends bars)
        | Shape.Bars(x, _)
        | Shape.Cells(x, _, _, _) -> ends x
        | Shape.Vertical x -> [| x |]
        | Shape.Horizontal _ -> [||]

    let left, right =
        panel.XRange
        |> Option.defaultWith (fun () -> around margin (Seq.collect xs shapes))

    let shown (x: float[]) (y: 'T[]) =
        [|
            for i in 0 .. y.Length - 1 do
                if x[i] >= left && x[i] <= right then
                    y[i]
        |]

    let ys =
        function
        | Shape.Line(x, y)
        | Shape.Thread(x, y)
        | Shape.Dots(x, y, _) -> shown x y
        | Shape.Band(x, y) -> ends (shown x y)
        | Shape.Points(x, y, _, bars) -> Array.append (shown x y) (ends (shown x bars))
        | Shape.Bars(_, heights) -> Array.append [| 0.0 |] heights
        | Shape.Cells(_, y, _, _) -> ends y
        | Shape.Vertical _ -> [||]
        | Shape.Horizontal y -> [| y |]

    let bottom, top = around (1.5 * margin) (Seq.collect ys shapes)
    (left, right), defaultArg panel.YRange ((if shapes |> List.exists _.IsBars then 0.0 else bottom), top)

/// Round ticks along an axis of some length, as many as leave each label the `room` that it needs.
/// A label may reach `overhang` past an end of the axis.
let ticks (room: string -> float) (overhang: float) (length: float) ((lower, upper): Span) : Ticks =
    let magnitude = floor (log10 (max (abs lower) (abs upper)))

    let power =
        if magnitude >= 6.0 || magnitude <= -3.0 then
            magnitude
        else
            0.0

    let isInside (position: float, label: string) =
        length * min (position - lower) (upper - position) / (upper - lower) + overhang
        >= room label / 2.0

    let at (step: float) =
        let decimals = max 0 (int (power - floor (log10 step + 1e-9)))

        {
            Labels =
                [|
                    for k in int64 (ceil (lower / step - 1e-9)) .. int64 (floor (upper / step + 1e-9)) do
                        float k * step, (float k * step / 10.0 ** power).ToString($"F{decimals}").Replace("-", "−")
                |]
                |> Array.filter isInside
            Step = step
            Suffix = if power = 0.0 then "" else $" ×1e%.0f{power}"
        }

    let decade = floor (log10 ((upper - lower) / 10.0))

    let candidates =
        [
            for k in 0..2 do
                for digit in [ 1.0; 2.0; 5.0 ] -> at (digit * 10.0 ** (decade + float k))
        ]
        |> List.filter (fun ticks -> ticks.Labels.Length >= 1)

    let fits (ticks: Ticks) =
        ticks.Labels.Length <= 9
        && ticks.Labels
           |> Array.forall (fun (_, label) -> room label <= length * ticks.Step / (upper - lower))

    match List.tryFindIndex fits candidates with
    | Some index when index > 0 && candidates[index].Labels.Length < 2 ->
        // One tick gives no scale, so two of the finer ones are kept, if they are far enough apart.
        let finer = candidates[index - 1]

        let (first, _) as head, ((last, label) as tail) =
            finer.Labels[0], Array.last finer.Labels

        if room label <= length * (last - first) / (upper - lower) then
            { finer with Labels = [| head; tail |] }
        else
            candidates[index]
    | Some index -> candidates[index]
    | None -> List.tryLast candidates |> Option.defaultValue (at (10.0 ** decade))
