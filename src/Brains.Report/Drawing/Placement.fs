/// Where the panels of a figure go. Lengths are in units of 1/120 inch, so a figure is seven inches wide.
module internal Brains.Report.Placement

open SkiaSharp

[<Literal>]
let Width = 840.0

[<Literal>]
let TickSize = 12.0

[<Literal>]
let LabelSize = 13.0

/// A panel and its data area.
type Placed =
    {
        Panel: Panel
        Left: float
        Top: float
        Size: float * float
        /// The room to its left, for the ticks and the axis's name.
        Margin: float
        /// Whether each axis has its name and its tick labels.
        Labelled: bool * bool
    }

let upwardTicks (height: float) (range: Span) : Scale.Ticks =
    Scale.ticks (fun _ -> 2.1 * TickSize) 13.0 height range

let widest (face: SKTypeface) (ticks: Scale.Ticks) =
    ticks.Labels
    |> Array.map (snd >> Typeface.printable face >> Typeface.width face TickSize)
    |> Array.fold max 0.0

let private leftMargin face (height: float) (panel: Panel) =
    if panel.YLabel = "" then
        18.0
    else
        40.0 + widest face (upwardTicks height (snd (Scale.ranges panel)))

let private rightMargin face (height: float) (panel: Panel) =
    match Panel.colorBar panel with
    | Some(range, _) -> 62.0 + widest face (upwardTicks height range)
    | None -> 20.0

// Each row has a number of columns, which it need not fill. Margins are shared, so that frames line up.
let private rows face (top: float) (rows: (int * float option * Panel list) list) =
    let most margin (row: int * float option * Panel list) =
        let _, height, panels = row
        panels |> List.map (margin face (defaultArg height 330.0)) |> List.max

    let left = rows |> List.map (most leftMargin) |> List.max

    let place top ((columns, height, panels: Panel list) as row) =
        let alike = rows |> List.filter (fun (count, _, _) -> count = columns)
        let slot = Width / float columns
        let width = slot - left - (row :: alike |> List.map (most rightMargin) |> List.max)

        let top =
            top
            + (if panels |> List.exists (fun p -> p.Title <> "") then
                   26.0
               else
                   10.0)

        let height = defaultArg height width

        panels
        |> List.mapi (fun column panel ->
            {
                Panel = panel
                Left = float column * slot + left
                Top = top
                Size = width, height
                Margin = left
                Labelled = true, panel.YLabel <> ""
            }),
        top + height + 48.0

    let placed, bottom = List.mapFold place top rows
    List.concat placed, bottom

let private triangle face (top: float) (rows: Panel list list) =
    let gap, count = 12.0, float rows.Length
    let guess = min 300.0 ((Width - 100.0) / count - gap)
    let left = rows |> List.map (List.head >> leftMargin face guess) |> List.max
    let side = min 300.0 ((Width - left - 12.0) / count - gap)

    [
        for row, panels in List.indexed rows do
            for column, panel in List.indexed panels do
                {
                    Panel = panel
                    Left = left + float column * (side + gap)
                    Top = top + gap + float row * (side + gap)
                    Size = side, side
                    Margin = left
                    Labelled = row = rows.Length - 1, column = 0 && row > 0
                }
    ],
    top + count * (side + gap) + 52.0

/// The panels below `top`, and the height of the whole.
let place (face: SKTypeface) (top: float) (layout: Arrangement) : Placed list * float =
    match layout with
    | Arrangement.Rows given -> rows face top [ for height, panels in given -> panels.Length, Some height, panels ]
    | Arrangement.Grid(columns, height, panels) ->
        rows face top [ for row in List.chunkBySize columns panels -> columns, Some height, row ]
    | Arrangement.Squares panels -> rows face top [ panels.Length, None, panels ]
    | Arrangement.Triangle panels -> triangle face top panels
