using System.CommandLine;
using Nfpl.Device.Commands;

RootCommand root = new("Decides what a small cache stores and evicts.");

return CommandRunner.Run(root, args);
