/// The tool's commands, in the order of its help.
module Brains.Cli.Commands

let all: Command list =
    [
        MockCommands.demo
        PrepareCommands.prepare
        WeighCommand.command
        SurveyCommand.command
        FitCommand.command
        MapCommand.command
        RunCommands.resume
        RunCommands.status
        RunCommands.report
        RunCommands.compare
        DataCommands.check
        LagCommand.command
        PrepareCommands.intercalibrate
        ContinuumCommand.command
        MockCommands.simulate
        DataCommands.convert
        RunCommands.export
    ]
