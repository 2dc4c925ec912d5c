/// The page that lists a survey's objects.
module internal Brains.Report.SurveyPage

open Brains.Pipeline
open Brains.Report.Html

/// The sign and the value of a row's limit on its lag or mass.
let limit (column: string) (row: CatalogueRow) : (string * float) option =
    row.Values.TryFind $"{column}_limit"
    |> Option.map (fun value ->
        (if (if column = "lag" then row.LagBound else row.Outcome) = "lower limit" then
             ">"
         else
             "<"),
        value)

/// The continuum above the line, each on its own flux scale.
let private curves (row: CatalogueRow) : Html =
    let times = row.Curves |> List.map fst |> Array.concat

    let dots (index: int) (x: float[], y: float[]) : Html =
        let share (all: float[]) : float -> float =
            let least, most = Array.min all, Array.max all
            fun value -> (value - least) / (most - least + 1e-300)

        let across, upward = share times, share y

        let path =
            Array.map2
                (fun time flux ->
                    $"M%.0f{2.0 + 146.0 * across time} %.0f{float (21 + 23 * index) - 19.0 * upward flux}h0")
                x
                y

        element
            "path"
            [
                "d", String.concat "" path
                "stroke", (if index = 0 then "#0072b2" else "#d55e00")
                "stroke-width", "2.4"
                "stroke-linecap", "round"
            ]
            []

    if row.Curves.IsEmpty then
        text ""
    else
        element
            "svg"
            [
                "width", "150"
                "height", "46"
                "role", "img"
                "aria-label", "The continuum above the line"
            ]
            (List.mapi dots row.Curves)

let private numbers: (string * string) list =
    [
        "False alarm", "false_alarm_probability"
        "Lag (days)", "lag"
        "σ, rms (km/s)", "rms_sigma"
        "log λL", "log_luminosity"
        "Virial log M", "log_virial_mass"
        "log M", "log_mass"
        "log L/L_Edd", "log_eddington_ratio"
    ]

let private cells (hasPages: bool) (row: CatalogueRow) : Html list =
    let keyed (value: float) (content: Html) : Html =
        element "span" [ "data-value", Words.csvNumber value ] [ content ]

    let link (name: string) (file: string) : Html =
        element "a" [ "href", $"{row.Folder}/{file}" ] [ text name ]

    [
        text row.Name
        text row.Line
        element "span" [ "title", row.Reason ] [ text row.Outcome ]
        curves row
        for _, column in numbers do
            match limit column row, Catalogue.estimate column row with
            | Some(sign, value), _ -> keyed value (text $"{sign} {Words.short value}")
            | _, Some own when own.Upper > own.Lower -> keyed own.Value (Cells.measurement (Some own))
            | _, Some own ->
                keyed
                    own.Value
                    (if column = "log_luminosity" then
                         Cells.number 2 own.Value
                     else
                         Cells.short own.Value)
            | _ -> text ""
        if hasPages && row.Folder <> "" then
            join
                [
                    link "weighing" "weigh/report.html"
                    if row.IsPrepared then
                        join [ text " "; link "spectra" "prepare.html" ]
                ]
        else
            text ""
        words
            "small"
            (if row.Outcome = "failed" then
                 row.Reason
             else
                 String.concat ", " row.WarningCodes)
    ]

/// Sorts by the heading that is clicked, with empty cells last, and hides the rows that lack a word of the filter.
let private script: string =
    """
const body = document.querySelector('tbody'), rows = [...body.rows], filter = document.getElementById('filter');
filter.oninput = () => {
  const words = filter.value.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const text = [...row.cells].map(cell => cell.textContent).join(' ').toLowerCase();
    row.hidden = !words.every(word => text.includes(word));
  }
};
document.querySelectorAll('th').forEach((head, column, heads) => {
  const key = row => row.cells[column].querySelector('[data-value]')?.dataset.value ?? row.cells[column].textContent.trim();
  head.tabIndex = 0;
  head.onkeydown = event => event.key === 'Enter' && head.click();
  head.onclick = () => {
    const sign = head.ariaSort === 'ascending' ? -1 : 1;
    heads.forEach(other => other.ariaSort = null);
    head.ariaSort = sign > 0 ? 'ascending' : 'descending';
    const order = (a, b) => !a || !b ? !a - !b : sign * (isNaN(a - b) ? a.localeCompare(b, 'en', { numeric: true }) : a - b);
    body.append(...rows.sort((a, b) => order(key(a), key(b))));
  };
});
"""

let private style: string =
    """body { max-width: 96rem } figure { max-width: 46rem } th { cursor: pointer } td:first-child { min-width: 7rem } td:last-child { min-width: 12rem }
th[aria-sort=ascending]::after { content: ' ▲' } th[aria-sort=descending]::after { content: ' ▼' } input { font: inherit }"""

let private relation (catalogue: Catalogue) (fitted: RadiusLuminosity) : Sketch =
    let rows =
        catalogue.Rows
        |> List.filter (fun row ->
            row.Line = fitted.Line
            && row.LagBound <> ""
            && row.Values.TryFind "luminosity_wavelength" = Some fitted.Wavelength)

    let luminosity (row: CatalogueRow) : Measurement =
        (Catalogue.estimate "log_luminosity" row).Value

    let first, last =
        rows |> Seq.map (fun row -> (luminosity row).Value) |> Scale.around 0.05

    let line (intercept: float) (slope: float) : Shape =
        Shape.Line([| first; last |], [| for x in [ first; last ] -> intercept + slope * (x - 44.0) |])

    let points (bound: string) (ink: Ink) : (string * Ink * Shape) list =
        let own = rows |> List.filter (fun row -> row.LagBound = bound) |> Array.ofList
        let x = Array.map luminosity own

        let y =
            own
            |> Array.map (fun row ->
                Catalogue.estimate "lag" row
                |> Option.orElse (Catalogue.estimate "lag_limit" row)
                |> Option.get)

        let logOf (days: float) : float = log10 (max 0.01 days)

        [
            if own.Length > 0 then
                bound,
                ink,
                Shape.Points(
                    x |> Array.map _.Value,
                    y |> Array.map (_.Value >> logOf),
                    x |> Array.map (fun own -> own.Lower, own.Upper),
                    y
                    |> Array.map (fun own -> logOf (max own.Lower (0.1 * own.Value)), logOf own.Upper)
                )
        ]

    let marks =
        [
            yield!
                points "measured" Ink.Data
                @ points "lower limit" (Ink.Nth 4)
                @ points "upper limit" (Ink.Nth 5)
            "This sample", Ink.Truth, line fitted.Intercept.Value fitted.Slope.Value
            for index, (source, intercept, slope, _) in List.indexed fitted.Published do
                source, Ink.Nth index, line intercept slope
        ]

    {
        Name = $"radius-luminosity-{String.filter System.Char.IsAsciiLetterOrDigit fitted.Line}-{fitted.Wavelength}"
        Title = $"The radius–luminosity relation of {fitted.Line}"
        Caption = "Lines with no echo take no part, so the relation leans toward the lags that the survey can detect."
        Layout =
            Arrangement.Rows
                [
                    320.0,
                    [
                        Panel.create
                            "relation"
                            $"log λL at {fitted.Wavelength} Å (erg/s)"
                            "log lag (rest-frame days)"
                            marks
                    ]
                ]
    }

/// The page, and the files of its figures.
let make (hasPages: bool) (catalogue: Catalogue) : string * (string * byte[]) list =
    let shown, files =
        [
            for own in catalogue.Relations ->
                Report.place Typeface.current.Value (Figure.ofSketch "" (relation catalogue own))
        ]
        |> List.unzip

    [
        words "h1" "The survey"
        bullets (Catalogue.findings catalogue)
        element
            "nav"
            []
            [
                for kind in [ "ecsv"; "csv"; "tex" ] ->
                    element "a" [ "href", $"catalogue.{kind}" ] [ text $"catalogue.{kind}" ]
            ]
        yield! shown
        element
            "p"
            []
            [
                element
                    "label"
                    []
                    [
                        text "Show the rows with these words: "
                        input [ "id", "filter"; "type", "search" ]
                    ]
                text " Click a heading to sort."
            ]
        table
            ([ "Name"; "Line"; "Outcome"; "Light curves" ]
             @ List.map fst numbers
             @ [ "Reports"; "Warnings" ])
            (List.map (cells hasPages) catalogue.Rows)
        words "footer" $"Made by Brains.Fun {Run.version}."
    ]
    |> pageWith style (Some script) "The survey",
    List.concat files
