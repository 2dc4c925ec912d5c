namespace Brains.Report

/// A colour by its job. `Canvas` takes them from a palette that colour-blind readers can tell apart.
[<RequireQualifiedAccess>]
type internal Ink =
    | Data
    | Model
    | Truth
    | Faint
    /// One of a set, such as a zone.
    | Nth of int

/// How the values of a map become colours.
[<RequireQualifiedAccess>]
type internal Shading =
    | Sequential of lower: float * upper: float * label: string
    | Diverging of limit: float * label: string
    /// White to blue, with no colour bar.
    | Counts

/// The ends of an interval.
type internal Span = float * float

/// What is drawn. NaN breaks a line or a band, and leaves out a point or a cell.
[<RequireQualifiedAccess>]
type internal Shape =
    | Line of x: float[] * y: float[]
    /// A thin line, one of many.
    | Thread of x: float[] * y: float[]
    | Band of x: float[] * y: Span[]
    /// Either kind of error bar may be empty.
    | Points of x: float[] * y: float[] * xBars: Span[] * yBars: Span[]
    /// Dots whose areas follow weights of about 1.
    | Dots of x: float[] * y: float[] * weights: float[]
    | Bars of x: Span[] * heights: float[]
    | Vertical of x: float
    | Horizontal of y: float
    /// One row of values for each y.
    | Cells of x: Span[] * y: Span[] * values: float[][] * shading: Shading

/// A series names its mark in the CSV and, unless the mark is a map or a plain guide, in the legend.
type internal Mark =
    {
        Series: string
        Ink: Ink
        Shape: Shape
    }

type internal Panel =
    {
        /// Names the panel in the CSV.
        Key: string
        Title: string
        XLabel: string
        /// Empty for a histogram, whose heights need no scale.
        YLabel: string
        /// By default, whatever holds the marks.
        XRange: Span option
        YRange: Span option
        Marks: Mark list
    }

[<RequireQualifiedAccess>]
type internal Arrangement =
    /// Rows of panels, each row with the height of its data area.
    | Rows of (float * Panel list) list
    /// That many equally wide columns, filled row by row.
    | Grid of columns: int * height: float * panels: Panel list
    /// Square panels side by side.
    | Squares of Panel list
    /// A lower triangle, labelled only on its outside.
    | Triangle of Panel list list

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Panel =
    let create (key: string) (xLabel: string) (yLabel: string) (marks: (string * Ink * Shape) list) : Panel =
        {
            Key = key
            Title = ""
            XLabel = xLabel
            YLabel = yLabel
            XRange = None
            YRange = None
            Marks =
                [
                    for series, ink, shape in marks ->
                        {
                            Series = series
                            Ink = ink
                            Shape = shape
                        }
                ]
        }

    let titled (title: string) (panel: Panel) : Panel = { panel with Title = title }
    let across (range: Span) (panel: Panel) : Panel = { panel with XRange = Some range }
    let upward (range: Span) (panel: Panel) : Panel = { panel with YRange = Some range }

    /// The label of the panel's colour bar, if it has one.
    let colorBar (panel: Panel) : (Span * string) option =
        panel.Marks
        |> List.tryPick (fun mark ->
            match mark.Shape with
            | Shape.Cells(_, _, _, Shading.Sequential(lower, upper, label)) -> Some((lower, upper), label)
            | Shape.Cells(_, _, _, Shading.Diverging(limit, label)) -> Some((-limit, limit), label)
            | _ -> None)

    let all (layout: Arrangement) : Panel list =
        match layout with
        | Arrangement.Rows rows -> List.collect snd rows
        | Arrangement.Grid(_, _, panels)
        | Arrangement.Squares panels -> panels
        | Arrangement.Triangle rows -> List.concat rows
