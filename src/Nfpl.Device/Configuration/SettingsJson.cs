using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Extensions.Logging;
using Nfpl.Native;

namespace Nfpl.Device.Configuration;

[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata,
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    PropertyNameCaseInsensitive = true,
    ReadCommentHandling = JsonCommentHandling.Skip,
    AllowTrailingCommas = true,
    WriteIndented = true,
    Converters =
    [
        typeof(WholeNumberConverter<int>),
        typeof(WholeNumberConverter<long>),
        typeof(WholeNumberConverter<ulong>),
        typeof(RealNumberConverter),
        typeof(NameConverter<Policy>),
        typeof(NameConverter<Regime>),
        typeof(NameConverter<Objective>),
        typeof(NameConverter<LogLevel>),
    ])]
[JsonSerializable(typeof(Settings))]
internal sealed partial class SettingsJson : JsonSerializerContext;
