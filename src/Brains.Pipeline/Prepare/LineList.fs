/// The lines of an active nucleus, at vacuum wavelengths in ångströms.
module internal Brains.Pipeline.LineList

/// Lines that keep fixed ratios: wavelengths and relative strengths.
type Multiplet =
    {
        Label: string
        Members: (float * float) list
    }

let lightSpeed: float = Brains.Model.Gravity.LightSpeed

/// The refractive index of standard air. By custom, wavelengths below 2000 Å are always in vacuum.
let private refraction (vacuum: float) : float =
    let square = pown (1e4 / max 2000.0 vacuum) 2
    1.0 + 0.05792105 / (238.0185 - square) + 0.00167917 / (57.362 - square)

let toAir (vacuum: float) : float =
    if vacuum < 2000.0 then
        vacuum
    else
        vacuum / refraction vacuum

let toVacuum (air: float) : float =
    if air < 2000.0 then
        air
    else
        air * refraction (air * refraction air)

let single (label: string) (wavelength: float) : Multiplet =
    {
        Label = label
        Members = [ wavelength, 1.0 ]
    }

let oxygen5007: Multiplet = single "[O III] 5007" 5008.24
let oxygen3727: Multiplet = single "[O II] 3727" 3728.48
let neon3426: Multiplet = single "[Ne V] 3426" 3426.86
let silicon: Multiplet = single "[Si VI] 19630" 19634.1

let sulphur: Multiplet =
    {
        Label = "[S II] 6716, 6731"
        Members = [ 6718.29, 1.0; 6732.67, 1.0 ]
    }

/// Narrow lines that stand clear enough to be measured each night.
let isolated: Multiplet list =
    [
        single "[O III] 4959" 4960.30
        oxygen5007
        oxygen3727
        single "[Ne III] 3869" 3869.86
        neon3426
        single "[O I] 6300" 6302.05
        sulphur
        silicon
    ]

/// The narrow lines that a decomposition fits, each with one free strength.
let narrow: Multiplet list =
    [
        single "[Ne IV] 2424" 2423.83
        {
            Label = "[Ne V]"
            Members = [ 3346.82, 0.37; 3426.86, 1.0 ]
        }
        oxygen3727
        {
            Label = "[Ne III]"
            Members = [ 3869.86, 1.0; 3968.59, 0.31 ]
        }
        single "Hδ" 4102.89
        single "Hγ" 4341.68
        single "[O III] 4363" 4364.44
        single "He I 4471" 4472.73
        single "He II 4686" 4687.02
        single "Hβ" 4862.68
        {
            Label = "[O III]"
            Members = [ 4960.30, 1.0 / 2.98; 5008.24, 1.0 ]
        }
        single "[Fe VII] 5159" 5160.33
        single "[N I] 5199" 5200.53
        single "He I 5876" 5877.29
        {
            Label = "[Fe VII]"
            Members = [ 5722.3, 0.65; 6088.7, 1.0 ]
        }
        {
            Label = "[O I]"
            Members = [ 6302.05, 1.0; 6365.54, 0.33 ]
        }
        single "[Fe X] 6375" 6376.27
        {
            Label = "[N II]"
            Members = [ 6549.86, 1.0 / 2.96; 6585.27, 1.0 ]
        }
        single "Hα" 6564.61
        single "[S II] 6716" 6718.29
        single "[S II] 6731" 6732.67
        single "Paα" 18756.1
        single "H₂ 19576" 19575.6
        silicon
    ]

/// Broad lines, which vary.
let broad: Multiplet list =
    [
        single "Lyα" 1215.67
        single "N V 1240" 1240.14
        single "Si II 1263" 1262.59
        single "O I 1304" 1304.35
        single "C II 1335" 1335.30
        single "Si IV, O IV] 1400" 1399.41
        single "N IV] 1486" 1486.50
        single "C IV" 1549.06
        single "He II 1640" 1640.42
        single "O III] 1663" 1663.48
        single "N III] 1750" 1750.26
        single "Si II 1817" 1816.98
        single "Al III 1860" 1860.0
        single "Si III] 1892" 1892.03
        single "C III]" 1908.73
        single "C II] 2326" 2326.44
        single "Mg II" 2799.94
        single "O III 3133" 3133.70
        single "H8" 3890.15
        single "Hε" 3971.20
        single "Hδ" 4102.89
        single "Hγ" 4341.68
        single "He II 4686" 4687.02
        single "Hβ" 4862.68
        single "He I 5876" 5877.29
        single "Hα" 6564.61
        single "He I 6678" 6680.00
        single "He I 7065" 7067.20
        single "O I 8446" 8448.80
        single "Brδ" 19450.9
    ]

/// A broad line, and how to measure it.
type Target =
    {
        Name: string
        Title: string
        Centre: float
        /// The widest window, in km/s, or with `Exact` the window itself.
        Window: float * float
        Exact: bool
        Bins: int
        /// The rest wavelengths over which the mean spectrum is decomposed.
        Range: float * float
        /// Where to measure the continuum: the first that the spectra cover.
        Continua: (float * float) list
        /// The narrow lines to scale by, in order of preference.
        Calibrators: Multiplet list
        /// The dispersion of a doublet's two parts, in km/s.
        Splitting: float
        /// Where Fe II is summed for its strength against this line.
        IronRange: (float * float) option
        Caveats: string list
    }

let target (name: string) (centre: float) : Target =
    {
        Name = name
        Title = name
        Centre = centre
        Window = -10000.0, 10000.0
        Exact = false
        Bins = 32
        Range = 0.93 * centre, 1.07 * centre
        Continua = [ 1.05 * centre, 1.06 * centre; 0.94 * centre, 0.95 * centre ]
        Calibrators = []
        Splitting = 0.0
        IronRange = None
        Caveats = []
    }

let private at5100: float * float = 5077.0, 5127.0

let targets: Target list =
    [
        { target "Halpha" 6564.61 with
            Title = "Hα"
            Range = 6150.0, 7000.0
            Continua = [ 6200.0, 6260.0; 6850.0, 6920.0 ]
            Calibrators = [ sulphur; oxygen5007 ]
        }
        { target "Hbeta" 4862.68 with
            Title = "Hβ"
            Window = -9000.0, 7800.0
            Range = 4435.0, 5500.0
            Continua = [ at5100; 5055.0, 5085.0 ]
            IronRange = Some(4435.0, 4685.0)
            Calibrators = [ oxygen5007 ]
        }
        { target "Hgamma" 4341.68 with
            Title = "Hγ"
            Window = -7500.0, 7000.0
            Range = 4020.0, 4780.0
            Continua = [ at5100; 4195.0, 4225.0 ]
            Calibrators = [ oxygen5007; oxygen3727 ]
        }
        { target "HeII" 4687.02 with
            Title = "He II"
            Window = -9000.0, 6000.0
            Range = 4435.0, 5500.0
            Continua = [ at5100; 4435.0, 4465.0 ]
            Calibrators = [ oxygen5007 ]
            Caveats =
                [
                    "He II is weak, and lies between Fe II and Hβ. Its mean profile depends on the decomposition."
                ]
        }
        { target "MgII" 2799.94 with
            Title = "Mg II"
            Window = -8000.0, 8000.0
            Range = 2230.0, 3090.0
            Continua = [ 3010.0, 3050.0; 2650.0, 2680.0 ]
            Calibrators = [ oxygen3727; neon3426; oxygen5007 ]
            Splitting = 380.0
            IronRange = Some(2250.0, 2650.0)
        }
        { target "CIII" 1908.73 with
            Title = "C III]"
            Window = -7000.0, 8000.0
            Range = 1690.0, 2030.0
            Continua = [ 1970.0, 2010.0; 1695.0, 1715.0 ]
            Caveats =
                [
                    "C III] is blended with Si III], Al III and Fe III, so its blue wing depends on the decomposition."
                ]
        }
        { target "CIV" 1549.06 with
            Title = "C IV"
            Range = 1270.0, 1725.0
            Continua = [ 1440.0, 1465.0; 1690.0, 1715.0 ]
            Splitting = 240.0
            Caveats = [ "C IV keeps any narrow core, and may come partly from a wind." ]
        }
        { target "Lyalpha" 1215.67 with
            Title = "Lyα"
            Window = -8000.0, 8000.0
            Range = 1150.0, 1365.0
            Continua = [ 1275.0, 1290.0; 1350.0, 1365.0 ]
            Caveats =
                [
                    "N V lies in Lyα's red wing, and the weak lines of the forest remain in its blue wing."
                ]
        }
        { target "Paalpha" 18756.1 with
            Title = "Paα"
            Window = -8000.0, 8000.0
            Range = 17900.0, 20000.0
            Continua = [ 17950.0, 18150.0; 19750.0, 19950.0 ]
            Calibrators = [ silicon ]
            Caveats =
                [
                    "Near Paα the continuum is mostly dust's, which itself lags. Use optical photometry alone as the continuum."
                ]
        }
    ]

/// The velocity of a rest wavelength from a line. It is logarithmic, so that a Doppler shift adds to it.
let velocity (line: Target) (wavelength: float) : float =
    lightSpeed * log (wavelength / line.Centre)

let velocities (line: Target) (lower: float, upper: float) : float * float =
    velocity line lower, velocity line upper
