/// The files that a BRAINS parameter file names.
module internal Brains.Pipeline.Legacy.Sources

open System
open System.IO
open Brains.Pipeline

let private pathIn (keys: Keys) (key: string) : string =
    let row = keys.Row key

    if row.Words[1].StartsWith '=' then
        Words.refuse row "A key and its value are separated by spaces alone."

    row.Words[1].Replace('\\', '/')

// BRAINS puts FileDir before every name, even one that starts with a slash.
let private under (folder: string) (name: string) : string =
    let joined = Path.GetFullPath(Path.Join(folder, name))

    if Path.IsPathRooted name && not (File.Exists joined) then
        name
    else
        joined

/// FileDir, or else the folder that the parameter file's place implies: its own, or the one above its `param` folder.
/// A key names the data file that it must hold.
let folderWith (keys: Keys) (key: string) : string =
    let first = pathIn keys key
    let holdsData place = File.Exists(under place first)
    let own = DirectoryInfo(Path.Join(Path.GetFullPath keys.Path, ".."))
    let above = Path.GetFullPath(Path.Join(own.FullName, ".."))

    let implied =
        if own.Name = "param" && (holdsData above || not (holdsData own.FullName)) then
            above
        elif holdsData above && not (holdsData own.FullName) then
            above
        else
            own.FullName

    match
        if keys.Has "FileDir" then
            Some(pathIn keys "FileDir")
        else
            None
    with
    | Some given when Path.IsPathRooted given && Directory.Exists given -> given
    | Some given ->
        // BRAINS reads a relative FileDir from the working folder. That comes last here, lest it hold another object.
        let starts =
            if Path.IsPathRooted given then
                []
            else
                [ implied; own.FullName; above; "." ]

        match starts |> List.map (fun start -> under start given) |> List.tryFind holdsData with
        | Some found ->
            keys.Note $"FileDir {Refuse.quote given} is taken to be {found}."
            found
        | None ->
            keys.Note $"FileDir {Refuse.quote given} was not found, so {implied} stands in for it."
            implied
    | None ->
        keys.Note $"FileDir is not set, so {implied} stands in for it."
        implied

let folder (keys: Keys) (observable: Observable) : string =
    folderWith
        keys
        (if observable = Observable.Profile then
             "LineProfileFile"
         else
             "ContinuumFile")

let file (keys: Keys) (folder: string) (key: string) : string =
    let path = under folder (pathIn keys key)

    if File.Exists path then
        path
    else
        keys.Refuse(key, $"{key} names {path}, which does not exist.")

/// The object's name, redshift and line, with no data.
let blank (keys: Keys) (observable: Observable) : Campaign =
    let redshift = keys.NotNegative "Redshift"

    if redshift > 20.0 then
        keys.Refuse("Redshift", $"Redshift must be at most 20, but is %g{redshift}.")

    {
        Name = FileInfo(keys.Path).Name
        Redshift = redshift
        Continuum = LightCurve.empty
        Line = None
        Spectra = None
        LineCenter =
            match observable with
            | Observable.Spectra
            | Observable.Profile -> keys.Positive "LineCenter"
            | _ -> keys.Positive("LineCenter", 4861.0)
        Notes = []
    }

/// One spectrum: rows of wavelength, flux and error. As in BRAINS, a bin is masked unless its error is positive.
let private profile (path: string) : Spectra * string list =
    let rows = Words.read path |> Array.ofList
    let bins = rows |> Array.map (Words.numbers [ "wavelength"; "flux"; "error" ])
    let masked = bins |> Array.filter (fun bin -> bin[2] <= 0.0) |> Array.length

    for index in 1 .. bins.Length - 1 do
        if bins[index][0] <= bins[index - 1][0] then
            Words.refuse rows[index] "The wavelengths of a profile must rise from row to row."

    if bins.Length - masked < 3 then
        Refuse.inFile path "A profile needs at least 3 bins with positive errors."

    {
        Times = [| 0.0 |]
        Wavelengths = bins |> Array.map (Array.item 0)
        Fluxes = [| bins |> Array.map (Array.item 1) |]
        Errors = [| bins |> Array.map (fun bin -> if bin[2] > 0.0 then bin[2] else -1.0) |]
    },
    [
        if masked > 0 then
            $"""{path}: masked {Refuse.counted masked "bin"} without a positive error."""
    ]

/// With FlagBinType 1 a wavelength is its bin's blue edge.
let private centred (keys: Keys) (spectra: Spectra) : Spectra =
    let edges = spectra.Wavelengths

    let centre bin edge =
        let next = min (bin + 1) (edges.Length - 1)
        edge + 0.5 * (edges[next] - edges[next - 1])

    if keys.IsOn "FlagBinType" && edges.Length > 1 then
        { spectra with
            Wavelengths = Array.mapi centre edges
        }
    else
        spectra

/// Spectra that cover the line. Those that hold only its rest wavelength, as BRAINS's own example does, are redshifted.
let private onLine (keys: Keys) (campaign: Campaign) (spectra: Spectra) : Spectra * string list =
    let stretch = 1.0 + campaign.Redshift
    let observed = campaign.LineCenter * stretch
    let bluest, reddest = spectra.Wavelengths[0], Array.last spectra.Wavelengths

    let covers wavelength =
        bluest <= wavelength && wavelength <= reddest

    let miss =
        $"Redshift and LineCenter put the line at %g{observed}, but the spectra cover %g{bluest} to %g{reddest}."

    if covers observed then
        spectra, []
    elif covers campaign.LineCenter then
        { spectra with
            Wavelengths = spectra.Wavelengths |> Array.map ((*) stretch)
        },
        [
            $"{miss} Their wavelengths are taken to be in the rest frame. Times are still divided by 1 + z: "
            + "if they are in the rest frame too, set Redshift to 0, "
            + $"or lags and the mass come out low by a factor of %g{stretch}."
        ]
    else
        keys.Refuse("Redshift", miss)

let private checkOverlap (keys: Keys) (key: string) (continuum: float[]) (line: float[]) : unit =
    if line[0] > Array.last continuum || Array.last line < continuum[0] then
        let span (times: float[]) =
            $"%.9g{times[0]} to %.9g{Array.last times}"

        keys.Refuse(
            key,
            $"The line covers days {span line}, but the continuum {span continuum}. Do they share a time origin?"
        )

/// BRAINS takes fluxes, each as it is.
let lightCurve: string -> Result<LightCurve * string list, Fault> =
    Load.lightCurveWith
        { TableOptions.defaults with
            Magnitudes = Some false
            Intercalibrate = false
        }

let private data (keys: Keys) (folder: string) (observable: Observable) : Campaign =
    let empty = blank keys observable

    let curve key =
        lightCurve (file keys folder key) |> Fault.orFail

    let continuum, notes =
        if observable = Observable.Profile then
            empty.Continuum, []
        else
            curve "ContinuumFile"

    let driven =
        { empty with
            Continuum = continuum
            Notes = notes
        }

    let withSpectra (spectra, more) =
        let placed, moved = onLine keys empty (centred keys spectra)

        { driven with
            Spectra = Some placed
            Notes = notes @ more @ moved
        }

    match observable with
    | Observable.Continuum -> driven
    | Observable.Line ->
        let line, more = curve "LineFile"
        checkOverlap keys "LineFile" continuum.Times line.Times

        { driven with
            Line = Some line
            Notes = notes @ more
        }
    | Observable.Spectra ->
        let spectra, more = Load.spectra (file keys folder "Line2DFile") |> Fault.orFail
        checkOverlap keys "Line2DFile" continuum.Times spectra.Times
        withSpectra (spectra, more)
    | Observable.Profile -> withSpectra (profile (file keys folder "LineProfileFile"))

let campaign (keys: Keys) (folder: string) (observable: Observable) : Campaign =
    data keys folder observable |> Campaign.check |> Fault.orFail

/// The dispersion and its error for each epoch, in km/s.
let broadening (keys: Keys) (folder: string) (epochs: int) : (float * float)[] =
    let path = file keys folder "InstResFile"
    let rows = Words.read path

    if rows.Length <> epochs then
        Refuse.inFile
            path
            $"""The spectra have {epochs} epochs, but this file has {Refuse.counted rows.Length "row"}."""

    [|
        for row in rows do
            match Words.numbers [ "dispersion"; "error" ] row with
            | [| width; error |] when width >= 0.0 && error >= 0.0 -> width, error
            | _ -> Words.refuse row "A dispersion and its error cannot be negative."
    |]

/// Notes the settings in the OPTIONS files of a run. All of them tune BRAINS's sampler, so none carries over.
let noteOptions (keys: Keys) (folder: string) (observable: Observable) : unit =
    let names =
        match observable with
        | Observable.Continuum -> [ "OPTIONSCON" ]
        | Observable.Line -> [ "OPTIONSCON"; "OPTIONS1D" ]
        | Observable.Spectra -> [ "OPTIONSCON"; "OPTIONS2D" ]
        | Observable.Profile -> [ "OPTIONSLP" ]

    let found =
        names |> List.filter (fun name -> File.Exists(under folder $"param/{name}"))

    let settings =
        found
        |> List.collect (fun name -> Words.read (under folder $"param/{name}"))
        |> List.map (fun row -> row.Words[0])
        |> List.distinct

    if not settings.IsEmpty then
        let files = String.Join(" and ", found)

        keys.Note
            $"A fit runs until it converges, so the settings in {files} no longer matter: {Refuse.listed settings}."
