namespace Brains.Report

open Brains.Pipeline

/// The tables and pages of a survey.
[<RequireQualifiedAccess>]
module SurveyReport =
    /// Makes a survey write catalogue.csv, catalogue.tex and survey.html too.
    val withTables: options: CatalogueOptions -> CatalogueOptions

    /// The same, and the pages of each line's preparation and weighing.
    val withPages: options: CatalogueOptions -> CatalogueOptions
