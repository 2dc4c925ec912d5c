/// The sets of families by name, as the scripts' arguments give them. Load the families first.
module Families.Halves

open System
open Brains.Pipeline

let (|Half|_|) (name: string) : (string list * (string -> int -> Config)) option =
    match name with
    | "design" -> Some(Design.families, Design.mock)
    | "held-out" -> Some(HeldOut.families, HeldOut.mock)
    | "clean" -> Some(Clean.families, Clean.mock)
    | _ -> None

let (|Count|_|) (text: string) : int option =
    match Int32.TryParse text with
    | true, count when count > 0 -> Some count
    | _ -> None

let refuse (message: string) : unit =
    eprintfn $"{message}"
    Environment.Exit 2
