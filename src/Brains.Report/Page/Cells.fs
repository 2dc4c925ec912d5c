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
