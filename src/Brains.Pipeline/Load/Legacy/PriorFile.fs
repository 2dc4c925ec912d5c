/// BRAINS's prior files: edited copies of its parameter-name files, in which a row's number says what it applies to.
module internal Brains.Pipeline.Legacy.PriorFile

open Brains.Pipeline

let private belief (row: Words.Row) : Belief =
    let number column meaning =
        Words.number row meaning row.Words[column]

    let lower, upper = number 2 "Min", number 3 "Max"

    let isGaussian =
        Words.integer row "Prior (1 Gaussian, 2 uniform)" 1 2 row.Words[4] = 1

    if Words.integer row "Fix" 0 1 row.Words[5] = 1 then
        // BRAINS writes the least double where there is no value.
        if number 6 "Val" < -1e300 then
            Words.refuse row "Fix is 1, but Val holds no value."

        Belief.Held(number 6 "Val")
    elif lower > upper then
        Words.refuse row $"Min (%g{lower}) is above Max (%g{upper})."
    elif isGaussian then
        Belief.Gaussian(number 7 "Mean", number 8 "Std", lower, upper)
    else
        Belief.Flat(lower, upper)

let private edited (keys: Keys) (observable: Observable) (row: Words.Row) (slot: Slot) : Slot =
    let own =
        match belief row, slot.Name with
        // In a line fit these rows hold the continuum's own result, which would otherwise be counted twice.
        | Belief.Gaussian(_, _, lower, upper), Some("drw_sigma" | "drw_tau") when observable <> Observable.Continuum ->
            keys.Note
                $"Only the range of {slot.Label} is taken from the prior file; the continuum data supply the rest."

            Belief.Flat(lower, upper)
        | Belief.Gaussian(mean, deviation, lower, upper), _ when
            not (
                deviation > 0.0
                && lower < upper
                && lower < mean + 8.0 * deviation
                && upper > mean - 8.0 * deviation
            )
            ->
            Words.refuse row "A Gaussian prior needs a positive Std, and some weight between Min and Max."
        | other, _ -> other

    { slot with
        Belief = own
        Source = Some(row.File, row.Line)
    }

/// The slots, with the priors of a file in place of their own.
let apply (keys: Keys) (observable: Observable) (path: string) (defaults: Slot list) : Slot list =
    let slots = Array.ofList defaults
    let rows = Words.read path
    let lines = Array.zeroCreate<int> slots.Length

    if rows.IsEmpty then
        Refuse.inFile path "The prior file has no rows."

    for row in rows do
        if row.Words.Length <> 9 then
            Words.refuse
                row
                ("A prior has 9 columns (number, name, Min, Max, Prior, Fix, Val, Mean, Std), "
                 + $"but this row has {row.Words.Length}.")

        let index =
            Words.integer row "The parameter's number" 0 (slots.Length - 1) row.Words[0]

        let label, slot = row.Words[1], slots[index]

        if lines[index] > 0 then
            Words.refuse row $"Parameter {index} already has a prior, on line {lines[index]}."

        if label <> slot.Label then
            if slots |> Array.exists (fun other -> other.Label = label) then
                Words.refuse
                    row
                    ($"In this fit parameter {index} is {slot.Label}, not {label}. "
                     + "Was the file made for another model or other flags?")

            keys.Note(
                $"Line {row.Line} of the prior file names {Refuse.quote label}; "
                + $"by its number, it applies to {slot.Label}."
            )

        lines[index] <- row.Line
        slots[index] <- edited keys observable row slot

    let isContinuum (slot: Slot) =
        slot.Label = "trend" || slot.Label = "time_series"

    if slots |> Array.exists (fun slot -> isContinuum slot && slot.Source.IsSome) then
        keys.Note "The prior file's trend and time_series rows no longer matter: the continuum data set those priors."

    List.ofArray slots

/// The slots, held at the values in a file that lists one number for each, as BRAINS's simulations take.
let values (path: string) (slots: Slot list) : Slot list =
    let words =
        [
            for row in Words.read path do
                for word in row.Words -> row, word
        ]

    if words.Length <> slots.Length then
        Refuse.inFile path $"The model has {slots.Length} parameters, but the file has {words.Length} values."

    (slots, words)
    ||> List.map2 (fun slot (row, word) ->
        { slot with
            Belief = Belief.Held(Words.number row slot.Label word)
            Source = Some(row.File, row.Line)
        })
