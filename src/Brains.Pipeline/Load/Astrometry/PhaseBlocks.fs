/// BRAINS's layouts of an interferometer's data: a line of counts, the profiles, and then a block for each baseline.
module internal Brains.Pipeline.PhaseBlocks

open System
open System.Globalization

type private Row =
    {
        At: int
        IsHeading: bool
        Numbers: float[]
    }

let private number (word: string) =
    match Double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture) with
    | true, value -> Some value
    | _ when word.TrimStart('-', '+').Equals("nan", StringComparison.OrdinalIgnoreCase) -> Some nan
    | _ -> None

// A comment that is all numbers is a heading, and any other is passed over.
let private rowsOf (path: string) : Row[] =
    [|
        for index, line in Array.indexed (TextFile.lines path |> Fault.orFail) do
            let isHeading = line.TrimStart().StartsWith '#'

            let words =
                line.TrimStart().TrimStart('#').Split('#')[0]
                |> _.Split(Array.empty<char>, StringSplitOptions.RemoveEmptyEntries)

            match words |> Array.tryFind (number >> Option.isNone) with
            | None when words.Length > 0 ->
                {
                    At = index + 1
                    IsHeading = isHeading
                    Numbers = Array.choose number words
                }
            | Some word when not isHeading -> Refuse.atLine path (index + 1) $"{Refuse.quote word} is not a number."
            | _ -> ()
    |]

let private counts (path: string) (rows: Row[]) =
    match Array.tryHead rows with
    | Some {
               IsHeading = true
               Numbers = [| a; b; c |] as all
               At = at
           } ->
        if
            all
            |> Array.exists (fun n -> not (Double.IsInteger n && n >= 1.0 && n <= float rows.Length))
        then
            Refuse.atLine path at "These counts of profiles, channels and baselines cannot be those of this file."

        int a, int b, int c
    | first ->
        Refuse.atLine
            path
            (first |> Option.map _.At |> Option.defaultValue 1)
            "BRAINS's layout starts with '# profiles channels baselines'. For a table, give 'phases' and 'profile' in place of 'file'."

/// The data of an SAFile or an SARMFile, with notes. The latter heads each profile with its time and continuum.
let read (path: string) : Interferometry * string list =
    let rows = rowsOf path
    let profiles, channels, baselines = counts path rows
    let isTimed = rows.Length > 1 && rows[1].IsHeading
    let next = ref 1

    let take (isHeading: bool) (count: int) (expected: string) =
        if next.Value = rows.Length then
            Refuse.atLine path (Array.last rows).At $"The file ends here, but its first line promises {expected} next."

        let row = rows[next.Value]

        if row.IsHeading <> isHeading || row.Numbers.Length <> count then
            Refuse.atLine path row.At $"By the counts on the first line, this should be {expected}."

        next.Value <- next.Value + 1
        row

    let block () =
        Array.init channels (fun _ -> take false 3 "a row of wavelength, value and error")

    let lines =
        List.init profiles (fun _ ->
            (if isTimed then
                 (take true 2 "'# time continuum'").Numbers
             else
                 [| 0.0; 1.0 |]),
            block ())

    let grid = snd lines.Head |> Array.map _.Numbers[0]

    let spectrum (own: Row[]) : Channels.Spectrum =
        for row, wavelength in Array.zip own grid do
            if
                not (
                    abs (row.Numbers[0] - wavelength)
                    <= 0.25 * abs (Array.last grid - grid[0]) / float channels
                )
            then
                Refuse.atLine
                    path
                    row.At
                    $"This channel is at %g{wavelength} in the first profile. Every block must have the same."

        {
            Wavelengths = grid
            Values = own |> Array.map _.Numbers[1]
            Errors = own |> Array.map _.Numbers[2]
        }

    let measured =
        [
            for epoch in 0 .. (if isTimed then profiles - 1 else 0) do
                for _ in 1..baselines do
                    let place = (take true 2 "a baseline's '# east north'").Numbers
                    let own = spectrum (block ())

                    Baseline.create place[0] place[1] own.Values own.Errors
                    |> Baseline.atEpoch epoch
        ]

    if next.Value < rows.Length then
        Refuse.atLine path rows[next.Value].At "The file goes on past the counts on its first line."

    let checkedData data =
        Refuse.within path None (fun () -> Fault.orFail data)

    if isTimed then
        let epochs =
            [
                for head, own in lines -> head[0], head[1], (spectrum own).Values, (spectrum own).Errors
            ]

        checkedData (Interferometry.ofEpochs grid epochs measured), []
    else
        if Array.sort grid <> grid then
            Refuse.atLine path rows[1].At "The wavelengths must ascend."

        let profile, notes =
            Channels.mean [ for _, own in lines -> spectrum own ]
            |> Channels.withoutContinuum path

        checkedData (Interferometry.create grid profile.Values profile.Errors measured),
        notes
        @ [
            if profiles > 1 then
                $"{path}: the {profiles} profiles were averaged, with inverse-variance weights."
        ]

/// The text that `read` takes. An epoch with fewer baselines than another is filled with masked ones.
let text (number: float -> string) (data: Interferometry) : string =
    let byEpoch =
        Array.init data.Continua.Length (fun epoch -> data.Baselines |> List.filter (fun b -> b.Epoch = epoch))

    let most, count =
        byEpoch |> Array.map _.Length |> Array.max, data.Wavelengths.Length

    let blank =
        Baseline.create 0.0 0.0 (Array.zeroCreate count) (Array.zeroCreate count)

    let block (values: float[]) (errors: float[]) =
        [
            yield! Array.map3 (fun w v e -> $"{number w} {number v} {number e}") data.Wavelengths values errors
            ""
        ]

    [
        $"# {byEpoch.Length} {count} {most}"
        for epoch, time in Array.indexed data.Profiles.Times do
            if data.IsTimeResolved then
                $"# {number time} {number data.Continua[epoch]}"

            yield! block data.Profiles.Fluxes[epoch] data.Profiles.Errors[epoch]
        for own in byEpoch do
            for baseline in own @ List.replicate (most - own.Length) blank do
                $"# {number baseline.East} {number baseline.North}"
                yield! block baseline.Values baseline.Errors
    ]
    |> String.concat "\n"
