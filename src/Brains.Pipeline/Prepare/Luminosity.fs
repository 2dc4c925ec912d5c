namespace Brains.Pipeline

/// The mean luminosities of a campaign, as log₁₀ of erg/s, after the Galaxy's extinction is corrected.
[<RequireQualifiedAccess>]
type Luminosity =
    {
        /// The rest wavelength of the next two: 5100, 3000 or 1350 Å.
        Wavelength: float
        /// λL_λ without the host.
        Nucleus: Measurement
        /// λL_λ with the host.
        Total: Measurement
        /// The nucleus's at 5100 Å. If the spectra do not reach that far, it follows from the usual quasar's spectrum.
        At5100: float
        /// The broad line's.
        Line: Measurement
    }

/// From the fluxes of a decomposition to physical units.
module internal Luminosities =
    open Brains.Pipeline.Components

    /// The broad line's mean flux and its error. The model stands in where the data are masked or outside the window.
    let private lineFlux (state: BroadLine.Separated) : float * float =
        let parts = state.Parts

        let sizes, background =
            MeanSpectrum.widths state.Set.Line parts.Velocities, MeanSpectrum.background parts

        let sum (value: int -> float) (outside: int -> float) : float =
            sizes
            |> Array.mapi (fun i size ->
                size
                * (if Arrays.inside state.Window parts.Velocities[i] && parts.Errors[i] < infinity then
                       value i
                   else
                       outside i))
            |> Array.sum

        let flux, blends =
            sum (fun i -> parts.Mean[i] - background[i]) (Array.get parts.Broad), MeanSpectrum.blended parts

        flux,
        Arrays.hypot
            (0.03 * flux)
            (0.25
             * sum (fun i -> parts.Iron[i] + blends[i] + parts.OwnNarrow[i]) (Array.get parts.Broad))

    /// The flux of Fe II over the broad line's.
    let ironStrength (state: BroadLine.Separated) : Measurement option =
        let line, lineError = lineFlux state

        state.Parts.IronFlux
        |> Option.map (fun (iron, error) ->
            let ratio = iron / line

            let spread =
                Arrays.hypot (error / line) (ratio * Arrays.hypot 0.15 (lineError / line))

            {
                Value = ratio
                Lower = max 0.0 (ratio - spread)
                Upper = ratio + spread
            })

    /// None if the unit of flux is unknown, the redshift is zero, or the spectra lie far from all three wavelengths.
    let ofSeparated (state: BroadLine.Separated) : Luminosity option =
        let set, z = state.Set, state.Set.Redshift

        let distance =
            Cosmology.distance set.Options.HubbleConstant set.Options.OmegaMatter z
            * pown (1.0 + z) 2
            * 3.0856776e24

        // The absolute calibration is taken to be good to 5%, and the galaxy's own motion to be 300 km/s.
        let logOf (unit: float) (flux: float, error: float) : Measurement =
            let value =
                log10 (4.0 * System.Math.PI * distance * distance * (1.0 + z) * unit * flux)

            let share, others =
                error / flux, Arrays.hypot 0.05 (600.0 / (z * LineList.lightSpeed))

            {
                Value = value
                Lower = value - Arrays.hypot (log (1.0 - min 0.9 share)) others / log 10.0
                Upper = value + Arrays.hypot (log (1.0 + share)) others / log 10.0
            }

        let at (unit: float) (wavelength: float) : (float * Measurement * Measurement) option =
            let isNucleus (role: Role) : bool = role.IsNucleus || role.IsBalmer

            match
                WholeSpectrum.continuumAt isNucleus wavelength state.Whole,
                WholeSpectrum.continuumAt (fun role -> isNucleus role || role.IsHost) wavelength state.Whole
            with
            | Some(nucleus, error), Some(total, totalError) when nucleus > 0.02 * total && total > 0.0 ->
                // The depth of the stars' lines, which measures the host, differs between galaxies.
                let own = nucleus, Arrays.hypot error (0.2 * (total - nucleus))
                Some(wavelength, logOf (unit * wavelength) own, logOf (unit * wavelength) (total, totalError))
            | _ -> None

        set.Cgs
        |> Option.filter (fun _ -> z > 0.0)
        |> Option.bind (fun unit ->
            Formula.bolometric.Keys
            |> Seq.sortBy (fun wavelength -> abs (log (wavelength / set.Line.Centre)))
            |> Seq.tryPick (at unit)
            |> Option.map (fun (wavelength, nucleus, total) ->
                {
                    Wavelength = wavelength
                    Nucleus = nucleus
                    Total = total
                    At5100 =
                        match at unit 5100.0 with
                        | Some(_, own, _) when Array.last (rests state.Whole.Grid) > 5100.0 -> own.Value
                        | _ ->
                            nucleus.Value
                            + log10 (Formula.bolometric[wavelength] / Formula.bolometric[5100.0])
                    Line = logOf unit (lineFlux state)
                }))
