module Brains.Tests.Load.UnitTests

open Xunit
open Brains.Pipeline
open Brains.Tests

[<Theory>]
[<InlineData("Jy", "mJy", 1e3)>]
[<InlineData("MJy", "mJy", 1e9)>]
[<InlineData("MJY", "mJy", 1.0)>]
[<InlineData("µJy", "microJy", 1.0)>]
[<InlineData("1E-28 erg/s/cm2/Hz", "uJy", 10.0)>]
[<InlineData("nanomaggies", "uJy", 3.631)>]
[<InlineData("10-17erg.Angstrom-1.s-1.cm-2", "erg/s/cm^2/A", 1e-17)>]
[<InlineData("10**-17 Angstrom-1 cm-2 erg s-1", "erg / (s cm2 Å)", 1e-17)>]
[<InlineData("10**(-20)*erg/s/cm**2/Angstrom", "flam", 1e-20)>]
[<InlineData("10⁻¹⁵ erg s⁻¹ cm⁻² Å⁻¹", "mW/m2/0.1nm", 1e-15)>]
[<InlineData(@"$\mathrm{2 \times 10^{-17}\,\frac{erg}{\mathring{A}\,s\,cm^{2}}}$", "W.m-2.nm-1", 2e-19)>]
[<InlineData("1.5x10+3m", "km", 1.5)>]
[<InlineData("(1e-17 erg/s)**2", "erg2 s-2", 1e-34)>]
[<InlineData("(mJy-2)^(-0.5)", "Jy", 1e-3)>]
[<InlineData("1000km.s**-1", "KM/S", 1e3)>]
[<InlineData("km per second", "m s^{-1}", 1e3)>]
[<InlineData(@"$\mu$m", "Ångströms", 1e4)>]
[<InlineData("1e-3 widget", "widget", 1e-3)>]
[<InlineData("mCrab", "Crab", 1e-3)>]
let ``Spellings of a unit convert`` (unit: string, target: string, factor: float) =
    match Units.ofText target with
    | Units.Linear measure -> near 1e-12 1.0 ((Units.inUnitsOf measure unit).Value / factor)
    | kind -> Assert.Fail $"{target} is {kind}."

[<Theory>]
[<InlineData("mag", 1.0, false)>]
[<InlineData("mmag", 1e-3, false)>]
[<InlineData("mag(AB)", 1.0, true)>]
[<InlineData("ABmag", 1.0, true)>]
[<InlineData("AB", 1.0, true)>]
[<InlineData("Vega mag", 1.0, false)>]
[<InlineData("mag(ct / s)", 1.0, false)>]
[<InlineData("mag/arcsec2", 1.0, false)>]
let ``Magnitudes are known`` (unit: string, mags: float, isAB: bool) =
    Assert.Equal(Units.Magnitude(mags, isAB), Units.ofText unit)

[<Theory>]
[<InlineData("HJD-2450000", 1.0)>]
[<InlineData("BJD - 2457000, days", 1.0)>]
[<InlineData("-2,450,000", 1.0)>]
[<InlineData("2450000+", 1.0)>]
[<InlineData("mjdate", 1.0)>]
[<InlineData("UTC", 1.0)>]
[<InlineData("hours since 2020-01-01", 0.041666666666666664)>]
[<InlineData("43.2 ks", 0.5)>]
[<InlineData("fortnight", 0.0)>]
[<InlineData("km/s", 0.0)>]
[<InlineData("rest-frame days", 0.0)>]
[<InlineData("dex(d)", 0.0)>]
let ``A unit of time is known, or is not taken for days`` (unit: string, days: float) =
    match TimeFormat.ofUnit unit with
    | Some(TimeFormat.Count found) -> near 1e-15 days found
    | other -> Assert.True(other.IsNone && days = 0.0)

[<Fact>]
let ``No text breaks the parser, or gives a scale that is not positive`` () =
    let random = System.Random 14

    let scraps =
        @"( ) [ ] / . * ** ^ - + 10 1e308 0 2 999 x × m Jy erg s mag dex log AB % ⁻ ² \frac { } $ \mu ٣ per".Split ' '

    let kinds =
        List.init 5000 (fun _ -> Units.ofText (String.concat "" (random.GetItems(scraps, random.Next 9))))

    for kind in kinds do
        match kind with
        | Units.Linear unit
        | Units.Logarithmic(_, unit) -> Assert.True(unit.Scale > 0.0 && System.Double.IsFinite unit.Scale)
        | Units.Magnitude(mags, _) -> Assert.True(mags > 0.0)

    Assert.Contains(kinds, fun kind -> not (Units.isKnown kind))
    Assert.Contains(kinds, _.IsMagnitude)
