/// Finds a font, and keeps text to what it can draw. With no font the plotting library would draw blank labels.
module internal Brains.Report.Typeface

open System
open System.Text
open SkiaSharp
open Brains.Pipeline

let private isUsable (face: SKTypeface) =
    face.GlyphCount > 0 && face.ContainsGlyphs "0123456789.-()AMZaez"

/// The first candidate that has letters and digits.
let choose (candidates: (SKTypeface | null) seq) : Result<SKTypeface, Fault> =
    match candidates |> Seq.choose Option.ofObj |> Seq.tryFind isUsable with
    | Some face -> Ok face
    | None ->
        Error(Fault.create "No font was found, so no figure was drawn. Install one, or set BRAINS_FONT to a .ttf file.")

let ofFile (path: string) : Result<SKTypeface, Fault> =
    choose [ SKTypeface.FromFile path ]
    |> Result.mapError (fun _ -> Fault.inFile path "BRAINS_FONT names no readable font, so no figure was drawn.")

let private installed () =
    let families = SKFontManager.Default.GetFontFamilies()

    [
        "DejaVu Sans"
        "Arial"
        "Helvetica"
        "Liberation Sans"
        "Segoe UI"
        "Noto Sans"
    ]
    |> List.filter (fun family -> Array.contains family families)
    |> fun preferred -> Seq.append preferred (Array.sort families)
    |> Seq.map (fun family -> SKFontManager.Default.MatchFamily(family, SKFontStyle.Normal): SKTypeface | null)
    |> choose

/// The font of this machine, or why there is none.
let current: Lazy<Result<SKTypeface, Fault>> =
    lazy
        (try
            match Environment.GetEnvironmentVariable "BRAINS_FONT" with
            | null
            | "" -> installed ()
            | path -> ofFile path
         with
         | :? DllNotFoundException
         | :? TypeInitializationException ->
             Error(Fault.create "The graphics library (Skia) does not load on this machine, so no figure was drawn."))

let private spelled =
    dict
        [
            "☉", "sun"
            "Ψ", "Psi"
            "τ", "tau"
            "σ", "sigma"
            "β", "beta"
            "α", "alpha"
            "Å", "A"
            "−", "-"
            "×", "x"
            "±", "+/-"
            "₁", "1"
            "₀", "0"
            "…", "..."
        ]

/// The text with what the font lacks spelled out, or else marked "?", so that nothing vanishes.
let printable (face: SKTypeface) (text: string) : string =
    let letter (rune: Rune) =
        if Rune.IsControl rune || Rune.IsWhiteSpace rune then
            " "
        elif face.ContainsGlyph rune.Value then
            string rune
        elif spelled.ContainsKey(string rune) then
            spelled[string rune]
        else
            "?"

    String.Concat [| for rune in text.EnumerateRunes() -> letter rune |]

let width (face: SKTypeface) (size: float) (text: string) : float =
    use font = new SKFont(face, float32 size, LinearMetrics = true, Subpixel = true)
    float (font.MeasureText text)

/// The text and a size at which it fits a width: smaller by up to a third, and then cut short.
let fitted (face: SKTypeface) (size: float) (room: float) (text: string) : string * float =
    let whole = printable face text
    let size = size * Math.Clamp(room / (1.0 + width face size whole), 0.67, 1.0)

    let rec cut (kept: string) =
        let shortened = printable face (kept + "…")

        if kept.Length < 2 || width face size shortened <= room then
            shortened
        else
            cut (kept.Substring(0, kept.Length * 9 / 10))

    (if width face size whole <= room then whole else cut whole), size
