/// The numbers behind a figure, as one long table.
module internal Brains.Report.Numbers

open System
open System.Text

let private none: Span = nan, nan
let private middle ((lower, upper): Span) = 0.5 * (lower + upper)

// x, y, their intervals, and the value of a cell or the weight of a dot.
let private rows (shape: Shape) : (float * float * Span * Span * float) seq =
    let bar (bars: Span[]) i =
        if bars.Length = 0 then none else bars[i]

    match shape with
    | Shape.Line(x, y)
    | Shape.Thread(x, y) -> Seq.map2 (fun x y -> x, y, none, none, nan) x y
    | Shape.Band(x, y) -> Seq.map2 (fun x y -> x, nan, none, y, nan) x y
    | Shape.Points(x, y, xBars, yBars) -> Seq.mapi2 (fun i x y -> x, y, bar xBars i, bar yBars i, nan) x y
    | Shape.Dots(x, y, weights) -> Seq.map3 (fun x y weight -> x, y, none, none, weight) x y weights
    | Shape.Bars(x, heights) -> Seq.map2 (fun x height -> middle x, height, x, none, nan) x heights
    | Shape.Vertical x -> [ x, nan, none, none, nan ]
    | Shape.Horizontal y -> [ nan, y, none, none, nan ]
    | Shape.Cells(xs, ys, values, _) ->
        seq {
            for y, row in Seq.zip ys values do
                for x, value in Seq.zip xs row -> middle x, middle y, x, y, value
        }

/// `index` counts the marks of one series within a panel, such as its posterior draws.
let toCsv (layout: Arrangement) : string =
    let table =
        StringBuilder "format,panel,x_label,y_label,series,index,x,y,x_lower,x_upper,y_lower,y_upper,value\n"

    for panel in Panel.all layout do
        for series, marks in panel.Marks |> List.groupBy _.Series |> List.filter (fst >> (<>) "") do
            let names = [ panel.Key; panel.XLabel; panel.YLabel; series ] |> List.map Words.csv

            for index, mark in List.indexed marks do
                let prefix = String.Join(",", [ string Words.Format; yield! names; string index ])

                for x, y, (left, right), (bottom, top), value in rows mark.Shape do
                    if Double.IsFinite x || Double.IsFinite y then
                        table.Append prefix |> ignore

                        for number in [| x; y; left; right; bottom; top; value |] do
                            table.Append(',').Append(Words.csvNumber number) |> ignore

                        table.Append '\n' |> ignore

    table.ToString()
