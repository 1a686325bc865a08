using System.Runtime.InteropServices;
using System.Security.Cryptography;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>Refuses a group that has the same data twice, under whatever names. Its test would take them for independent.</summary>
internal static class Copies
{
    // Maps with no more different values than this, such as a small searchlight's, can be equal by chance.
    private const int FewValues = 16;

    /// <summary>Refuses two maps that have the same values, and two maps of one scan, however they were made.</summary>
    public static void Refuse(Roster roster, bool paired, Grid grid, Execution execution)
    {
        string[] Hash(InputMap map)
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            var values = map.Read(map.Images.Contains("effect") ? "effect" : "score", grid);

            // One program writes NaN outside the brain, and another zero.
            float[] plain = [.. values.Select(value => float.IsFinite(value) && value != 0 ? value : 0)];
            return plain.Distinct().Skip(FewValues).Any()
                ? [Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(plain.AsSpan())))]
                : [];
        }

        Refuse(roster.Maps, Hash, "has the same values as");

        // A paired comparison may well set two analyses of one scan against each other.
        foreach (var pooled in paired ? roster.Sides : [roster.Maps])
        {
            Refuse(pooled, map => map.Summary?.Scans ?? [], "was made from the same scan as");
        }
    }

    private static void Refuse(IEnumerable<InputMap> maps, Func<InputMap, IEnumerable<string>> hashes, string relation)
    {
        Dictionary<string, InputMap> seen = [];
        foreach (var map in maps)
        {
            if (hashes(map).FirstOrDefault(hash => !seen.TryAdd(hash, map)) is { } shared)
            {
                throw Fault.In(
                    map.Path,
                    $"It {relation} {seen[shared].Path}, so the same data are given twice. Leave one out."
                );
            }
        }
    }
}
