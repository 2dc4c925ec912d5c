/// The built-in Fe II, with some Fe III: the strong multiplets at their laboratory wavelengths, on a floor of weak lines.
/// Their fluxes are rough, like those of I Zw 1, so a fit lets each depart from them.
module internal Brains.Pipeline.IronLines

open System
open Brains.Pipeline.LineList

/// A multiplet of some flux, from its wavelengths in air. A line that is twice as strong is listed twice.
let private lines (label: string) (flux: float) (wavelengths: string) : Multiplet =
    let all = wavelengths.Split ' ' |> Array.map float

    {
        Label = label
        Members =
            [
                for air, count in Array.countBy id all -> toVacuum air, flux * float count / float all.Length
            ]
    }

/// Lines too many to list, with some flux per ångström, in pieces of 4% in wavelength.
let private weak (density: float) (lower: float) (upper: float) : Multiplet list =
    [
        for k in 0 .. int (1e3 * log (upper / lower)) - 1 -> lower * exp (1e-3 * (float k + 0.5))
    ]
    |> List.splitInto (int (Math.Ceiling(25.0 * log (upper / lower))))
    |> List.map (fun places ->
        {
            Label = ""
            Members = [ for at in places -> at, 1e-3 * at * density ]
        })

/// The multiplets of each region, which has one free strength.
let regions: Multiplet list list =
    [
        [ yield! weak 1.0 1410.0 1525.0 ]
        [
            lines "UV 44, 45" 25.0 "1569.7 1580.6 1588.3 1595.6"
            lines "UV 8, 43" 60.0 "1608.5 1608.5 1621.7 1629.2 1636.3 1659.5"
            lines "UV 38" 70.0 "1702.0 1713.0 1720.6 1720.6 1726.4"
            lines "UV 191" 35.0 "1785.3 1786.7 1788.0"
            lines "Fe III UV 34" 70.0 "1895.5 1914.1 1914.1 1926.3"
            lines "Fe III UV 50, 51" 100.0 "1943.5 1953.3 1954.2 1960.3 1987.5 1994.1"
            lines "Fe III UV 48" 150.0 "2040.7 2061.6 2068.2 2079.0 2079.0 2097.5"
        ]
        [
            yield! weak 1.0 2200.0 2280.0
            yield! weak 2.8 2280.0 2640.0
            yield! weak 1.2 2640.0 2765.0
            yield! weak 0.5 2765.0 2825.0
            yield! weak 1.2 2825.0 3010.0
            yield! weak 0.8 3010.0 3100.0
            lines "UV 3" 110.0 "2296.6 2311.2 2327.4 2332.8 2338.0 2343.5 2348.3 2359.1 2364.8"
            lines "UV 2" 50.0 "2373.7 2382.0 2388.6 2395.6 2404.9 2410.5"
            lines "UV 148, 208" 210.0 "2418.6 2424.1 2438.2 2444.5 2458.8 2465.9 2470.7 2480.2 2482.7 2493.3"
            lines "UV 145, 177" 200.0 "2502.4 2506.8 2508.3 2511.8 2519.0 2525.4 2529.5 2536.8 2539.0 2549.5"
            lines "UV 64" 90.0 "2562.5 2563.5 2566.9 2582.6 2591.5"
            lines "UV 1" 140.0 "2585.9 2598.4 2599.4 2607.1 2611.9 2617.6 2625.7 2628.3 2631.3"
            lines "UV 263, 283" 95.0 "2664.7 2666.6 2684.8 2692.6 2704.0 2709.1"
            lines "UV 62" 125.0 "2716.7 2724.9 2730.7 2743.2 2746.5 2749.3 2755.7 2755.7"
            lines "UV 63" 115.0 "2714.4 2727.5 2739.5 2739.5 2747.0 2749.2 2761.8 2768.9"
            lines "UV 195, 391, 399" 190.0 "2828.6 2831.6 2835.7 2839.5 2839.5 2843.3 2845.5 2848.1 2851.7 2856.4"
            lines "UV 61" 120.0 "2861.2 2868.9 2872.4 2880.8 2883.7 2892.8"
            lines "UV 60" 140.0 "2907.9 2916.1 2926.6 2926.6 2939.5 2953.8 2970.5 2979.4"
            lines "UV 78" 130.0 "2944.4 2947.7 2964.6 2965.0 2984.8 2985.5 3002.6"
        ]
        [
            yield! weak 2.0 3100.0 3560.0
            lines "6, 7" 280.0 "3183.1 3186.7 3192.9 3196.1 3210.4 3213.3 3227.7"
            lines "1" 300.0 "3255.9 3277.3 3277.3 3281.3 3295.8 3302.9"
            lines "4, 16" 120.0 "3425.6 3456.9 3468.7 3494.7 3507.4"
        ]
        [
            yield! weak 0.7 3700.0 4700.0
            yield! weak 0.45 4700.0 5480.0
            lines "14, 29" 170.0 "3748.5 3759.5 3764.1 3783.3 3814.1 3824.9 3845.2 3863.4"
            lines "3" 30.0 "3914.5 3930.3 3938.3 3945.2"
            lines "27" 95.0 "4128.7 4173.5 4233.2 4233.2 4273.3 4303.2 4351.8 4351.8 4385.4 4416.8"
            lines "28" 50.0 "4122.6 4178.9 4258.2 4296.6 4296.6 4369.4"
            lines "37" 125.0 "4472.9 4489.2 4491.4 4515.3 4520.2 4555.9 4555.9 4582.8 4629.3 4629.3 4666.8"
            lines "38" 100.0 "4508.3 4522.6 4522.6 4541.5 4549.5 4549.5 4576.3 4583.8 4583.8 4620.5"
            lines "43" 12.0 "4657.0 4731.4"
            lines "42" 120.0 "4923.9 5018.4 5169.0"
            lines "35, 36" 20.0 "4893.8 4993.4 5100.7 5132.7 5154.4"
            lines "49" 125.0 "5197.6 5197.6 5234.6 5234.6 5254.9 5276.0 5276.0 5316.6 5316.6 5325.6 5425.3"
            lines "41, 48" 45.0 "5264.8 5284.1 5316.8 5337.7 5362.9 5362.9"
            lines "55" 18.0 "5534.8"
            lines "46" 12.0 "5991.4 5991.4 6084.1"
            lines "74" 55.0 "6147.7 6149.2 6238.4 6247.6 6247.6 6416.9 6456.4"
            lines "40" 15.0 "6369.5 6432.7 6516.1"
        ]
    ]

/// The same with each template in place of the lines that it spans, as one line for every 300 km/s.
let withTemplates (templates: Template list) : Multiplet list list =
    let isSpanned (wavelength: float, _: float) : bool =
        templates
        |> List.exists (fun own -> Arrays.inside (own.Wavelengths[0], Array.last own.Wavelengths) wavelength)

    [
        for region in regions do
            region |> List.filter (fun group -> not (List.exists isSpanned group.Members))
        for own in templates do
            let fluxes =
                Array.map2
                    (fun (lower, upper) value -> (upper - lower) * value)
                    (Array.pairwise (Spectra.edges own.Wavelengths))
                    own.Values

            [
                {
                    Label = ""
                    Members =
                        [
                            for _, near in
                                Array.zip own.Wavelengths fluxes
                                |> Array.groupBy (fun (at, _) -> int (1e3 * log at)) ->
                                Array.averageBy fst near, Array.sumBy snd near
                        ]
                }
            ]
    ]
