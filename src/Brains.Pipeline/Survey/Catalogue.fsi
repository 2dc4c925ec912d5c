namespace Brains.Pipeline

/// A survey: from a list of objects to a catalogue of lags and masses.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Catalogue =
    /// Seed 1, the default cosmology, every core, and no pages.
    val defaults: CatalogueOptions

    /// The objects of a manifest, with notes. A row that cannot be read keeps its fault, and fails by itself.
    val readManifest: path: string -> Result<SurveyObject list * string list, Fault>

    /// Prepares and weighs each object that is new, changed or unfinished, and writes catalogue.ecsv and summary.json. Any
    /// number of processes may do this in one folder at once, and each object goes to whichever comes free.
    val run: options: CatalogueOptions -> folder: string -> objects: SurveyObject list -> Result<Catalogue, Fault>

    /// The fits to some rows, such as those of a subsample.
    val ofRows: rows: CatalogueRow list -> Catalogue

    /// The catalogue's columns, in order.
    val columns: CatalogueColumn list

    /// A row's estimate in a column such as "log_mass", with its 68.3% interval.
    val estimate: column: string -> row: CatalogueRow -> Measurement option

    /// What the sample says together, a sentence at a time.
    val findings: catalogue: Catalogue -> string list

    /// The findings and the failures, for a terminal.
    val toText: catalogue: Catalogue -> string
