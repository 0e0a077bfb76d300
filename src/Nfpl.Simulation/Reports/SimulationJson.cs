using Nfpl.Simulation.Replay;

namespace Nfpl.Simulation.Reports;

public static class SimulationJson
{
    public static void Write(SimulationResult simulation, Stream output) => Json.WriteDocument(output, json =>
    {
        json.WriteNumber("requests", simulation.Trace.Requests);
        json.WriteNumber("distinctKeys", simulation.Trace.DistinctKeys);
        json.WriteBoolean("estimated", !simulation.Trace.IsExact);
        json.WriteNumber("skippedLines", simulation.Source.Skipped.Total);
        json.WriteObjects("skipped", simulation.Source.Skipped.ByReason(), skipped =>
        {
            json.WriteString("reason", skipped.Reason);
            json.WriteNumber("lines", skipped.Count);
            json.WriteNumber("firstLine", skipped.FirstLine);
        });
        json.WriteObjects("results", simulation.Results, result =>
        {
            Outcome outcome = result.Outcome;
            json.WriteString("policy", result.Policy.Name);
            json.WriteInteger("capacityItems", result.Capacity.Items);
            json.WriteInteger("capacityBytes", result.Capacity.Bytes);
            json.WriteNumber("missRatio", outcome.MissRatio);
            json.WriteOptional("missRatioInterval", outcome.Runs > 1 ? outcome.Interval : null);
            json.WriteNumber("byteMissRatio", result.ByteMissRatio);
            json.WriteNumber("admissions", outcome.Admissions);
            json.WriteInteger("admittedBytes", outcome.AdmittedBytes);
            json.WriteOptional("regret", result.Regret);
            json.WriteOptional(
                "regretBound", result.Regret is null ? null : simulation.Bound(outcome.Requests, result.Capacity));
        });
    });
}
