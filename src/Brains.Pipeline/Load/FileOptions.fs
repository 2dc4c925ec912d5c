namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module FileOptions =
    let defaults: FileOptions =
        {
            TimeUnit = None
            FluxUnit = None
            ErrorUnit = None
            AxisUnit = None
            TableName = None
            TimesFile = None
            WavelengthsAtRest = None
            Stretch = None
            RangesAtRest = false
        }

    let withTimeUnit (unit: string) (options: FileOptions) = { options with TimeUnit = Some unit }
    let withFluxUnit (unit: string) (options: FileOptions) = { options with FluxUnit = Some unit }
    let withErrorUnit (unit: string) (options: FileOptions) = { options with ErrorUnit = Some unit }
    let withWavelengthUnit (unit: string) (options: FileOptions) = { options with AxisUnit = Some unit }

    let withRestWavelengths (redshift: float) (options: FileOptions) =
        { options with
            WavelengthsAtRest = Some true
            Stretch = Some(1.0 + redshift)
        }

    let withTable (table: string) (options: FileOptions) = { options with TableName = Some table }
    let withTimes (path: string) (options: FileOptions) = { options with TimesFile = Some path }
