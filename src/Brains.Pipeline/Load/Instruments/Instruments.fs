/// An entry for each instrument, with the description of its files that the entry follows.
module internal Brains.Pipeline.Instruments

let private usual = Instrument.usual

/// SDSS's data model of spec, spSpec and spPlate files, and its list of the SPPIXMASK bits. Only FULLREJECT, NOSKY, NODATA
/// and COMBINEREJ say that a pixel has no value. RA and DEC are the plate's, and TAI is the mean time of its exposures.
let private sdss =
    { usual with
        Signs = [ "TELESCOP", "^SDSS"; "TTYPE", "^AND_MASK$" ]
        Extensions = "^COADD$"
        Masks = [ "AND_MASK"; "MASK" ]
        Mask = MaskRule.Bits [ 18; 22; 24; 25 ]
        Keywords =
            [
                "RA", ""
                "DEC", ""
                "PLUG_RA", "RA_TARG"
                "PLUG_DEC", "DEC_TARG"
                "RAOBJ", "RA_TARG"
                "DECOBJ", "DEC_TARG"
                "OBJECT", ""
            ]
        Exposures = Some "^(MJD_EXP_|[BR][12]-)"
        Midnight = 0.3
        Vacuum = Some true
        FluxUnit = Some "1e-17 erg/s/cm2/Angstrom"
    }

let private sdssPlate =
    { sdss with
        Signs = [ "NAXIS2", "^(500|640|1000)$" ]
        Cycle =
            Some(
                0,
                [
                    "FLUX"
                    "IVAR"
                    "AND_MASK"
                    "OR_MASK"
                    "WDISP"
                    "PLUGMAP"
                    "SKY"
                    "OTHER"
                    "OTHER"
                    "OTHER"
                ]
            )
    }

/// desidatamodel, coadd and spectra files. A row's MJD is when the shutter opened.
let private desi =
    { usual with
        Signs = [ "EXTNAME", "^[BRZ]+_WAVELENGTH$" ]
        Fibres = [ "FIBERMAP"; "EXP_FIBERMAP" ]
        Mask = MaskRule.Bits [ 0..31 ]
        Vacuum = Some true
        FluxUnit = Some "1e-17 erg/s/cm2/Angstrom"
    }

/// LAMOST's descriptions of its low- and medium-resolution data products. DATE-OBS is the middle in UTC, while DATE-BEG and
/// DATE-END are local. BRIGHTSKY, bit 3, masks nothing.
let private lamost =
    { usual with
        Signs = [ "TELESCOP", "^LAMOST" ]
        Extensions = "^COADD"
        Rows = [ "FLUX"; "IVAR"; "THIRD"; "ANDMASK"; "ORMASK" ]
        Mask = MaskRule.Bits [ 0; 1; 2; 4; 5 ]
        Keywords = [ "DATE-OBS", "DATE-AVG"; "DATE-BEG", ""; "DATE-END", ""; "DESIG", "OBJECT" ]
        Vacuum = Some true
    }

/// 2dfdr's headers. RA, DEC and OBJECT may be the field's.
let private aat =
    { usual with
        Signs = [ "UTMJD", "" ]
        Keywords = [ "UTMJD", "MJD-BEG"; "EXPOSED", "EXPTIME" ]
        Vacuum = Some false
    }

/// OzDES DR2 (Lidman et al. 2020): a stack and then every exposure, each as flux, variance and bad pixels.
let private ozdes =
    { aat with
        Signs = [ "REFERENC", "OZDES"; "SOURCEF", "" ]
        Cycle = Some(3, [ "FLUX"; "VARIANCE"; "MASK" ])
    }

/// PypeIt's data models, SpecObj and OneSpec. A mask is true for a good pixel, and MJD is the start.
let private pypeit =
    { usual with
        Signs = [ "PYPELINE", ""; "PYP_SPEC", "" ]
        Wavelength = [ "OPT_WAVE"; "WAVE"; "BOX_WAVE" ]
        Flux = [ "OPT_FLAM"; "FLUX"; "BOX_FLAM" ]
        Errors = [ "SIGMA"; "IVAR" ]
        Masks = [ "OPT_MASK"; "MASK"; "BOX_MASK" ]
        Mask = MaskRule.Zero
        Keywords = [ "MJD", "MJD-BEG"; "TARGET", "OBJECT" ]
        ListsObjects = true
        Vacuum = Some true
        FluxUnit = Some "1e-17 erg/s/cm2/Angstrom"
    }

/// The COS and STIS data handbooks, x1d and sx1 files. SDQFLAGS lists the serious bits of DQ.
let private hubble =
    { usual with
        Signs = [ "INSTRUME", "^(COS|STIS)$"; "SDQFLAGS", "" ]
        Mask = MaskRule.BitsOf "SDQFLAGS"
        Keywords = [ "TARGNAME", "OBJECT"; "TEXPSTRT", "" ]
        Vacuum = Some true
    }

/// ESO's Science Data Products standard. A column's TUCD tells air from vacuum, and the pipelines' default is air.
let private eso =
    { usual with
        Signs = [ "ORIGIN", "^ESO" ]
        Vacuum = Some false
    }

/// The Liverpool Telescope's SPRAT and FRODOSpec headers, in FITS or as the comments of a text file. MJD is the start.
let private liverpool =
    { usual with
        Signs = [ "ORIGIN", "^LIVERPOOL"; "INSTRUME", "^(SPRAT|FRODO)" ]
        Extensions = "^FLUX$"
        Keywords = [ "MJD", "MJD-BEG"; "EXPTOTAL", "TELAPSE"; "MJD_MEAN", "MJD-AVG" ]
        Vacuum = Some false
    }

/// Keck's headers, which LPipe (Perley 2019) copies into its text. TARGNAME is the object, and OBJECT may be a remark.
let private keck =
    { usual with
        Signs = [ "TELESCOP", "^KECK"; "INSTRUME", "^(LRIS|DEIMOS|ESI)" ]
        Keywords =
            [
                "TARGNAME", "OBJECT"
                "ELAPTIME", "EXPTIME"
                "RA_OBJ", "RA"
                "DEC_OBJ", "DEC"
            ]
    }

/// A file's instrument, from all the values that its HDUs have for a keyword. "TTYPE" stands for any column's name.
let recognise (valuesOf: string -> string seq) : Instrument =
    let matches (instrument: Instrument) : bool =
        instrument.Signs
        |> List.exists (fun (key, pattern) ->
            valuesOf key
            |> Seq.exists (fun value ->
                System.Text.RegularExpressions.Regex.IsMatch(value.ToUpperInvariant(), pattern)))

    match List.tryFind matches [ pypeit; sdss; desi; lamost; ozdes; aat; hubble; eso; liverpool; keck ] with
    | Some found when found = sdss && matches sdssPlate -> sdssPlate
    | found -> defaultArg found usual

/// A header with the usual keywords in place of an instrument's own.
let translated (instrument: Instrument) (header: FitsHeader.Header) : FitsHeader.Header =
    (header, instrument.Keywords)
    ||> List.fold (fun (result: FitsHeader.Header) (own, usual) ->
        match FitsHeader.text own header with
        | Some value when usual <> "" -> result.Remove(own).Add(usual, value)
        | _ -> result.Remove own)
