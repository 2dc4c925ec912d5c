namespace Brains.Pipeline

open System.IO
open System.Text
open System.Text.Json
open System.Threading

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Lag =
    let defaults: LagOptions =
        {
            MinLag = None
            MaxLag = None
            LagStep = None
            Resamplings = 1000
            Seed = 1L
            Threads = None
            Cancellation = CancellationToken.None
        }

    let private noPeak =
        Fault.create "The light curves do not correlate positively at any lag in the window. Try a wider window."

    let private prepare = Series.standardize >> Series.mergeRepeats

    let private resampled (options: LagOptions) grid continuum line =
        Series.inParallel options.Threads options.Cancellation options.Resamplings (fun index ->
            let random = Series.stream options.Seed index
            let driver = Ccf.resample random continuum
            Ccf.correlate grid driver (Ccf.resample random line) |> Ccf.summit grid)
        |> Array.choose id

    let measure (options: LagOptions) (redshift: float) (continuum: LightCurve) (line: LightCurve) =
        result {
            do! Series.checkRedshift redshift
            do! Series.check "continuum" 6 continuum
            do! Series.check "line" 6 line
            do! Fault.require (options.Resamplings >= 0) "The number of resamplings cannot be negative."
            do! Fault.require (defaultArg options.Threads 1 >= 1) "The number of threads must be at least 1."
            let continuum, line = prepare continuum, prepare line
            let! grid, trimmed = Ccf.grid options continuum.Times line.Times
            let r = Ccf.correlate grid continuum line

            let! summit =
                Ccf.summit grid r |> Option.map Ok |> Option.defaultValue (Error noPeak)

            let draws = resampled options grid continuum line
            let rest lag = lag / (1.0 + redshift)
            let centroids = draws |> Array.map (fun draw -> rest draw.CentroidLag)
            let peaks = draws |> Array.map (fun draw -> rest draw.PeakLag)
            let defined = Array.indexed r |> Array.filter (snd >> System.Double.IsFinite)

            return
                {
                    Lag.Centroid = Series.measurement (rest summit.CentroidLag) centroids
                    Lag.Peak = Series.measurement (rest summit.PeakLag) peaks
                    Lag.RMax = summit.Height
                    Lag.Lags = defined |> Array.map (fst >> float >> grid.At >> rest)
                    Lag.Correlations = Array.map snd defined
                    Lag.ResampledCentroids = centroids
                    Lag.ResampledPeaks = peaks
                    Lag.Redshift = redshift
                    Lag.Warnings =
                        LagWarnings.shape grid trimmed summit
                        @ LagWarnings.aliases grid continuum.Times line.Times summit
                        @ LagWarnings.resampling options.Resamplings summit draws
                }
        }

    let toJson (lag: Lag) =
        use stream = new MemoryStream()
        use json = new Utf8JsonWriter(stream, JsonWriterOptions(Indented = true))

        let measurement (name: string) (measured: Measurement) =
            json.WriteStartObject name
            json.WriteNumber("value", measured.Value)
            json.WriteNumber("lower", measured.Lower)
            json.WriteNumber("upper", measured.Upper)
            json.WriteEndObject()

        let numbers (name: string) (values: float[]) =
            json.WritePropertyName name
            json.WriteRawValue(JsonSerializer.Serialize values)

        json.WriteStartObject()
        json.WriteNumber("format", 1)
        measurement "centroid" lag.Centroid
        measurement "peak" lag.Peak
        json.WriteNumber("r_max", lag.RMax)
        json.WriteNumber("redshift", lag.Redshift)
        json.WriteNumber("resamplings", lag.ResampledCentroids.Length)
        json.WriteStartArray "warnings"
        lag.Warnings |> List.iter (fun warning -> json.WriteStringValue warning)
        json.WriteEndArray()
        json.WriteStartObject "ccf"
        numbers "lag" lag.Lags
        numbers "r" lag.Correlations
        json.WriteEndObject()
        json.WriteEndObject()
        json.Flush()
        Encoding.UTF8.GetString(stream.ToArray())

    let toText (lag: Lag) =
        let first, last = lag.Lags[0], Array.last lag.Lags

        // Lags of hours need more than two decimals.
        let days (value: float) =
            value.ToString(if last - first < 3.0 then "F4" else "F2")

        let row (name: string) (m: Measurement) =
            if lag.ResampledCentroids.Length = 0 then
                $"{name}{days m.Value} rest-frame days"
            else
                $"{name}{days m.Value} +{days (m.Upper - m.Value)} -{days (m.Value - m.Lower)} rest-frame days"

        [
            row "Centroid lag  " lag.Centroid
            row "Peak lag      " lag.Peak
            $"r_max         %.3f{lag.RMax}"
            $"Window        {days (first * (1.0 + lag.Redshift))} to {days (last * (1.0 + lag.Redshift))} observed days"
            $"Resamplings   {lag.ResampledCentroids.Length}"
            for warning in lag.Warnings do
                $"Warning: {warning}"
        ]
        |> String.concat "\n"
