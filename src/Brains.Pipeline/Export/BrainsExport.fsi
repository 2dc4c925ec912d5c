namespace Brains.Pipeline

/// A fit's results in the files of BRAINS, so that scripts written for those keep working.
[<RequireQualifiedAccess>]
module BrainsExport =
    /// Writes the parameter names, and up to 400 posterior draws with their reconstructions and transfer functions,
    /// their limits and the best one's clouds, under data/ in a folder that stands for BRAINS's FileDir. Gives the files'
    /// paths. It refuses to replace a file that it did not write.
    val write: folder: string -> posterior: Posterior -> Result<string list, Fault>
