namespace Brains.Report

open Brains.Pipeline

/// A figure, ready to be saved. Making one needs no font; drawing it does.
[<Sealed>]
type Figure =
    /// The name of its files, without the extension.
    member Name: string
    member Title: string
    member Caption: string
    /// The line above the panels: by default the object, the model and the title.
    member Heading: string
    member internal Layout: Arrangement

/// Makes and saves figures. One that a fit cannot have is refused, with the reason.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Figure =
    /// Maps of the data, the model and the residuals, over velocity and time.
    val spectra: posterior: Posterior -> Result<Figure, Fault>
    /// The data and the model at chosen epochs, counted from 1.
    val profiles: epochs: int list -> posterior: Posterior -> Result<Figure, Fault>
    /// The continuum and the line, with posterior draws.
    val lightCurves: posterior: Posterior -> Result<Figure, Fault>
    /// Ψ(v, τ), and Ψ(v) and Ψ(τ) with their bands.
    val transfer: posterior: Posterior -> Result<Figure, Fault>
    /// The lags of the data and of the model in six velocity bins of equal flux.
    val binnedLags: posterior: Posterior -> Result<Figure, Fault>
    /// Ψ(τ) and the light curve of each of those bins.
    val binnedLightCurves: posterior: Posterior -> Result<Figure, Fault>
    /// The clouds face-on and edge-on, coloured by zone.
    val clouds: posterior: Posterior -> Result<Figure, Fault>
    /// Histograms of the named parameters or derived quantities, with any true values.
    val histograms: names: string list -> truth: Map<string, float> -> posterior: Posterior -> Result<Figure, Fault>
    /// A corner plot of 2 to 10 named quantities, with any true values.
    val corner: names: string list -> truth: Map<string, float> -> posterior: Posterior -> Result<Figure, Fault>
    /// Each replica's draws in order, the parameters' R-hat and effective sample sizes, and any diffusive levels.
    val sampler: posterior: Posterior -> Result<Figure, Fault>
    /// The mass at the other temperatures that the draws support.
    val massByTemperature: posterior: Posterior -> Result<Figure, Fault>
    /// The cross-correlation function of the data, and its resampled centroids.
    val crossCorrelation: posterior: Posterior -> Result<Figure, Fault>
    /// The mean and rms spectra of the data.
    val meanAndRms: posterior: Posterior -> Result<Figure, Fault>
    /// The data's maximum-entropy map, the model blurred in the same way, and their difference.
    val map: posterior: Posterior -> Result<Figure, Fault>
    /// An interferometer's phases and the model's, on each baseline.
    val phases: posterior: Posterior -> Result<Figure, Fault>
    /// Its profile, and the phases averaged over the baselines.
    val meanPhase: posterior: Posterior -> Result<Figure, Fault>
    /// The line's photocentres on the sky, and the baselines' coverage.
    val photocentres: posterior: Posterior -> Result<Figure, Fault>
    /// One quantity's posterior in up to six named runs, such as `log_mass` under M1, M2 and M3.
    val compared: name: string -> runs: (string * Posterior) list -> Result<Figure, Fault>
    /// Every figure of the report that this fit has.
    val all: truth: Map<string, float> -> posterior: Posterior -> Figure list

    /// Sets the name of a figure's files.
    val named: name: string -> figure: Figure -> Figure
    /// Sets the line above the panels. An empty one is left out, as a journal will want.
    val withHeading: heading: string -> figure: Figure -> Figure

    /// The figure as SVG, seven inches wide, with its text as text. It is refused if the machine has no font.
    val toSvg: figure: Figure -> Result<string, Fault>
    /// The figure as PNG, 2,100 pixels wide. It is refused if the machine has no font.
    val toPng: figure: Figure -> Result<byte[], Fault>
    /// The numbers behind the figure, one row for each point or cell.
    val toCsv: figure: Figure -> string
    /// Writes NAME.csv, NAME.svg and NAME.png in a folder, and gives their paths. With no font, it writes the first
    /// and gives a fault.
    val save: folder: string -> figure: Figure -> Result<string list, Fault>

    /// Each figure of the report by name, or why the fit lacks it.
    val internal ofStudy: truth: Map<string, float> -> study: Study -> (string * Result<Figure, Fault>) list

    val internal ofSketch: heading: string -> sketch: Sketch -> Figure

    /// The figures that every further line has too, with its name after theirs.
    val internal ofLine: string list
