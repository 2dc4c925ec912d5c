/// Numbers in the report's tables.
module internal Brains.Report.Cells

open Brains.Pipeline
open Brains.Report.Html

let estimate (e: Estimate) : Html = interval e.Median e.Lower e.Upper

let measurement (found: Measurement option) : Html =
    match found with
    | Some m -> interval m.Value m.Lower m.Upper
    | None -> text "not measurable"

let number (places: int) (value: float) : Html =
    text ((Words.decimals places value).Replace("-", "−"))

let short (value: float) : Html =
    text ((Words.short value).Replace("-", "−"))

/// The top of a page: the result if there is one, the verdict, and any warnings.
let outcome (result: string option) (isSound: bool) (verdict: string) (warnings: string list) : Html list =
    [
        for found in Option.toList result do
            element "p" [ "id", "result" ] [ text found ]
        element "div" [ "class", (if isSound then "box" else "box doubt") ] [ words "p" verdict ]
        if not warnings.IsEmpty then
            element "div" [ "class", "box doubt" ] [ bullets warnings ]
    ]

let named (rows: (string * string) list) : Html =
    table [ "Quantity"; "Value" ] [ for name, value in rows -> [ text name; text value ] ]
