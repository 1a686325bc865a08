namespace FmriSvm.Imaging.Decoding;

/// <summary>A way to predict a sample's condition, or its number.</summary>
public abstract record DecodingMethod
{
    private protected DecodingMethod() { }

    /// <summary>The name on the command line.</summary>
    public abstract string Name { get; }

    /// <summary>The <see cref="Name"/>.</summary>
    public sealed override string ToString() => Name;

    /// <summary>The method itself, if it predicts what the study has: conditions or numbers.</summary>
    internal DecodingMethod For(DecodingStudy study) =>
        study.PredictsNumber == this is SvrDecoding
            ? this
            : throw new InvalidInputException(
                study.PredictsNumber
                    ? $"The method {Name} tells conditions apart. A number is predicted by svr."
                    : "The method svr predicts a number: name its column with --target."
            );

    /// <summary>
    /// Trains and tests in each fold. A test sample's label may be used to score the prediction, and never to make it.
    /// </summary>
    internal abstract IEnumerable<FoldModel> Fit(
        Decoder decoder,
        Stimulation[] labels,
        Partition partition,
        Execution execution
    );

    /// <summary>Fits the folds in parallel with one thread each. A single fold gets all the threads.</summary>
    private protected static ImmutableArray<FoldModel> EachOf(
        Fold[] folds,
        Func<Fold, Execution, FoldModel> fit,
        Execution execution
    ) =>
        execution.Map(folds.Length, f => fit(folds[f], folds.Length == 1 ? execution : execution with { Threads = 1 }));
}

/// <summary>
/// A fold's result and its weight maps. A map is stored as coefficients c on the samples, with w = Xᵀc. There is one
/// for each class, and one for each canonical component.
/// </summary>
internal sealed record FoldModel(FoldResult Result, double[][] Classes, double[][] Components);
