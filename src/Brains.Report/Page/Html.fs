namespace Brains.Report

/// Markup. Words enter it only through `Html.text`, which escapes them.
type internal Html = private Markup of string

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Html =
    let text (words: string) : Html = Markup(Words.html words)

    let private source (parts: Html list) =
        parts |> List.map (fun (Markup markup) -> markup) |> String.concat ""

    let private opening (name: string) (attributes: (string * string) list) =
        "<"
        + name
        + String.concat "" [ for key, value in attributes -> $" {key}=\"{Words.html value}\"" ]
        + ">"

    let join (parts: Html list) : Html = Markup(source parts)

    let element (name: string) (attributes: (string * string) list) (children: Html list) : Html =
        let isInline = List.contains name [ "a"; "b"; "code"; "span"; "td"; "th" ]

        Markup(
            $"{opening name attributes}{source children}</{name}>"
            + (if isInline then "" else "\n")
        )

    /// An element that holds only words.
    let words (name: string) (content: string) : Html = element name [] [ text content ]

    let image (attributes: (string * string) list) : Html = Markup(opening "img" attributes)

    let input (attributes: (string * string) list) : Html = Markup(opening "input" attributes)

    let bullets (items: string list) : Html =
        if items.IsEmpty then
            join []
        else
            element "ul" [] (List.map (words "li") items)

    let table (header: string list) (rows: Html list list) : Html =
        let head =
            element "tr" [] [ for name in header -> element "th" [ "scope", "col" ] [ text name ] ]

        let body =
            [
                for row in rows -> element "tr" [] [ for cell in row -> element "td" [] [ cell ] ]
            ]

        element
            "div"
            [ "class", "table" ]
            [ element "table" [] [ element "thead" [] [ head ]; element "tbody" [] body ] ]

    /// A value with its distances to the ends of an interval, one above the other.
    let interval (value: float) (lower: float) (upper: float) : Html =
        let centre, up, down = Words.interval value lower upper

        element
            "span"
            [ "class", "value" ]
            [
                text (centre.Replace("-", "−") + " ")
                element "span" [ "class", "errors" ] [ words "span" $"+{up} "; words "span" $"−{down}" ]
            ]

    let private style =
        """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff }
body { max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6rem; margin-bottom: .3rem }
h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc }
#result { font-size: 1.7rem; margin: .4rem 0 1rem }
.box { border-left: 6px solid #0072b2; background: #eef6fb; padding: .1rem 1rem; margin: .8rem 0 }
.box.doubt { border-color: #d55e00; background: #fdf2e9 }
.box p, .box ul { margin: .5rem 0 }
.table { overflow-x: auto; margin: 1rem 0 }
summary { cursor: pointer; margin: .4rem 0 }
th { white-space: nowrap }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: .92rem }
th, td { text-align: left; padding: .2rem 1.1rem .2rem 0; border-bottom: 1px solid #e4e4e4 }
.value { white-space: nowrap }
.errors { display: inline-flex; flex-direction: column; vertical-align: middle; font-size: .72em; line-height: 1.1 }
figure { margin: 1.6rem 0; break-inside: avoid }
img { width: 100%; height: auto }
figcaption, pre, nav, footer { font-size: .88rem; color: #444 }
pre { white-space: pre-wrap }
nav a, figcaption a { margin-right: .7rem; display: inline-block }
a { color: #005a8e }
footer { margin-top: 2rem }
"""

    /// It makes no request, so it works offline, and it runs no script but the one given.
    let pageWith (moreStyle: string) (script: string option) (title: string) (body: Html list) : string =
        let digest (code: string) : string =
            System.Convert.ToBase64String(
                System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.UTF8.GetBytes code)
            )

        let allowed, ending =
            script
            |> Option.map _.ReplaceLineEndings("\n")
            |> Option.fold (fun _ code -> $"; script-src 'sha256-{digest code}'", $"<script>{code}</script>\n") ("", "")

        let policy =
            "default-src 'none'; img-src data:; style-src 'unsafe-inline'" + allowed

        [
            "<!DOCTYPE html>"
            "<html lang=\"en\">"
            "<head>"
            "<meta charset=\"utf-8\">"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">"
            $"<meta name=\"generator\" content=\"Brains.Fun report, format {Words.Format}\">"
            $"<meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">"
            $"<title>{Words.html title}</title>"
            $"<style>{style}{moreStyle}</style>"
            "</head>"
            $"<body>\n{source body}{ending}</body>"
            "</html>\n"
        ]
        |> String.concat "\n"

    let page: string -> Html list -> string = pageWith "" None
