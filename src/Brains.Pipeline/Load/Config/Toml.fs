/// A TOML document as a tree that knows its lines, with strict readers. They raise their faults.
module internal Brains.Pipeline.Toml

open System
open Tomlyn.Syntax

type Value =
    | Real of float
    | Whole of int64
    | Text of string
    | Flag of bool
    | Items of Node list
    | Table of Node list

and Node =
    {
        Source: string
        At: int
        /// The keys that lead here from the top of the document.
        Keys: string list
        Value: Value
    }

let name (node: Node) : string =
    List.tryLast node.Keys |> Option.defaultValue ""

let private title (node: Node) =
    Refuse.quote (String.concat "." node.Keys)

/// Stops with a fault at the node's line.
let refuse (node: Node) (cause: string) : 'T = Refuse.atLine node.Source node.At cause

/// Stops, saying what the node's value must be.
let expected (what: string) (node: Node) : 'T =
    let found =
        match node.Value with
        | Real value -> $"%g{value}"
        | Whole value -> string value
        | Text text -> $"the text {Refuse.quote text}"
        | Flag flag -> if flag then "true" else "false"
        | Items items -> "an array of " + Refuse.counted items.Length "value"
        | Table _ -> "a table"

    refuse node $"{title node} must be {what}, but is {found}."

/// Stands for a byte of a legacy code page. That is harmless in a comment, but a guess would garble a name or a path.
let private unreadable = '\uE000'

let private lineOf (syntax: SyntaxNode) = syntax.Span.Start.Line + 1

let private keysOf (key: KeySyntax | null) =
    let word (part: BareKeyOrStringValueSyntax | null) =
        match part with
        | :? BareKeySyntax as bare -> nonNull (nonNull bare.Key).Text
        | :? StringValueSyntax as quoted -> nonNull quoted.Value
        | _ -> ""

    word (nonNull key).Key :: [ for item in (nonNull key).DotKeys -> word item.Key ]

/// Gathers values with dotted keys into nested tables.
let rec private nest (parent: Node) (members: Node list) : Node =
    let depth = parent.Keys.Length

    if depth > 8 then
        refuse parent "Keys are nested too deeply."

    let child (key, group: Node list) =
        let own, inner = group |> List.partition (fun node -> node.Keys.Length = depth + 1)

        match own, inner with
        | [ only ], [] -> only
        | [], first :: _ ->
            nest
                { first with
                    Keys = parent.Keys @ [ key ]
                }
                inner
        | [ { Value = Table [] } as header ], _ -> nest header inner
        | _ -> refuse (List.last group) $"{title own.Head} is given twice."

    { parent with
        Value = Table(members |> List.groupBy (fun node -> node.Keys[depth]) |> List.map child)
    }

let rec private ofValue (blank: Node) (syntax: ValueSyntax | null) : Node =
    let node =
        { blank with
            At = lineOf (nonNull syntax)
        }

    match syntax with
    | :? FloatValueSyntax as real -> { node with Value = Real real.Value }
    | :? IntegerValueSyntax as whole -> { node with Value = Whole whole.Value }
    | :? BooleanValueSyntax as flag -> { node with Value = Flag flag.Value }
    | :? StringValueSyntax as text when (nonNull (nonNull text.Token).Text).Contains unreadable ->
        refuse node $"{title node} has letters in a legacy code page. Save the file as UTF-8."
    | :? StringValueSyntax as text ->
        { node with
            Value = Text(nonNull text.Value)
        }
    | :? ArraySyntax as array ->
        { node with
            Value = Items [ for item in array.Items -> ofValue blank item.Value ]
        }
    | :? InlineTableSyntax as table -> nest node [ for item in table.Items -> ofPair blank (nonNull item.KeyValue) ]
    | _ -> refuse node $"{title node} is a date, which no setting takes."

and private ofPair (parent: Node) (pair: KeyValueSyntax) : Node =
    ofValue
        { parent with
            Keys = parent.Keys @ keysOf pair.Key
        }
        pair.Value

let private syntaxHint (line: string) =
    if line.Contains unreadable then
        " Save the file as UTF-8."
    elif line.IndexOfAny [| '“'; '”'; '‘'; '’' |] >= 0 then
        " Use straight quotes."
    elif line |> String.exists (fun c -> Char.IsWhiteSpace c && not (Char.IsAscii c)) then
        " The line has a no-break space: retype its spaces."
    elif line.StartsWith "```" then
        " Remove the line of backticks."
    elif line.Contains '\\' then
        " Write a path with forward slashes, or in single quotes."
    elif Text.RegularExpressions.Regex.IsMatch(line, @"=\s*-?\d+,\d+\s*$") then
        " Write numbers with a decimal point."
    elif Text.RegularExpressions.Regex.IsMatch(line, @"[=\[, ]-?\.\d|\d\.([\s,\]]|$)") then
        " A decimal point needs a digit on each side."
    elif Text.RegularExpressions.Regex.IsMatch(line, @"=\s*\p{L}") then
        " Text needs quotes; true and false are in lower case."
    else
        ""

/// The top table of a file.
let read (path: string) : Node =
    let text =
        (TextFile.text TextFile.largestSettings path).Replace('\uFFFD', unreadable)

    let document =
        try
            Tomlyn.Parsing.SyntaxParser.Parse(text, path, true)
        with
        | :? Tomlyn.TomlException as error when error.Message.Contains "MaxDepth" ->
            Refuse.atLine
                path
                (max 1 (error.Line.GetValueOrDefault 1))
                "Arrays or tables are nested too deeply in this TOML. No setting needs more than a few levels."
        | :? Tomlyn.TomlException as error -> Refuse.inFile path $"This is not valid TOML: {error.Message}"

    for problem in document.Diagnostics |> Seq.sortBy _.Span.Start.Line do
        if problem.Kind = DiagnosticMessageKind.Error then
            let line =
                text.Split '\n'
                |> Array.tryItem problem.Span.Start.Line
                |> Option.defaultValue ""

            let cause = problem.Message.ReplaceLineEndings(" ").TrimEnd('.', ' ')

            let short =
                if cause.Length > 200 then
                    cause.Substring(0, 200) + "…"
                else
                    cause

            Refuse.atLine
                path
                (max 1 (problem.Span.Start.Line + 1))
                $"This is not valid TOML: {short}.{syntaxHint line}"

    let top =
        {
            Source = path
            At = 1
            Keys = []
            Value = Table []
        }

    nest
        top
        [
            for pair in document.KeyValues -> ofPair top pair
            for table in document.Tables do
                let header =
                    { top with
                        At = lineOf (nonNull table.Name)
                        Keys = keysOf table.Name
                    }

                if table :? TableArraySyntax then
                    refuse header $"Write {title header} in single brackets."

                yield header
                for pair in table.Items -> ofPair header pair
        ]

let members (node: Node) : Node list =
    match node.Value with
    | Table members -> members
    | _ -> expected "a table" node

let tryFind (key: string) (table: Node) : Node option =
    members table |> List.tryFind (fun node -> name node = key)

/// A table's sub-table, which is empty if absent.
let section (key: string) (table: Node) : Node =
    tryFind key table
    |> Option.defaultValue
        { table with
            Keys = table.Keys @ [ key ]
            Value = Table []
        }

/// Refuses any key of a table but these. `hint` may know better than the nearest name.
let allowWith (hint: string -> string option) (valid: string list) (table: Node) : unit =
    for node in members table do
        if not (List.contains (name node) valid) then
            let advice =
                hint (name node)
                |> Option.defaultWith (fun () -> Fault.suggest valid (name node))

            refuse node $"Unknown key {title node}.{advice}"

let allow (valid: string list) (table: Node) : unit = allowWith (fun _ -> None) valid table

let optional (key: string) (read: Node -> 'T) (table: Node) : 'T option = tryFind key table |> Option.map read

let valueOr (fallback: 'T) (key: string) (read: Node -> 'T) (table: Node) : 'T =
    optional key read table |> Option.defaultValue fallback

/// A number that passes a test, which `what` puts in words.
let numberThat (what: string) (passes: float -> bool) (node: Node) : float =
    match node.Value with
    | Real value when passes value -> value
    | Whole value when passes (float value) -> float value
    | _ -> expected what node

let number (node: Node) : float =
    numberThat "a finite number" Double.IsFinite node

let positive (node: Node) : float =
    numberThat "a positive number" (fun x -> x > 0.0 && Double.IsFinite x) node

let between (least: float) (greatest: float) (node: Node) : float =
    numberThat $"a number from %g{least} to %g{greatest}" (fun x -> x >= least && x <= greatest) node

let integer (least: int) (greatest: int) (node: Node) : int =
    numberThat
        $"a whole number from {least} to {greatest}"
        (fun x -> Double.IsInteger x && x >= float least && x <= float greatest)
        node
    |> int

let text (node: Node) : string =
    match node.Value with
    | Text text -> text
    | _ -> expected "text in quotes" node

let flag (node: Node) : bool =
    match node.Value with
    | Flag flag -> flag
    | _ -> expected "true or false" node

let items (node: Node) : Node list =
    match node.Value with
    | Items items -> items
    | _ -> expected "an array" node

/// The value that a word stands for, in any letter case.
let choice (choices: (string * 'T) list) (node: Node) : 'T =
    let word, words = (text node).Trim(), List.map fst choices

    match
        choices
        |> List.tryFind (fun (key, _) -> key.Equals(word, StringComparison.OrdinalIgnoreCase))
    with
    | Some(_, value) -> value
    | None ->
        refuse node $"{title node} is one of {Refuse.listed words}, not {Refuse.quote word}.{Fault.suggest words word}"

/// A file that a setting names, relative to the document. It must exist.
let file (node: Node) : string =
    let path = TextFile.beside node.Source (text node)

    if not (IO.Path.Exists path) || text node = "" then
        refuse node $"{title node} names a file that does not exist: {path}"

    path
