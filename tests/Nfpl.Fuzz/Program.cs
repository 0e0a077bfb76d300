using Nfpl.Fuzz;
using SharpFuzz;

switch (args)
{
    case ["instrument", .. string[] assemblies]:
        foreach (string path in assemblies)
        {
            Fuzzer.Instrument(path, type => type.StartsWith("Nfpl.", StringComparison.Ordinal), Options.Value);
        }

        return 0;

    case ["seeds", string name, string directory]:
        using (Target target = Target.Create(name))
        {
            foreach ((int index, byte[] seed) in target.Seeds().Index())
            {
                File.WriteAllBytes(Path.Combine(directory, $"{index}"), seed);
            }
        }

        return 0;

    case [string name]:
        // Instrumented code can run only inside the callback. Without afl-fuzz, it is called once, on standard input.
        Lazy<Target> fuzzed = new(() => Target.Create(name));
        Fuzzer.OutOfProcess.Run(stream =>
        {
            MemoryStream input = new();
            stream.CopyTo(input);
            fuzzed.Value.Run(input.ToArray());
        });
        fuzzed.Value.Dispose();
        return 0;

    default:
        Console.Error.WriteLine("Run build/fuzz. To repeat a finding: dotnet Nfpl.Fuzz.dll TARGET < FILE");
        return 2;
}
