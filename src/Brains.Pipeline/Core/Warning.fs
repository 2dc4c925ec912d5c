namespace Brains.Pipeline

type Warning =
    {
        Code: string
        Text: string
    }

    override this.ToString() = this.Text

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Warning =
    let create code text = { Code = code; Text = text }

    let about (subject: string) (warning: Warning) =
        if subject = "" then
            warning
        else
            create warning.Code $"{subject}: {warning.Text}"

    let lines (warnings: Warning list) =
        [ for warning in warnings -> $"Warning: {warning.Text}" ]

    let fields (warnings: Warning list) =
        [
            "warnings", Json.texts (List.map _.Text warnings)
            "warning_codes", Json.texts (List.map _.Code warnings)
        ]
