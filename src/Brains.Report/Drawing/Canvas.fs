/// Draws a figure once, and gives the drawing as SVG and as PNG.
module internal Brains.Report.Canvas

open System
open System.IO
open System.Text
open System.Text.RegularExpressions
open ScottPlot
open SkiaSharp
open Brains.Report.Placement

let private write (canvas: SKCanvas) (face: SKTypeface) (x: float, y: float) (text: string, size: float) =
    use font = new SKFont(face, float32 size, LinearMetrics = true, Subpixel = true)
    use paint = new SKPaint(Color = SKColors.Black, IsAntialias = true)
    canvas.DrawText(text, float32 x, float32 y, SKTextAlign.Left, font, paint)

// ScottPlot leaves no room for an axis's name in a fixed layout, so names are written here, centred on a point.
let private writeName (canvas: SKCanvas) face (x: float, y: float) (degrees: float32) (room: float) (name: string) =
    let text, size = Typeface.fitted face LabelSize room name
    canvas.Save() |> ignore
    canvas.Translate(float32 x, float32 y)
    canvas.RotateDegrees degrees
    write canvas face (-0.5 * Typeface.width face size text, 0.35 * size) (text, size)
    canvas.Restore()

let private setTicks face (axis: IAxis) (isLabelled: bool) (labels: (float * string)[]) =
    let tick (position, text) =
        Tick.Major(position, (if isLabelled then Typeface.printable face text else ""))

    axis.TickGenerator <- TickGenerators.NumericManual(Array.map tick labels)
    axis.TickLabelStyle.Font <- face
    axis.TickLabelStyle.FontSize <- float32 TickSize
    axis.TickLabelStyle.OffsetY <- 2.5f

let private drawPanel (canvas: SKCanvas) face (figure: PixelRect) (isTight: bool) (placed: Placed) =
    let panel, (width, height) = placed.Panel, placed.Size
    let ((left, right), (bottom, top)) as ranges = Scale.ranges panel
    let slack = if isTight then 0.0 else 30.0
    use plot = new Plot()
    plot.HideGrid()
    panel.Marks |> List.iter (Plots.add plot ranges placed.Size)
    plot.Axes.SetLimits(left, right, bottom, top)

    let room label =
        Typeface.width face TickSize (Typeface.printable face label)
        + (if isTight then 8.0 else 16.0)

    let across = Scale.ticks room (if isTight then 9.0 else 24.0) width (left, right)
    let upward, middle = upwardTicks height (bottom, top), placed.Top + height / 2.0
    setTicks face plot.Axes.Bottom (fst placed.Labelled) across.Labels
    setTicks face plot.Axes.Left (snd placed.Labelled) (if panel.YLabel = "" then [||] else upward.Labels)

    if fst placed.Labelled then
        let centre = placed.Left + width / 2.0, placed.Top + height + 33.0
        writeName canvas face centre 0.0f (width + slack) (panel.XLabel + across.Suffix)

    if snd placed.Labelled then
        let centre = placed.Left - placed.Margin + 18.0, middle
        writeName canvas face centre -90.0f (height + slack) (panel.YLabel + upward.Suffix)

    match Panel.colorBar panel with
    | Some(range, label) ->
        let bar, ticks =
            plot.Add.ColorBar(Seq.head (plot.GetPlottables<Plottables.Heatmap>())), upwardTicks height range

        bar.Width <- 12.0f
        setTicks face bar.Axis true ticks.Labels
        let centre = placed.Left + width + 48.0 + widest face ticks, middle
        writeName canvas face centre -90.0f (height + slack) (label + ticks.Suffix)
    | None -> ()

    let x, y = float32 placed.Left, float32 placed.Top
    plot.Layout.Fixed(PixelRect(x, x + float32 width, y + float32 height, y))

    // The panels share a canvas, so none may wipe it; and ScottPlot would draw a new plot twice.
    let manager = plot.RenderManager
    manager.ClearCanvasBeforeEachRender <- false
    manager.Remove<Rendering.RenderActions.ClearCanvas>()
    manager.Remove<Rendering.RenderActions.RenderFigureBackground>()
    manager.RenderFinished <- EventHandler<RenderDetails>(fun _ _ -> manager.EnableRendering <- false)
    plot.Render(canvas, figure)

    if panel.Title <> "" then
        write canvas face (placed.Left, placed.Top - 7.0) (Typeface.fitted face LabelSize width panel.Title)

let private drawSwatch (canvas: SKCanvas) (x: float32, y: float32) (mark: Mark) =
    use paint =
        new SKPaint(Color = (Plots.color mark.Ink).ToSKColor(), IsAntialias = true)

    match mark.Shape with
    | Shape.Band _
    | Shape.Bars _ ->
        paint.Color <- paint.Color.WithAlpha(if mark.Shape.IsBand then 77uy else 140uy)
        canvas.DrawRect(x, y - 5.0f, 18.0f, 10.0f, paint)
    | Shape.Points _ when mark.Ink = Ink.Model -> canvas.DrawRect(x + 6.0f, y - 3.0f, 6.0f, 6.0f, paint)
    | Shape.Points _
    | Shape.Dots _ -> canvas.DrawCircle(x + 9.0f, y, 3.0f, paint)
    | Shape.Thread _
    | Shape.Vertical _
    | Shape.Horizontal _ when mark.Ink <> Ink.Truth -> canvas.DrawRect(x, y - 0.4f, 18.0f, 0.8f, paint)
    | _ -> canvas.DrawRect(x, y - 0.9f, 18.0f, 1.8f, paint)

// One legend runs above all panels, where it can hide no data.
let private legend face (top: float) (layout: Arrangement) =
    let next (x, y) (mark: Mark) =
        let text, size = Typeface.fitted face TickSize 400.0 mark.Series
        let width = 42.0 + Typeface.width face size text
        let x, y = if x + width > Width then 12.0, y + 18.0 else x, y
        (x, y, mark, (text, size)), (x + width, y)

    Panel.all layout
    |> List.collect _.Marks
    |> List.filter (fun mark -> mark.Series <> "" && not mark.Shape.IsCells)
    |> List.distinctBy _.Series
    |> List.mapFold next (12.0, top + 14.0)
    |> fst

/// Records a figure under a heading.
let record (face: SKTypeface) (heading: string) (layout: Arrangement) : SKPicture =
    let start = if heading = "" then 0.0 else 24.0
    let entries = legend face start layout
    let top = entries |> List.fold (fun _ (_, y, _, _) -> y + 10.0) (start + 2.0)
    let panels, height = place face top layout
    use recorder = new SKPictureRecorder()
    let area = SKRect(0.0f, 0.0f, float32 Width, float32 (ceil height))
    let canvas = recorder.BeginRecording area
    use white = new SKPaint(Color = SKColors.White)
    canvas.DrawRect(area, white)

    if heading <> "" then
        write canvas face (12.0, 20.0) (Typeface.fitted face 14.0 (Width - 24.0) heading)

    for x, y, mark, text in entries do
        drawSwatch canvas (float32 x, float32 y) mark
        write canvas face (x + 24.0, y + 4.0) text

    for placed in panels do
        drawPanel canvas face (PixelRect(0.0f, area.Width, area.Height, 0.0f)) layout.IsTriangle placed

    recorder.EndRecording()

let toSvg (picture: SKPicture) : string =
    use stream = new MemoryStream()
    let area = picture.CullRect

    do
        use canvas = SKSvgCanvas.Create(area, stream)
        canvas.DrawPicture picture

    let size =
        $"width=\"7in\" height=\"%.3f{area.Height / 120.0f}in\" viewBox=\"0 0 %.0f{area.Width} %.0f{area.Height}\""

    // Skia ends its lists of glyph positions with a comma, which strict readers refuse, and names no fallback font.
    let replace (pattern: string) (by: string) (text: string) = Regex.Replace(text, pattern, by)

    Encoding.UTF8.GetString(stream.ToArray())
    |> replace "(<svg [^>]*)width=\"[^\"]*\" height=\"[^\"]*\"" ("$1" + size)
    |> replace "( [xy]=\"[-0-9.e, ]*), \"" "$1\""
    |> replace "(<text [^>]*font-family=\"[^\"]*)\"" "$1, sans-serif\""

/// At 300 dots an inch.
let toPng (picture: SKPicture) : byte[] =
    let scale, area = 2.5f, picture.CullRect

    let info =
        SKImageInfo(int (scale * area.Width), int (scale * area.Height), SKColorType.Rgba8888, SKAlphaType.Opaque)

    use surface = SKSurface.Create info
    surface.Canvas.Scale scale
    surface.Canvas.DrawPicture picture
    use pixels = surface.PeekPixels()

    use data =
        nonNull (pixels.Encode(SKPngEncoderOptions(SKPngEncoderFilterFlags.NoFilters, 3)))

    data.ToArray()
