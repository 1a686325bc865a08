namespace FmriSvm.IO.Bids;

/// <summary>A file name of the form key-value_key-value_suffix.extension.</summary>
internal sealed record BidsName(ImmutableArray<(string Key, string Value)> Entities, string Suffix, string Extension)
{
    /// <summary>The entities alone, as in sub-01_task-motor.</summary>
    public string Stem => string.Join('_', Entities.Select(entity => $"{entity.Key}-{entity.Value}"));

    /// <summary>The value of an entity; null if the name lacks it.</summary>
    public string? this[string key] =>
        Entities.Where(entity => entity.Key == key).Select(entity => entity.Value).FirstOrDefault();

    /// <summary>The parts of a path's last name; null if it has another form.</summary>
    public static BidsName? Parse(string path)
    {
        var name = Path.GetFileName(path);
        var dot = name.IndexOf('.', StringComparison.Ordinal) is >= 0 and var found ? found : name.Length;
        var parts = name[..dot].Split('_');
        var pairs = Array.ConvertAll(parts[..^1], part => part.Split('-'));
        return IsLabel(parts[^1]) && pairs.All(pair => pair.Length == 2 && pair.All(IsLabel))
            ? new([.. pairs.Select(pair => (pair[0], pair[1]))], parts[^1], name[dot..])
            : null;
    }

    /// <summary>A text as a BIDS label: its ASCII letters and digits, with a capital where anything else was dropped.</summary>
    internal static string Label(string text) =>
        string.Concat(
                text.Select(
                    (letter, k) =>
                        !char.IsAsciiLetterOrDigit(letter) ? ""
                        : k > 0 && !char.IsAsciiLetterOrDigit(text[k - 1]) ? $"{char.ToUpperInvariant(letter)}"
                        : $"{letter}"
                )
            )
            .PadRight(1, 'x');

    /// <summary>Whether every entity of this name is also in the other.</summary>
    public bool AppliesTo(BidsName other) => Canonical().Entities.All(other.Canonical().Entities.Contains);

    /// <summary>The name without leading zeros in its indices, so that run-01 and run-1 compare equal.</summary>
    public BidsName Canonical() =>
        this with
        {
            Entities =
            [
                .. Entities.Select(entity =>
                    entity.Key is "run" or "echo" or "flip" or "inv" or "split" or "chunk" or "res"
                    && entity.Value.All(char.IsAsciiDigit)
                        ? (entity.Key, entity.Value.TrimStart('0').PadLeft(1, '0'))
                        : entity
                ),
            ],
        };

    /// <summary>The name without some entities.</summary>
    public BidsName Without(params string[] keys) =>
        this with
        {
            Entities = Entities.RemoveAll(entity => keys.Contains(entity.Key)),
        };

    /// <summary>The file name.</summary>
    public override string ToString() =>
        string.Concat(Entities.Select(entity => $"{entity.Key}-{entity.Value}_")) + Suffix + Extension;

    private static bool IsLabel(string text) =>
        text.Length > 0 && text.All(c => char.IsAsciiLetterOrDigit(c) || c == '+');
}
