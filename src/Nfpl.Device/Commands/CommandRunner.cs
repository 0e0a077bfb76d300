using System.CommandLine;
using System.CommandLine.Parsing;
using Nfpl.Simulation;

namespace Nfpl.Device.Commands;

/// <summary>Runs a command line, and turns expected errors into one message and an exit code.</summary>
internal static class CommandRunner
{
    public static int Run(RootCommand root, string[] args)
    {
        // No response files: a path may begin with '@'.
        ParseResult parsed = root.Parse(
            args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            foreach (ParseError error in parsed.Errors)
            {
                Console.Error.WriteLine($"nfpl: {error.Message}");
            }

            string command = parsed.CommandResult.Command is RootCommand ? "" : $" {args[0]}";
            Console.Error.WriteLine($"Try 'nfpl{command} --help'.");
            return CommandException.BadInputCode;
        }

        try
        {
            return parsed.Invoke(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
        }
        catch (Exception error)
            when (error is CommandException or SimulationException or IOException or UnauthorizedAccessException)
        {
            Console.Error.WriteLine($"nfpl: {error.Message}");
            return error switch
            {
                CommandException expected => expected.ExitCode,
                SimulationException => CommandException.BadInputCode,
                _ => CommandException.FailureCode,
            };
        }
        catch (OutOfMemoryException)
        {
            Console.Error.WriteLine("nfpl: Out of memory. Ask for a smaller capacity or catalog, or fewer policies.");
            return CommandException.FailureCode;
        }
    }
}
