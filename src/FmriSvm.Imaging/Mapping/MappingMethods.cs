using System.Text.Json.Serialization;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The generated code that writes each method's parameters to summary.json. A new method is listed here and in <see cref="MappingMethods.All"/>.</summary>
[JsonSerializable(typeof(Adaptive))]
[JsonSerializable(typeof(SvmChain))]
[JsonSerializable(typeof(DiffusionMapping))]
[JsonSerializable(typeof(Glm))]
[JsonSerializable(typeof(VoxelTest))]
[JsonSerializable(typeof(Ica))]
[JsonSerializable(typeof(ProbabilisticIca))]
[JsonSerializable(typeof(Calibrated))]
internal sealed partial class MappingMethodsJson : JsonSerializerContext;

/// <summary>Every mapping method, with its default parameters.</summary>
public static class MappingMethods
{
    /// <summary>The methods. The command line and the contract tests both read this list.</summary>
    public static ImmutableArray<MappingMethod> All { get; } =
    [
        new Adaptive(),
        SvmChain.Song2009,
        SvmChain.Unified,
        SvmChain.SpatiallyRegularised,
        DiffusionMapping.Docsvm,
        DiffusionMapping.Radspm,
        new Glm(),
        VoxelTest.Correlation,
        VoxelTest.TTest,
        new Ica(),
        new ProbabilisticIca(),
        new Calibrated(),
    ];

    /// <summary>The method for a study with no reference, if none is named.</summary>
    public static MappingMethod WithoutTask { get; } = All.OfType<Adaptive>().Single();

    /// <summary>The method for a task or a seed, if none is named.</summary>
    public static MappingMethod ForTasks { get; } = All.OfType<Calibrated>().Single();

    /// <summary>The method of a name.</summary>
    public static MappingMethod Named(string name) =>
        All.FirstOrDefault(method => method.Name == name)
        ?? throw new InvalidInputException(
            $"There is no method '{name}'. The methods are {string.Join(", ", All.Select(method => method.Name))}."
        );
}
