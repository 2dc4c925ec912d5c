namespace Brains.Report

open Brains.Pipeline

/// A report that has been written.
[<RequireQualifiedAccess>]
type Report =
    {
        /// The path of report.html.
        Path: string
        /// What the report lacks and why, such as figures on a machine with no font. Show these to the user.
        Notes: string list
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Report =
    /// Writes report.html, which needs no other file; parameters.tex and parameters.csv; and each figure as SVG, PNG
    /// and CSV under figures/. `truth` holds the true values of a mock, and is otherwise empty. Call `Derived.add`
    /// first, for the radii and virial factors. With no font, it draws no figure and says so.
    val write: folder: string -> truth: Map<string, float> -> posterior: Posterior -> Result<Report, Fault>

    val internal notesOf: font: Result<SkiaSharp.SKTypeface, Fault> -> string list

    /// A figure's place in a page, and its files.
    val internal place: font: Result<SkiaSharp.SKTypeface, Fault> -> figure: Figure -> Html * (string * byte[]) list

    /// Writes a named page with its other files, and deletes the figures of an earlier one.
    val internal store:
        command: string ->
        folder: string ->
        notes: string list ->
        others: (string * byte[]) list ->
        string * string ->
            Result<Report, Fault>

    val internal writeWith:
        font: Result<SkiaSharp.SKTypeface, Fault> ->
        folder: string ->
        truth: Map<string, float> ->
        posterior: Posterior ->
            Result<Report, Fault>

    /// Writes report.html and some figures. The page's content is made from any notes, and the figures' places in it.
    val internal writePage:
        command: string ->
        folder: string ->
        title: string ->
        figures: Figure list ->
        content: (string list -> Html list -> Html list) ->
            Result<Report, Fault>
