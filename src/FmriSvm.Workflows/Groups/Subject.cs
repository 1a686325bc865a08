using FmriSvm.Imaging.Groups;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>A subject's maps of one condition or visit. They are averaged, as fixed effects.</summary>
/// <param name="Name">The levels that they share; empty if nothing varies within the subject.</param>
/// <param name="Maps">The maps.</param>
/// <param name="Weights">The weight of their average in each of the subject's responses.</param>
internal sealed record Cell(string Name, ImmutableArray<InputMap> Maps, ImmutableArray<double> Weights)
{
    public ImmutableArray<Estimate> Mean(Func<InputMap, ImmutableArray<Estimate>> read) =>
        Maps is [var only] ? read(only) : Estimate.Mean(Maps.Select(read));
}

/// <summary>One subject's maps.</summary>
/// <param name="Name">The participant's label, or else the folder.</param>
/// <param name="Cells">One cell; or with repeated measures, one for each level.</param>
internal sealed record Subject(string Name, ImmutableArray<Cell> Cells)
{
    public ImmutableArray<InputMap> Maps => [.. Cells.SelectMany(cell => cell.Maps)];

    /// <summary>A subject whose maps are all averaged.</summary>
    public static Subject Of(string name, IEnumerable<InputMap> maps) => new(name, [new("", [.. maps], [1])]);

    /// <summary>The subject's responses, from what <paramref name="read"/> takes of a map. A site is missing if any cell lacks it.</summary>
    public ImmutableArray<Estimate>[] Responses(Func<InputMap, ImmutableArray<Estimate>> read)
    {
        var means = Cells.Select(cell => cell.Mean(read)).ToArray();
        Estimate Sum(int response, int site) =>
            Enumerable
                .Range(0, means.Length)
                .Aggregate(default(Estimate), (sum, k) => sum.Plus(Cells[k].Weights[response], means[k][site]));
        return Cells is [{ Weights: [1] }]
            ? means
            :
            [
                .. Cells[0]
                    .Weights.Select(
                        (_, response) => means[0].Select((_, site) => Sum(response, site)).ToImmutableArray()
                    ),
            ];
    }
}
