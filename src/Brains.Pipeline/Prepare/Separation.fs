namespace Brains.Pipeline

[<Sealed>]
type Separation internal (state: BroadLine.Separated) =
    let parts: MeanSpectrum.Decomposition = state.Parts
    let observed: float -> float = NightSet.wavelength state.Set

    member val Nights: Nights = Nights state.Set
    member _.Spectra = state.Spectra
    member _.Continuum = state.Continuum

    member _.ContinuumWindow =
        let lower, upper = LineList.velocities state.Set.Line state.ContinuumWindow
        observed lower, observed upper

    member _.Masked = state.Masked
    member _.Wavelengths = Array.map observed parts.Velocities

    member _.Mean =
        Array.map2 (fun flux error -> if error < infinity then flux else nan) parts.Mean parts.Errors

    member _.Parts =
        [
            "Power law", parts.Nucleus
            "Balmer continuum", parts.Balmer
            "Host", parts.Host
            "Fe II", parts.Iron
            "Other broad lines", MeanSpectrum.blended parts
            "Narrow lines", parts.Narrow
            $"Broad {state.Set.Line.Title}", parts.Broad
        ]

    member _.Whole =
        let whole = state.Whole
        let part (chosen: Components.Role -> bool) : float[] = Components.total chosen whole.Fitted

        [
            "Wavelength", Array.map observed whole.Grid.Velocities
            "Mean", Array.map2 (fun flux error -> if error < infinity then flux else nan) whole.Mean whole.Errors
            "Power law", part _.IsNucleus
            "Balmer continuum", part _.IsBalmer
            "Host", part _.IsHost
            "Fe II", part _.IsIron
            "Broad lines", part _.IsBlend
            "Narrow lines", part _.IsNarrow
        ]

    member _.Defects = Defects.ranges (Array.map observed parts.Velocities) parts.Defects

    member _.Starlight =
        state.Changes |> Array.map (fun change -> state.Starlight * (1.0 + change.Host))

    member val Luminosity = Luminosities.ofSeparated state
    member val IronStrength = Luminosities.ironStrength state

    member _.NarrowFluxes =
        [
            for name, flux in parts.NarrowFluxes -> name, flux * (1.0 + state.Set.Redshift)
        ]

    member internal _.State = state

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Separation =
    let ofNights (nights: Nights) : Result<Separation, Fault> =
        Refuse.catch (fun () -> Separation(BroadLine.separate nights.Set |> SeparatedCurves.complete))

    let screen (separation: Separation) : Result<Separation, Fault> =
        Refuse.catch (fun () -> Separation(SeparatedCurves.screen separation.State))

    let private replaced
        (times: float[])
        (state: BroadLine.Separated)
        (separation: Separation)
        : Result<Separation, Fault> =
        Refuse.catch (fun () ->
            if times <> separation.Spectra.Times then
                Refuse.because "The replacement must have the times of the kept nights."

            Separation(SeparatedCurves.complete state))

    let withSpectra (spectra: Spectra) (separation: Separation) : Result<Separation, Fault> =
        Spectra.create spectra.Times spectra.Wavelengths spectra.Fluxes spectra.Errors
        |> Result.bind (fun valid ->
            replaced
                spectra.Times
                { separation.State with
                    Spectra = valid
                    Masked = [||]
                }
                separation)

    let withContinuum (continuum: LightCurve) (separation: Separation) : Result<Separation, Fault> =
        LightCurve.create continuum.Times continuum.Fluxes continuum.Errors
        |> Result.bind (fun valid ->
            replaced
                continuum.Times
                { separation.State with
                    Continuum = valid
                }
                separation)
