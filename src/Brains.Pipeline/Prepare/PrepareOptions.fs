namespace Brains.Pipeline

open System
open System.Text.RegularExpressions

[<Sealed>]
type Template(wavelengths: float[], values: float[]) =
    member _.Wavelengths = wavelengths
    member _.Values = values

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Template =
    let create (wavelengths: float[]) (values: float[]) =
        let points =
            Seq.zip wavelengths values
            |> Seq.filter (fun (at, value) -> at > 0.0 && Double.IsFinite(at + value))
            |> Seq.distinctBy fst
            |> Seq.sort
            |> Array.ofSeq

        if
            wavelengths.Length = values.Length
            && points.Length >= 3
            && points |> Array.exists (snd >> (<) 0.0)
        then
            Ok(Template(Array.map fst points, Array.map snd points))
        else
            Error(
                Fault.create
                    "A template needs at least 3 wavelengths with a value for each, and some value must be positive."
            )

    let read (path: string) =
        Refuse.catch (fun () ->
            let table = TableFile.read None path

            match Columns.all table |> List.filter (Array.get table.Numeric) with
            | axis :: value :: _ ->
                let written = Readings.numbers table axis

                let wavelengths =
                    if written |> Array.forall (fun at -> not (at < 2.0 || at > 6.0)) then
                        Array.map Double.Exp10 written
                    else
                        fst (SpectralAxis.wavelengths SpectraOptions.defaults path table.Headings[axis] written)

                Refuse.within path None (fun () -> Fault.orFail (create wavelengths (Readings.numbers table value)))
            | _ -> Refuse.inFile path "A template needs two columns of numbers: wavelengths and values.")

    /// Where the throughput falls to half: SDSS's bands, Johnson's and Cousins's, and ATLAS's.
    let private bands: Map<char, float * float> =
        [
            3250.0, 3850.0
            4000.0, 5400.0
            5500.0, 6900.0
            6950.0, 8350.0
            8300.0, 9400.0
            3300.0, 3950.0
            3900.0, 4900.0
            5000.0, 5950.0
            5700.0, 7300.0
            7250.0, 8750.0
            4200.0, 6500.0
            5600.0, 8200.0
        ]
        |> Seq.zip "ugrizUBVRIco"
        |> Map

    let filter (name: string) =
        Regex.Matches(name, "(?<![A-Za-z0-9])(?:z([gri])|([ugriz])p|([ugrizUBVRIco]))(?![A-Za-z0-9])")
        |> Seq.tryLast
        |> Option.map (fun found ->
            let lower, upper =
                bands[(found.Groups[1].Value + found.Groups[2].Value + found.Groups[3].Value)[0]]

            Template([| lower - 100.0; lower + 100.0; upper - 100.0; upper + 100.0 |], [| 0.0; 1.0; 1.0; 0.0 |]))

[<RequireQualifiedAccess; NoComparison>]
type PrepareOptions =
    {
        Reddening: float
        HubbleConstant: float
        OmegaMatter: float
        Iron: Template list
        Host: Template list
        Between: (float * float) option
        Keep: string list
        Drop: string list
        Filter: Template option
        Star: RawSpectrum list
        Threads: int option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module PrepareOptions =
    let defaults: PrepareOptions =
        {
            Reddening = 0.0
            HubbleConstant = 70.0
            OmegaMatter = 0.3
            Iron = []
            Host = []
            Between = None
            Keep = []
            Drop = []
            Filter = None
            Star = []
            Threads = None
        }
