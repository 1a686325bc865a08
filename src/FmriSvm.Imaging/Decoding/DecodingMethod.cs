namespace FmriSvm.Imaging.Decoding;

/// <summary>A way to predict a volume's condition.</summary>
public abstract record DecodingMethod
{
    private protected DecodingMethod() { }

    /// <summary>The name on the command line.</summary>
    public abstract string Name { get; }

    /// <summary>Trains and tests in each fold. Of a test sample's label, only the figures of merit may know.</summary>
    internal abstract IEnumerable<FoldModel> Fit(
        Decoder decoder,
        Stimulation[] labels,
        Partition partition,
        Execution execution
    );

    /// <summary>The folds side by side, or all threads for a single one.</summary>
    private protected static ImmutableArray<FoldModel> EachOf(
        Fold[] folds,
        Func<Fold, Execution, FoldModel> fit,
        Execution execution
    ) =>
        execution.Map(folds.Length, f => fit(folds[f], folds.Length == 1 ? execution : execution with { Threads = 1 }));
}

/// <summary>A fold's result, and its weight vectors as combinations of the samples: one for each class, and for each component.</summary>
internal sealed record FoldModel(FoldResult Result, double[][] Classes, double[][] Components);
