using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Workflows.Results;

/// <summary>A job, or another record that goes into summary.json. The native program has no reflection, so it brings a generated serialiser.</summary>
internal interface IRecorded
{
    JsonSerializerContext Json { get; }
}

/// <summary>How values are written to summary.json, with the generated serialisers of the types that come from Imaging.</summary>
[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(TaskParadigm))]
[JsonSerializable(typeof(SeedParadigm))]
[JsonSerializable(typeof(ModelFreeParadigm))]
[JsonSerializable(typeof(SvmDecoding))]
[JsonSerializable(typeof(SvrDecoding))]
[JsonSerializable(typeof(KccaDecoding))]
[JsonSerializable(typeof(SolverRun))]
internal sealed partial class SummaryJson : JsonSerializerContext
{
    private static readonly ConcurrentDictionary<JsonSerializerContext, JsonSerializerOptions> Known = [];

    /// <summary>The serialiser of one of our types, from <paramref name="own"/> or from those that all jobs share.</summary>
    public static JsonTypeInfo For(Type type, JsonSerializerContext? own) =>
        Known.GetOrAdd(own ?? Default, With).GetTypeInfo(type);

    private static JsonSerializerOptions With(JsonSerializerContext own) =>
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            Converters = { new FiniteNumbers(), new Members(), new Derived() },
            TypeInfoResolver = JsonTypeInfoResolver.Combine(own, Default, MappingMethodsJson.Default),
        };

    /// <summary>Summaries are only written through these converters.</summary>
    private abstract class Writer<T> : JsonConverter<T>
    {
        public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException();
    }

    private sealed class FiniteNumbers : Writer<double>
    {
        public override void Write(Utf8JsonWriter writer, double value, JsonSerializerOptions options)
        {
            if (double.IsFinite(value))
            {
                writer.WriteNumberValue(value);
            }
            else
            {
                writer.WriteNullValue();
            }
        }
    }

    /// <summary>An enum's member, a group method or a correction, as the command line spells it.</summary>
    private sealed class Members : Writer<object>
    {
        public override bool CanConvert(Type typeToConvert) =>
            (Nullable.GetUnderlyingType(typeToConvert) ?? typeToConvert).IsEnum
            || typeToConvert == typeof(GroupMethod)
            || typeToConvert == typeof(GroupCorrection);

        public override void Write(Utf8JsonWriter writer, object value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value is Enum member ? Prose.Name(member) : $"{value}");
    }

    /// <summary>A value of one of our abstract types, such as a method, with the properties of the type that it really has.</summary>
    private sealed class Derived : Writer<object>
    {
        public override bool CanConvert(Type typeToConvert) =>
            typeToConvert is { IsAbstract: true, IsClass: true, Namespace: { } space }
            && space.StartsWith("FmriSvm.", StringComparison.Ordinal);

        public override void Write(Utf8JsonWriter writer, object value, JsonSerializerOptions options)
        {
            if (options.TryGetTypeInfo(value.GetType(), out var own))
            {
                JsonSerializer.Serialize(writer, value, own);
            }
            else
            {
                OutsideParameters.Describe(value)?.WriteTo(writer);
            }
        }
    }
}
