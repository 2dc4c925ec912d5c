/// Turns marks into ScottPlot's plottables.
module internal Brains.Report.Plots

open System
open ScottPlot

// The palette of Okabe and Ito (2008), without its yellow.
let private palette =
    [| "#0072B2"; "#E69F00"; "#009E73"; "#CC79A7"; "#56B4E9"; "#D55E00" |]

let color (ink: Ink) : Color =
    match ink with
    | Ink.Data -> Colors.Black
    | Ink.Model -> Color.FromHex palette[0]
    | Ink.Truth -> Color.FromHex palette[5]
    | Ink.Faint -> Color.FromHex "#8C8C8C"
    | Ink.Nth index -> Color.FromHex palette[index % palette.Length]

// The unbroken stretches of indices at which there is something to draw.
let private stretches (count: int) (isDrawn: int -> bool) : int[] list =
    [
        for start in 0 .. count - 1 do
            if isDrawn start && (start = 0 || not (isDrawn (start - 1))) then
                seq { start .. count - 1 } |> Seq.takeWhile isDrawn |> Array.ofSeq
    ]

let private pick (values: 'T[]) (indices: int[]) = Array.map (Array.get values) indices

let private addLine (plot: Plot) (tint: Color) (width: float32) (x: float[]) (y: float[]) =
    for run in stretches x.Length (fun i -> Double.IsFinite(x[i] + y[i])) do
        let line = plot.Add.ScatterLine(pick x run, pick y run, Nullable tint)
        line.LineWidth <- width

        if run.Length = 1 then
            line.MarkerSize <- 2.0f * width

let private addPolygon (plot: Plot) (tint: Color) (corners: (float * float)[]) =
    let polygon = plot.Add.Polygon [| for x, y in corners -> Coordinates(x, y) |]
    polygon.FillColor <- tint
    polygon.LineWidth <- 0.0f

let private addPoints (plot: Plot) (ink: Ink) (x: float[]) (y: float[]) (xBars: Span[]) (yBars: Span[]) =
    let seen =
        Array.init x.Length id |> Array.filter (fun i -> Double.IsFinite(x[i] + y[i]))

    let reach (centres: float[]) (bars: Span[]) (side: Span -> float) =
        seen
        |> Array.map (fun i ->
            if bars.Length = 0 then
                0.0
            else
                abs (side bars[i] - centres[i]))

    if seen.Length > 0 then
        if xBars.Length + yBars.Length > 0 then
            let bars =
                Plottables.ErrorBar(
                    pick x seen,
                    pick y seen,
                    reach x xBars snd,
                    reach x xBars fst,
                    reach y yBars snd,
                    reach y yBars fst
                )

            bars.Color <- (color ink).WithAlpha 0.7
            bars.CapSize <- 0.0f
            plot.Add.Plottable bars |> ignore

        let points = plot.Add.ScatterPoints(pick x seen, pick y seen, Nullable(color ink))

        points.MarkerSize <-
            if seen.Length > 300 then 2.0f
            elif seen.Length > 20 then 3.5f
            else 6.5f

        points.MarkerShape <-
            if ink = Ink.Model then
                MarkerShape.FilledSquare
            else
                MarkerShape.FilledCircle

// Uneven cells are painted on an even raster, each at least one pixel wide. It keeps the SVG small.
let private raster
    ((left, right): Span, (bottom, top): Span)
    (columns, rows)
    (x: Span[])
    (y: Span[])
    (values: float[][])
    =
    let pixels = Array2D.create rows columns nan

    let cover (count: int) (start: float) (stop: float) ((lower, upper): Span) =
        let at edge =
            int (round (Math.Clamp((edge - start) / (stop - start), -1.0, 2.0) * float count))

        max 0 (at lower), min (count - 1) (max (at lower) (at upper - 1))

    let spans = Array.map (cover columns left right) x

    for row in 0 .. y.Length - 1 do
        let low, high = cover rows bottom top y[row]

        for column in 0 .. x.Length - 1 do
            for i in low..high do
                for j in fst spans[column] .. snd spans[column] do
                    pixels[rows - 1 - i, j] <- values[row][column]

    pixels

let private addCells (plot: Plot) (ranges: Span * Span) (width: float, height: float) x y values shading =
    let (left, right), (bottom, top) = ranges

    let map =
        plot.Add.Heatmap(raster ranges (int (1.5 * width), int (1.5 * height)) x y values)

    map.Rectangle <- Nullable(CoordinateRect(left, right, bottom, top))

    let shade (colormap: IColormap) (lower: float) (upper: float) =
        map.Colormap <- colormap
        map.ManualRange <- Nullable(ScottPlot.Range(lower, upper))

    match shading with
    | Shading.Sequential(lower, upper, _) -> shade (Colormaps.Viridis()) lower upper
    | Shading.Diverging(limit, _) -> shade (Colormaps.Balance()) -limit limit
    | Shading.Counts ->
        let blues =
            [|
                Colors.White
                Color.FromHex palette[4]
                color Ink.Model
                Color.FromHex "#002B45"
            |]

        shade (Colormaps.CustomInterpolated blues) 0.0 (max 1.0 (values |> Array.map Array.max |> Array.max))

    // Gaps and masked pixels show as grey, which neither scale holds.
    map.NaNCellColor <-
        if shading.IsCounts then
            Colors.White
        else
            Color.FromHex "#B4B4B4"

    map.Update()

/// Adds a mark to a plot with those ranges, whose data area has that size.
let add (plot: Plot) (ranges: Span * Span) (size: float * float) (mark: Mark) : unit =
    let tint = color mark.Ink

    // Rules are solid, since Skia's SVG writer drops dashes.
    let rule (line: Plottables.AxisLine) =
        line.Color <- tint
        line.LineWidth <- if mark.Ink = Ink.Truth then 2.0f else 0.7f

    match mark.Shape with
    | Shape.Line(x, y) -> addLine plot tint 1.6f x y
    | Shape.Thread(x, y) -> addLine plot (if mark.Ink = Ink.Faint then tint.WithAlpha 0.5 else tint) 0.7f x y
    | Shape.Band(x, y) ->
        for run in stretches x.Length (fun i -> Double.IsFinite(x[i] + fst y[i] + snd y[i])) do
            Array.append [| for i in run -> x[i], fst y[i] |] [| for i in Array.rev run -> x[i], snd y[i] |]
            |> addPolygon plot (tint.WithAlpha 0.3)
    | Shape.Points(x, y, xBars, yBars) -> addPoints plot mark.Ink x y xBars yBars
    | Shape.Dots(x, y, weights) ->
        let diameter i =
            Math.Clamp(round (6.0 * sqrt weights[i]) / 2.0, 1.0, 6.0)

        for diameter, dots in Array.init x.Length id |> Array.groupBy diameter do
            plot.Add.ScatterPoints(pick x dots, pick y dots, Nullable(tint.WithAlpha 0.55)).MarkerSize <-
                float32 diameter
    | Shape.Bars(x, heights) ->
        [|
            fst x[0], 0.0
            for (lower, upper), height in Array.zip x heights do
                lower, height
                upper, height
            snd (Array.last x), 0.0
        |]
        |> addPolygon plot (tint.WithAlpha 0.55)
    | Shape.Vertical x -> rule (plot.Add.VerticalLine x)
    | Shape.Horizontal y -> rule (plot.Add.HorizontalLine y)
    | Shape.Cells(x, y, values, shading) -> addCells plot ranges size x y values shading
