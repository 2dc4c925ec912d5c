/// Lays the tables of a configuration over each other. Each value keeps its own file and line.
module internal Brains.Pipeline.Overlay

/// A table with only the keys that pass a test.
let keeping (passes: string -> bool) (table: Toml.Node) : Toml.Node =
    { table with
        Value = Toml.Table(Toml.members table |> List.filter (Toml.name >> passes))
    }

let without (keys: string list) (table: Toml.Node) : Toml.Node =
    keeping (fun key -> not (List.contains key keys)) table

/// A table with one of its own changed, if it has that one.
let changing (key: string) (change: Toml.Node -> Toml.Node) (table: Toml.Node) : Toml.Node =
    { table with
        Value =
            Toml.Table
                [
                    for node in Toml.members table -> if Toml.name node = key then change node else node
                ]
    }

let private asFile (node: Toml.Node) =
    { node with
        Value =
            Toml.Table
                [
                    { node with
                        Keys = node.Keys @ [ "file" ]
                    }
                ]
    }

let private sources = [ "file"; "files"; "list"; "wavelengths"; "fluxes"; "errors" ]

let private namesFiles (table: Toml.Node) =
    sources |> List.exists (fun key -> (Toml.tryFind key table).IsSome)

let rec private merge (path: string list) (under: Toml.Node) (over: Toml.Node) : Toml.Node =
    let byKey (lower: Toml.Node) =
        let pick (node: Toml.Node) =
            Toml.tryFind (Toml.name node) lower
            |> Option.fold (fun own other -> merge (path @ [ Toml.name node ]) other own) node

        let inherited =
            lower |> keeping (fun key -> (Toml.tryFind key over).IsNone) |> Toml.members

        { over with
            Value = Toml.Table(inherited @ List.map pick (Toml.members over))
        }

    match path, under.Value, over.Value with
    | ([] | [ _ ]), Toml.Table _, Toml.Table _ -> byKey under
    // Options that name no file, such as a window, apply to the spectra that are named below them.
    | [ "data"; "spectra" ], Toml.Text _, Toml.Table _ when not (namesFiles over) -> byKey (asFile under)
    | [ "data"; "spectra" ], Toml.Table _, Toml.Table _ when not (namesFiles over && namesFiles under) -> byKey under
    | _ -> over

/// The tables as one, in which the later prevail key by key. A prior, or a data entry with a file, is replaced whole.
let all (tables: Toml.Node list) : Toml.Node = List.reduce (merge []) tables

/// Moves some keys of a table into its table of a name.
let moving (keys: string list) (name: string) (table: Toml.Node) : Toml.Node =
    match Toml.members (keeping (fun key -> List.contains key keys) table) with
    | [] -> table
    | moved ->
        let inner =
            { table with
                Keys = table.Keys @ [ name ]
                Value = Toml.Table moved
            }

        all
            [
                without keys table
                { table with
                    Value = Toml.Table [ inner ]
                }
            ]
