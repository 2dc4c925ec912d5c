/// The places that spectro-astrometry adds to BRAINS's vector, with BRAINS's priors.
module internal Brains.Pipeline.Legacy.SkySlots

open Brains.Pipeline

/// A cloud model's slot, as the interferometer's line has it.
let ofRegion (slot: Slot) : Slot =
    { slot with Label = "SA_" + slot.Label }

/// The distance, the position angle, the profile's scale and shift, and the continuum's offset. BRAINS's shift is a
/// rest wavelength in micrometres, positive to the blue, and its range is five observed channels.
let all (lineCenter: float) (data: Interferometry) : Slot list =
    let flat label name scale lower upper =
        Slot.create $"SA_Ext_Par_{label}" name scale (Belief.Flat(lower, upper))

    let reach = 5.0 * (data.Wavelengths[1] - data.Wavelengths[0])

    [
        flat "DA" PhaseParameters.distance.Name (Scale.Log 1.0) 0.0 (log 1000.0)
        flat "PA" PhaseParameters.positionAngle.Name Scale.same 0.0 360.0
        flat "FA" "response" (Scale.Log 1.0) (log 0.5) (log 2.0)
        flat "CO" "line_shift" (Scale.Linear(0.0, -Brains.Model.Gravity.LightSpeed / (lineCenter / 1e4))) -reach reach
        flat "AlphaC" "continuum_east" Scale.same -200.0 200.0
        flat "BetaC" "continuum_north" Scale.same -200.0 200.0
    ]
