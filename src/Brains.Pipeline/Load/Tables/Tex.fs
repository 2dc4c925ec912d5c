/// The text that a piece of TeX would print, as far as names, units and numbers need.
module internal Brains.Pipeline.Tex

open System.Text.RegularExpressions

let private argument = @"\{((?:[^{}]|\{[^{}]*\})*)\}"

let private command (names: string) = $@"\\(?:{names})(?![A-Za-z])"

let private rules =
    [
        command "tablenotemark|tnote|footnote|footnotemark|[hv]?phantom|label|[hv]space|rule"
        + @"\*?(\[[^\]]*\])?(\{[^{}]*\})*",
        ""
        command "mathring|r" + @"\s*\{A\}|" + command "AA|angstrom", "Å"
        command "[dt]?frac" + argument + argument, "($1)/($2)"
        command "micron", "µm"
        command "mu|micro|upmu" + @"([\s${}]|\\[,!])*", "µ"
        command "pm", "±"
        command "times|cdot", "×"
        command "nodata|[lc]?dots|textemdash", "..."
        command "leq?|lesssim|la|lt|textless", "<"
        command "geq?|gtrsim|ga|gt|textgreater", ">"
        @"\\,", "\u2009"
        @"\\[;: ]|~|" + command "q?quad", " "
        command "math[a-z]+|text[a-z]{0,2}|rm|bf|it|left|right|[dn]?o?colhead|[mh]box|ph[nsd]|ensuremath|small|num|si"
        + @"\s*|\\!",
        ""
        @"[${}\\]", ""
    ]
    |> List.map (fun (pattern, replacement) -> Regex pattern, replacement)

/// A command that is not known leaves its name, so that `\beta` is "beta".
let plain (text: string) : string =
    if text.Length > 2000 || text.IndexOfAny [| '\\'; '$'; '{'; '~' |] < 0 then
        text.Trim()
    else
        (rules
         |> List.fold (fun (text: string) (pattern, replacement: string) -> pattern.Replace(text, replacement)) text)
            .Trim()
