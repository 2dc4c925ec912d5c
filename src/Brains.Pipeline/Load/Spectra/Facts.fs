namespace Brains.Pipeline

open System

/// Where an exposure was aimed, in degrees, and how far that may lie from its object.
type internal Pointing =
    {
        RightAscension: float
        Declination: float
        Slack: float
    }

/// What a file says of a spectrum, beside its pixels and its time.
type internal Facts =
    {
        Unit: Units.Measure option
        Vacuum: bool option
        /// The instrument's dispersion in km/s, at some ascending wavelengths.
        Dispersions: (float[] * float[]) option
        Object: string option
        Pointing: Pointing option
        Redshift: float option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Facts =
    /// Degrees, from a number or from sexagesimal text whose first part is worth `first` degrees.
    let private angle (first: float) (text: string) : float option =
        match
            text.Split([| ':'; ' ' |], StringSplitOptions.RemoveEmptyEntries)
            |> Array.map FitsHeader.parseNumber
        with
        | [| degrees |] -> degrees
        | [| Some whole; Some minutes; Some seconds |] ->
            Some(
                (if text.StartsWith '-' then -first else first)
                * (abs whole + minutes / 60.0 + seconds / 3600.0)
            )
        | _ -> None

    let ofHeader (header: FitsHeader.Header) : Facts =
        let text (key: string) : string option = FitsHeader.text key header

        // A telescope's own place may be that of a star in the slit, or be for the equinox of the day.
        let pointing (ascension: string, declination: string, slack: float) : Pointing option =
            (text ascension |> Option.bind (angle 15.0), text declination |> Option.bind (angle 1.0))
            ||> Option.map2 (fun east north ->
                {
                    RightAscension = east
                    Declination = north
                    Slack = slack
                })
            |> Option.filter (fun found ->
                abs found.Declination <= 90.0
                && (found.RightAscension, found.Declination) <> (0.0, 0.0))

        {
            Unit = None
            Vacuum = FitsSpectrum.statedVacuum header
            Dispersions = None
            Object = text "OBJECT"
            Pointing = List.tryPick pointing [ "RA_TARG", "DEC_TARG", 3.0 / 3600.0; "RA", "DEC", 0.5 ]
            Redshift =
                [ "REDSHIFT"; "Z" ]
                |> List.tryPick (fun key -> FitsHeader.tryNumber key header)
                |> Option.filter (fun z -> z > 0.0 && z < 20.0)
        }

    let none: Facts = ofHeader Map.empty

    /// In degrees. A right ascension under 24 may be in hours, as IRAF has it.
    let private separation (a: Pointing) (b: Pointing) : float =
        let readings (own: Pointing) : float list =
            own.RightAscension
            :: [
                if own.RightAscension < 24.0 && own.Slack > 0.1 then
                    15.0 * own.RightAscension
            ]

        List.allPairs (readings a) (readings b)
        |> List.map (fun (one, other) ->
            Double.Hypot(
                Math.IEEERemainder(one - other, 360.0) * Double.CosPi(a.Declination / 180.0),
                a.Declination - b.Declination
            ))
        |> List.min

    /// The catalogue and the number of a name such as "NGC 5548_600s".
    let private catalogued (name: string) : (string * string) option =
        let found =
            Text.RegularExpressions.Regex.Match(
                name.ToUpperInvariant(),
                @"^(NGC|IC|UGC|MRK|ARP|ARK|3C|PG|TON|FAIRALL)[ _-]*0*([0-9]+)"
            )

        if found.Success then
            Some(found.Groups[1].Value, found.Groups[2].Value)
        else
            None

    /// Refuses files of two objects: those far apart on the sky, or under two numbers of one catalogue.
    let requireOneObject (files: (string * Facts)[]) : unit =
        let describe (path: string, facts: Facts) : string =
            let name = facts.Object |> Option.fold (fun _ -> Refuse.quote) "an object"

            let place =
                facts.Pointing
                |> Option.fold (fun _ at -> $" at %.4f{at.RightAscension}°, %+.4f{at.Declination}°") ""

            $"{IO.Path.GetFileName path} is of {name}{place}"

        let check (fact: Facts -> 'T option) (differ: 'T -> 'T -> bool) : unit =
            let known =
                files
                |> Array.choose (fun file -> fact (snd file) |> Option.map (fun own -> file, own))

            for other, own in known do
                if differ (snd known[0]) own then
                    Refuse.inFile
                        (fst other)
                        $"The spectra are of two objects: {describe (fst known[0])}, and {describe other}. Give those of one."

        check _.Pointing (fun a b -> separation a b > a.Slack + b.Slack)
        check (_.Object >> Option.bind catalogued) (fun (a, m) (b, n) -> a = b && m <> n)
