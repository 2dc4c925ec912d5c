"""Writes an OIFITS 2 file with astropy, in which every value follows from its indices."""

import sys

import numpy as np
from astropy.io import fits


def table(name, instrument, columns, **keywords):
    hdu = fits.BinTableHDU.from_columns(
        [fits.Column(name=n, format=f, unit=u, array=a) for n, f, u, a in columns], name=name
    )
    hdu.header["OI_REVN"] = 2
    if instrument:
        hdu.header["INSNAME"] = instrument
    hdu.header.update(keywords)
    return hdu


def instrument(name, wavelengths, kind):
    count, rows = len(wavelengths), np.arange(4)
    targets = ("TARGET_ID", "I", None, [1, 1, 1, 2])
    flags = np.zeros((4, count), bool)
    flags[1, count // 2] = True
    phases = rows[:, None] + 1e6 * wavelengths
    line = 1 + 0.5 * np.exp(-0.5 * ((1e6 * wavelengths - 2.17) / 0.008) ** 2)
    spectra = (1 + rows[:, None]) * (1e6 * wavelengths - 1.5) * line
    return [
        table(
            "OI_WAVELENGTH",
            name,
            [("EFF_WAVE", "E", "m", wavelengths), ("EFF_BAND", "E", "m", 0 * wavelengths + 2e-9)],
        ),
        table(
            "OI_VIS",
            name,
            [
                targets,
                ("TIME", "D", "s", 0 * rows),
                ("MJD", "D", "day", 58000 + rows),
                ("INT_TIME", "D", "s", 30 + 0 * rows),
                ("VISAMP", f"{count}D", None, 1 + 0 * phases),
                ("VISAMPERR", f"{count}D", None, 0.01 + 0 * phases),
                ("VISPHI", f"{count}D", "deg", phases),
                ("VISPHIERR", f"{count}D", "deg", 0.25 + 0 * phases),
                ("UCOORD", "D", "m", 10.0 * (rows + 1)),
                ("VCOORD", "D", "m", -20.0 * (rows + 1)),
                ("STA_INDEX", "2I", None, [[1, 2]] * 4),
                ("FLAG", f"{count}L", None, flags),
            ],
            PHITYP=kind,
        ),
        table(
            "OI_FLUX",
            name,
            [
                targets,
                ("MJD", "D", "day", 58000 + rows),
                ("FLUXDATA", f"{count}D", "Jy", spectra),
                ("FLUXERR", f"{count}D", "Jy", 0.01 * spectra),
                ("FLAG", f"{count}L", None, flags),
            ],
            CALSTAT="C",
        ),
    ]


primary = fits.PrimaryHDU()
primary.header["CONTENT"] = "OIFITS2"
names = table("OI_TARGET", None, [("TARGET_ID", "I", None, [1, 2]), ("TARGET", "16A", None, ["quasar", "star"])])
science = instrument("SC", 1e-6 * (2.0 + 0.002 * np.arange(200)), sys.argv[2])
tracker = instrument("FT", 1e-6 * (2.0 + 0.08 * np.arange(6)), "absolute")
fits.HDUList([primary, names, *tracker, *science]).writeto(sys.argv[1])
