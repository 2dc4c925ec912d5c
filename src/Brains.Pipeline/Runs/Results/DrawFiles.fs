/// The draws as CSV, with every digit.
module internal Brains.Pipeline.DrawFiles

open System.Globalization
open System.Text

// A spreadsheet would run a name that begins like a formula.
let private cell (name: string) =
    let text =
        if name <> "" && "=+-@\t\r".Contains name[0] then
            "'" + name
        else
            name

    if text.IndexOfAny [| ','; '"'; '\n'; '\r' |] >= 0 then
        "\"" + text.Replace("\"", "\"\"") + "\""
    else
        text

let table (names: string seq) (rows: float[] seq) : byte[] =
    let text = StringBuilder().AppendJoin(',', Seq.map cell names).Append '\n'

    for row in rows do
        let cells = row |> Seq.map _.ToString("R", CultureInfo.InvariantCulture)
        text.AppendJoin(',', cells).Append '\n' |> ignore<StringBuilder>

    Encoding.UTF8.GetBytes(text.ToString())

/// The parameters, and the derived quantities that have a value at every draw. A line's own fit has other draws.
let complete (posterior: Posterior) : Quantity list =
    let shape = posterior.Samples.Chains |> Array.map Array.length

    posterior.Parameters @ posterior.Derived
    |> List.filter (fun quantity ->
        Array.map Array.length quantity.Draws = shape
        && not (Tension.isOwn posterior quantity))

/// Equal-weight draws, one replica after another.
let posterior (posterior: Posterior) : byte[] =
    let quantities, samples = complete posterior, posterior.Samples

    table
        [ yield! quantities |> List.map _.Name; Array.last samples.Columns ]
        (Array.transpose
            [
                for quantity in quantities do
                    Array.concat quantity.Draws
                Array.concat samples.Chains |> Array.map Array.last
            ])

/// The draws before they were thinned, each with its weight.
let weighted (samples: Samples<Fit>) : byte[] =
    table
        (Array.append [| "weight" |] samples.Columns)
        (Seq.map2 (fun weight draw -> Array.append [| weight |] draw) samples.Weighted.Weights samples.Weighted.Draws)
