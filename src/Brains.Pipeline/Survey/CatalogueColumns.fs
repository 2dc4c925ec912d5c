namespace Brains.Pipeline

/// One column of a catalogue.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type CatalogueColumn =
    {
        Name: string
        /// As astropy spells it, or empty.
        Unit: string
        Description: string
        /// A column without this holds the numbers that `CatalogueRow.Values` has under its name.
        Text: (CatalogueRow -> string) option
    }

module internal CatalogueColumns =
    let private number (name: string) (unit: string) (description: string) : CatalogueColumn =
        {
            Name = name
            Unit = unit
            Description = description
            Text = None
        }

    let private words (name: string) (description: string) (text: CatalogueRow -> string) : CatalogueColumn =
        { number name "" description with
            Text = Some text
        }

    let private estimate (name: string) (unit: string) (description: string) : CatalogueColumn list =
        [
            number name unit description
            for side in [ "lower"; "upper" ] do
                number $"{name}_{side}" unit $"The {side} end of the 68.3%% interval of {name}"
        ]

    // Astropy would make quantities of its own of the logarithmic units, so those are in the descriptions.
    let all: CatalogueColumn list =
        [
            words "name" "The object" _.Name
            words "line" "The broad line" _.Line
            words "outcome" "mass, lower limit, upper limit, virial product, no echo or failed" _.Outcome
            number "redshift" "" "The redshift that was used"
            number "epochs" "" "The number of spectra that were used"
            number "false_alarm_probability" "" "The chance that an unrelated light curve follows the continuum as well"
            yield! estimate "lag" "d" "The rest-frame lag, if it is measured"
            words "lag_bound" "Whether the lag is measured, a lower limit or an upper limit" _.LagBound
            number "lag_limit" "d" "The 95% limit of the rest-frame lag"
            yield! estimate "mean_fwhm" "km / s" "The FWHM of the mean profile"
            yield! estimate "mean_sigma" "km / s" "The dispersion of the mean profile"
            yield! estimate "rms_fwhm" "km / s" "The FWHM of the rms profile, less its noise"
            yield! estimate "rms_sigma" "km / s" "The dispersion of the rms profile, less its noise"
            yield! estimate "log_luminosity" "dex" "log10 of lambda L_lambda in erg/s, without the host"
            number "luminosity_wavelength" "Angstrom" "The rest wavelength of the luminosity"
            yield! estimate "log_virial_mass" "dex" "log10 of the virial mass in solar masses, for log f = 0.65"
            yield! estimate "log_mass" "dex" "log10 of the weighed mass in solar masses, unless it is a limit"
            number "log_mass_limit" "dex" "The 95% limit of log_mass, if the outcome is a limit"
            yield! estimate "log_f" "dex" "log10 of the virial factor, for the response's own mean lag and dispersion"
            yield! estimate "inclination" "deg" "The inclination"
            yield! estimate "log_eddington_ratio" "dex" "log10 of the bolometric over the Eddington luminosity"
            words "warning_codes" "The codes of the warnings, parted by spaces" (_.WarningCodes >> String.concat " ")
            words "reason" "The verdict, or the cause of the failure" _.Reason
            words "folder" "The folder of this row's results" _.Folder
        ]

    let spread (name: string) (found: Measurement option) : (string * float) list =
        [
            for own in Option.toList found do
                yield! [ name, own.Value; $"{name}_lower", own.Lower; $"{name}_upper", own.Upper ]
        ]

    let measurement (name: string) (row: CatalogueRow) : Measurement option =
        row.Values.TryFind name
        |> Option.map (fun value ->
            {
                Value = value
                Lower = defaultArg (row.Values.TryFind $"{name}_lower") value
                Upper = defaultArg (row.Values.TryFind $"{name}_upper") value
            })
