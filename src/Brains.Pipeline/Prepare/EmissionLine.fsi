namespace Brains.Pipeline

/// A broad line, with its windows and the narrow lines that calibrate it. Wavelengths are rest-frame ångströms.
[<Sealed>]
type EmissionLine =
    /// As the command line spells it, such as "Hbeta".
    member Name: string
    /// As a page does, such as "Hβ".
    member Title: string
    member Vacuum: float
    member Air: float
    internal new: target: LineList.Target -> EmissionLine
    member internal Target: LineList.Target

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module EmissionLine =
    /// Hα, Hβ, Hγ, He II, Mg II, C III], C IV, Lyα and Paα.
    val all: EmissionLine list
    /// One of `all`, by a name such as "Hbeta", "Hb" or "Hβ", in any letter case.
    val named: name: string -> Result<EmissionLine, Fault>
    /// Another line, at a vacuum wavelength. It has no calibrator, and its continuum is measured 5% to its red.
    val create: name: string -> vacuum: float -> EmissionLine
    /// Fixes the velocities in km/s between which the line is kept. By default they follow its width.
    val withWindow: lower: float -> upper: float -> line: EmissionLine -> EmissionLine
    /// Sets roughly how many bins the window gets, each a whole number of pixels. By default, 32.
    val withBins: count: int -> line: EmissionLine -> EmissionLine
    /// Sets the vacuum wavelengths between which the continuum is measured.
    val withContinuum: lower: float -> upper: float -> line: EmissionLine -> EmissionLine
    /// Scales the nights by the narrow line at a vacuum wavelength.
    val withCalibrator: name: string -> vacuum: float -> line: EmissionLine -> EmissionLine
