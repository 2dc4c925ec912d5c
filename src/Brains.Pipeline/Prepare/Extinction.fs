/// The Galaxy's extinction, by the law of Cardelli, Clayton and Mathis (1989) with R_V = 3.1.
module internal Brains.Pipeline.Extinction

let private polynomial (x: float) (coefficients: float list) : float =
    List.foldBack (fun coefficient sum -> coefficient + x * sum) coefficients 0.0

/// A_λ / E(B−V) at a wavelength in Å. Their equations 2 to 5 are in inverse microns, up to 10.
let perReddening (wavelength: float) : float =
    let a, b =
        match min 10.0 (1e4 / wavelength) with
        | x when x < 1.1 -> 0.574 * x ** 1.61, -0.527 * x ** 1.61
        | x when x < 3.3 ->
            polynomial (x - 1.82) [ 1.0; 0.17699; -0.50447; -0.02427; 0.72085; 0.01979; -0.77530; 0.32999 ],
            polynomial (x - 1.82) [ 0.0; 1.41338; 2.28305; 1.07233; -5.38434; -0.62251; 5.30260; -2.09002 ]
        | x when x < 8.0 ->
            let far = polynomial (max 0.0 (x - 5.9))

            1.752 - 0.316 * x - 0.104 / (pown (x - 4.67) 2 + 0.341)
            + far [ 0.0; 0.0; -0.04473; -0.009779 ],
            -3.090
            + 1.825 * x
            + 1.206 / (pown (x - 4.62) 2 + 0.263)
            + far [ 0.0; 0.0; 0.2130; 0.1207 ]
        | x ->
            polynomial (x - 8.0) [ -1.073; -0.628; 0.137; -0.070 ],
            polynomial (x - 8.0) [ 13.670; 4.257; -0.420; 0.374 ]

    3.1 * a + b

/// The factor that restores the flux at an observed wavelength.
let correction (reddening: float) (wavelength: float) : float =
    10.0 ** (0.4 * reddening * perReddening wavelength)
