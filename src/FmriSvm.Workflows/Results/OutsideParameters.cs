using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace FmriSvm.Workflows.Results;

/// <summary>The parameters of a method from another assembly. It has no generated serialiser, so they are found by reflection.</summary>
internal static class OutsideParameters
{
    // Parameters that nest deeper than this refer to themselves.
    private const int Deepest = 16;

    /// <summary>The value by its public properties. A function or a type has no value to record, and is null.</summary>
    [UnconditionalSuppressMessage(
        "Trimming",
        "IL2075",
        Justification = "The trimmed, native program holds only our own types, which never come here."
    )]
    public static JsonNode? Describe(object? value, int depth = 0) =>
        value switch
        {
            null or Delegate or MemberInfo => null,
            _ when depth > Deepest => null,
            JsonNode node => node.DeepClone(),
            string or char => $"{value}",
            bool flag => flag,
            double number => double.IsFinite(number) ? number : null,
            float number => float.IsFinite(number) ? number : null,
            ulong or long or uint or int or ushort or short or byte or sbyte or decimal => Convert.ToDecimal(
                value,
                CultureInfo.InvariantCulture
            ),
            Enum => JsonNamingPolicy.KebabCaseLower.ConvertName($"{value}"),
            IDictionary named => new JsonObject(
                named.Keys.Cast<object>().Select(key => KeyValuePair.Create($"{key}", Describe(named[key], depth + 1)))
            ),
            IEnumerable items => new JsonArray([.. items.Cast<object>().Select(item => Describe(item, depth + 1))]),
            _ => new JsonObject(
                value
                    .GetType()
                    .GetProperties(BindingFlags.Public | BindingFlags.Instance)
                    .Where(property => property.GetIndexParameters() is [])
                    .Select(property =>
                        KeyValuePair.Create(
                            JsonNamingPolicy.CamelCase.ConvertName(property.Name),
                            Describe(property.GetValue(value), depth + 1)
                        )
                    )
            ),
        };
}
