namespace Nfpl.Simulation;

/// <summary>A trace or a setting that cannot be used. The message names the cause, for the user.</summary>
public sealed class SimulationException(string message) : Exception(message);
