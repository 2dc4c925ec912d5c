module Brains.Tests.Load.ConfigTests

open System
open System.IO
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Load.Samples

let private loadWith change (text: string) =
    use scratch = folder ()
    Load.configWith change (scratch.Write("fit.toml", text))

let private load = loadWith id

let everyKey =
    "format = 1\nname = \"A \\\"b\\\"\\n\\\\ é\"\nlog_luminosity = 43.5\n"
    + preamble
    + """resolution = { normal = [220, 50] }
shift_by_epoch = true
[continuum]
trend_order = 1
nodes = 200
fix_variability = true
[model]
kind = "m3"
max_radius = 40
narrow_line = true
trend_order = 2
radial_responsivity = true
tilts = "toward_midplane"
[likelihood]
kind = "robust"
temperature = 3
refinement = 1.5
[sampler]
kind = "diffusive"
seed = 9007199254740993
replicas = 6
effective_samples = 1000
[priors]
narrow_flux = { log_uniform = [1e-17, 1e-15] }
narrow_width = { truncated_normal = [90, 5, 0, inf] }
narrow_shift.fixed = -20
inclination = { uniform_cosine = [0, 90] }
extra_noise = { modified_jeffreys = 5 }
line_shift = { uniform = [-50, 50] }
drw_tau = 30
[truth]
log_mass = 7.1
"""

[<Fact>]
let ``Every key reaches its field`` () =
    let config = load everyKey |> ok
    Assert.Equal({ campaign with Name = "A \"b\"\n\\ é" }, config.Campaign)

    Assert.Equal(
        {
            Kind = "M3"
            MaxRadius = Some 40.0
            NarrowLine = true
            TrendOrder = 2
            RadialResponsivity = true
            Tilts = TiltLaw.TowardMidplane
        },
        config.Model
    )

    Assert.Equal(
        {
            TrendOrder = 1
            Nodes = Some 200
            FixVariability = true
            Priors = Map [ "drw_tau", Prior.Fixed 30.0 ]
        },
        config.Drw
    )

    Assert.Equal(
        {
            Noise = Noise.Robust
            Temperature = 3.0
            PaperTemperature = None
            Resolution = Resolution.Constant 220.0
            ShiftByEpoch = true
            Refinement = 1.5
        },
        config.Likelihood
    )

    Assert.Equal(
        {
            Sampler = Sampler.Diffusive
            Seed = 9007199254740993L
            Replicas = 6
            EffectiveSamples = 1000
        },
        config.Sampling
    )

    Assert.Equal((Some 43.5, Map [ "log_mass", 7.1 ]), (config.LogLuminosity, config.Truth))

    Assert.Equal<_ list>(
        [
            "extra_noise", Prior.ModifiedJeffreys 5.0
            "inclination", Prior.UniformCosine(0.0, 90.0)
            "line_shift", Prior.Uniform(-50.0, 50.0)
            "narrow_flux", Prior.LogUniform(1e-17, 1e-15)
            "narrow_shift", Prior.Fixed -20.0
            "narrow_width", Prior.TruncatedNormal(90.0, 5.0, 0.0, infinity)
            "resolution", Prior.Normal(220.0, 50.0)
        ],
        Map.toList config.Priors
    )

[<Theory>]
[<InlineData("[modle]", 8, "Did you mean 'model'?")>]
[<InlineData("[model]\nmax_radus = 3", 9, "Did you mean 'max_radius'?")>]
[<InlineData("[model]\ntemperature = 3", 9, "[likelihood]")>]
[<InlineData("[model]\nkind = M1", 9, "quotes")>]
[<InlineData("[model]\nnarrow_line = true", 9, "'narrow_flux', 'narrow_width', 'narrow_shift'")>]
[<InlineData("[likelihood]\nkind = 'robst'", 9, "Did you mean 'robust'?")>]
[<InlineData("[likelihood]\ntemperature = nan", 9, "a number from 1")>]
[<InlineData("[sampler]\nreplicas = 3", 9, "from 4")>]
[<InlineData("[sampler]\neffective_samples = 399", 9, "from 400")>]
[<InlineData("center = 3", 8, "TOML")>]
[<InlineData("[priors]\nlogmass = 7", 9, "Did you mean 'log_mass'?")>]
[<InlineData("[priors]\nmu_I = 7", 9, "kind = \"M3\"")>]
[<InlineData("[priors]\nxi = { uniform = [0, 1.5] }", 9, "between 0 and 1")>]
[<InlineData("[priors]\nxi = { unifrom = [0, 1] }", 9, "Did you mean 'uniform'?")>]
[<InlineData("[priors]\nxi = { normal = [0] }", 9, "[mean, deviation]")>]
[<InlineData("[priors]\nxi = [0, 1]", 9, "uniform = [0, 1]")>]
let ``A mistake is refused at its line`` (rest: string, line: int, words: string) =
    load (preamble + "resolution = 200\n" + rest) |> refuses (Some line) words

[<Fact>]
let ``What a fit needs is required`` () =
    load preamble |> refuses (Some 5) "'resolution' is missing"

    load (preamble.Replace("redshift = 0", ""))
    |> refuses (Some 1) "'redshift' is missing"

    load (preamble.Replace("c.txt", "d.txt")) |> refuses (Some 3) "does not exist"
    load ("format = 3\nnew_key = 1\n" + preamble) |> refuses (Some 1) "format 3"

    load ("a = " + String('[', 100_000))
    |> faultOf
    |> _.Cause
    |> fun cause -> Assert.Contains("TOML", cause)

    Assert.Equal(Observable.Line, (load (preamble.Replace("[line]", "fit = 'line'\n[line]")) |> ok).Observable)

[<Fact>]
let ``Another model drops only the priors of other models`` () =
    let text = preamble + "resolution = 200\n[priors]\nmu = 3\nxi = 0.5\n"
    let toM2 (options: ModelOptions) = { options with Kind = "m2" }
    let config = loadWith toM2 text |> ok
    Assert.Equal(("M2", [ "xi" ]), (config.Model.Kind, List.ofSeq config.Priors.Keys))
    Assert.Contains(config.Campaign.Notes, fun note -> note.Contains "'mu'")
    loadWith toM2 (text + "muu = 3") |> refuses (Some 11) "'muu'"

[<Fact>]
let ``Resolutions follow their epochs`` () =
    use scratch = folder ()
    scratch.Write("s.txt", longTable [ 2; 0; 3; 1 ]) |> ignore
    scratch.Write("r.txt", "300 3\n100 0\n400 4\n200 2\n") |> ignore

    scratch.Write("timed.txt", lines [ for epoch in [ 2; 0; 3; 1 ] -> $"{times[epoch]} {100 * epoch + 100}" ])
    |> ignore

    let load value =
        Load.config (scratch.Write("fit.toml", $"{preamble}resolution = %s{value}"))

    for value in [ "[300, 100, 400, 200]"; "'r.txt'"; "'timed.txt'" ] do
        Assert.Equal(Resolution.ByEpoch [| 100.0; 200.0; 300.0; 400.0 |], (load value |> ok).Likelihood.Resolution)

    Assert.Equal<_ list>(
        [ for n in 2..4 -> $"resolution_{n}", Prior.Normal(100.0 * float n, float n) ],
        Map.toList (load "'r.txt'" |> ok).Priors
    )

    load "[1, 2]" |> refuses (Some 7) "4 epochs"

[<Fact>]
let ``Entries take options, inline or as tables`` () =
    use scratch = folder ()

    scratch.Write(
        "c.txt",
        lines (
            "HJD,band,flux,err"
            :: [ for day in 0..19 -> $"""{7995 + day},{"gr"[day % 2]},2,0.1""" ]
        )
    )
    |> ignore

    let text =
        "redshift = 0.001\n[line]\ncenter = 4856\n[data]\ncontinuum = { file = 'c.txt', where = { band = 'r' }, time_offset = 50000 }\n"
        + "[data.spectra]\nfile = 's.txt'\nframe = 'velocity'\nwindow = [-2000, 2000]\nmask = [[-100, 100]]\n"

    let loaded = Load.campaign (scratch.Write("fit.toml", text)) |> ok
    Assert.Equal<float[]>([| 57996.0..2.0..58014.0 |], loaded.Continuum.Times)
    Assert.Equal<float[]>([| 4830.0..5.0..4890.0 |], loaded.Spectra.Value.Wavelengths)
    Assert.Equal(-0.02, loaded.Spectra.Value.Errors[0][6])

    Load.campaign (scratch.Write("fit.toml", text + "rebinn = 2"))
    |> refuses (Some 11) "'rebin'"

[<Fact>]
let ``JD is put on the clock of MJD`` () =
    use scratch = folder ()
    scratch.Write("s.txt", longTable [ 0..3 ]) |> ignore

    scratch.Write("c.txt", lines ("JD-2400000 flux err" :: [ for day in 0..19 -> $"{57995 + day} 2 0.1" ]))
    |> ignore

    Assert.Contains(
        (Load.campaign (scratch.Write("fit.toml", preamble)) |> ok).Notes,
        fun note -> note.Contains "0.5 days were added"
    )

let private reloaded (config: Config) =
    use scratch = new Scratch()
    scratch.Write("truth.json", "{\"stale\": 1}") |> ignore
    Save.config scratch.Folder config |> ok
    let back = Load.config (scratch.Path "fit.toml") |> ok

    { back with
        Campaign =
            { back.Campaign with
                Notes = config.Campaign.Notes
            }
    }

[<Seeded(MaxTest = 25)>]
let ``A saved configuration comes back to the last bit`` (seed: int) =
    let random = Random seed
    let unit = Double.Exp10(float (random.Next(-30, 30)))
    let rough = Array.map (fun x -> x * unit * (1.0 + 0.1 * random.NextDouble()))
    let hide = Array.map (fun error -> if random.Next 10 = 0 then -error else error)
    let config = load everyKey |> ok

    let changed =
        { config with
            Campaign =
                { config.Campaign with
                    Continuum =
                        { continuum with
                            Fluxes =
                                Array.updateAt
                                    3
                                    (if unit < 1.0 then 999.0 else -99.0)
                                    (rough continuum.Fluxes |> Array.map ((+) 20.0))
                        }
                    Line = Some(Spectra.integrate spectra)
                    Spectra =
                        Some
                            { spectra with
                                Times = Array.updateAt 1 times[0] times
                                Fluxes = Array.map rough spectra.Fluxes
                                Errors = Array.map (rough >> hide) spectra.Errors
                            }
                }
            Likelihood =
                { config.Likelihood with
                    Resolution = Resolution.ByEpoch(Array.init 4 (fun _ -> 300.0 * random.NextDouble()))
                }
            Priors = config.Priors.Remove "resolution"
            Truth =
                Map
                    [
                        for index in 1 .. random.Next 3 -> $"a b.{index}", unit * random.NextDouble()
                    ]
        }

    reloaded config = config && reloaded changed = changed

[<Fact>]
let ``A profile and a lone continuum come back too`` () =
    let one =
        { spectra with
            Times = [| 0.0 |]
            Fluxes = spectra.Fluxes[..0]
            Errors = spectra.Errors[..0]
        }

    let lone =
        { campaign with
            Continuum = LightCurve.empty
            Spectra = Some one
        }

    for config in
        [
            { Config.create lone with
                Likelihood = Likelihood.withResolution 0.0 Likelihood.defaults
                Observable = Observable.Profile
            }
            Config.create { campaign with Spectra = None }
        ] do
        Assert.Equal(config, reloaded config)

[<Fact>]
let ``Saving loses nothing`` () =
    use scratch = new Scratch()

    let config =
        { Config.create campaign with
            Likelihood = Likelihood.withResolution 200.0 Likelihood.defaults
        }

    Save.config
        scratch.Folder
        { config with
            Priors = Map [ "mu", Prior.Tied(fun values -> values["beta"]) ]
        }
    |> refuses None "function"

    Save.config
        scratch.Folder
        { config with
            Priors = Map [ "xi", Prior.Fixed 2.0 ]
        }
    |> refuses None "impossible"

    Assert.Empty(Directory.GetFileSystemEntries scratch.Folder)
    let mine = scratch.Write("spectra.txt", "mine")
    Save.config scratch.Folder config |> refuses None "replaced"
    Assert.Equal("mine", File.ReadAllText mine)
    File.Delete mine
    Save.config scratch.Folder config |> ok

    Save.config
        scratch.Folder
        { config with
            Campaign =
                { campaign with
                    Continuum = LightCurve.shift 0.5 continuum
                }
        }
    |> ok

    Assert.Equal(continuum.Times[0] + 0.5, (Load.campaign (scratch.Path "fit.toml") |> ok).Continuum.Times[0])

[<Fact>]
let ``A legacy code page may be in a comment, but not in a value`` () =
    use scratch = folder ()

    let load (first: string) =
        File.WriteAllText(scratch.Path "fit.toml", first + preamble, Text.Encoding.Latin1)
        Load.campaign (scratch.Path "fit.toml")

    Assert.Equal(continuum, (load "# Ångström\n" |> ok).Continuum)
    load "name = 'Ångström'\n" |> refuses (Some 1) "UTF-8"
