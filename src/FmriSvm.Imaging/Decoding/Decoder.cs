using System.Numerics.Tensors;
using FmriSvm.Learning.Canonical;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Decoding;

/// <summary>
/// Decodes one study. The voxels are passed over once, for the Gram matrix of the samples; every method, fold and
/// control then works from that matrix, so its cost does not depend on the number of voxels.
/// </summary>
public sealed class Decoder
{
    // Room for five spectra: that of the whole study, and those of its two halves for two kinds of fold.
    private readonly SubsetMemo<KernelSpectrum> spectra = new(5);
    private readonly SubsetMemo<Matrix> features = new(128);
    private readonly bool isLinear;

    /// <summary>Computes the Gram matrix, which is the linear kernel between volumes.</summary>
    public Decoder(DecodingStudy study, Execution execution)
        : this(study, new LinearKernel(), execution) { }

    /// <summary>
    /// Puts a positive semidefinite kernel between volumes in the Gram matrix's place, for every method. Its features are the
    /// voxels. Unless it is linear, the volumes are held in double precision while it is computed, and there are no
    /// <see cref="Maps"/>.
    /// </summary>
    public Decoder(DecodingStudy study, Kernel kernel, Execution execution)
    {
        execution.Begin("Gram matrix");
        (Study, isLinear) = (study, kernel is LinearKernel);
        Gram = isLinear ? study.Gram(execution) : KernelSpace.MatrixOf(new(kernel, study.Points()), execution);
        if (!KernelSpace.Varies(Gram, [.. Enumerable.Range(0, Gram.RowCount)]))
        {
            throw new InvalidInputException(
                isLinear
                    ? "No voxel varies between the volumes of the conditions."
                    : "The kernel cannot tell the volumes of the conditions apart."
            );
        }
    }

    /// <summary>The study.</summary>
    public DecodingStudy Study { get; }

    internal Matrix Gram { get; }

    /// <summary>Cross-validates a method.</summary>
    public Validation Validate(DecodingMethod method, LeaveOut unit, Execution execution)
    {
        execution.Begin("Cross-validation");
        return Validate(method, Study.Labels, Study.Labels, unit, execution);
    }

    /// <summary>The same folds, with labels and stimuli shuffled over each subject's volumes. It should be at chance.</summary>
    public Validation Shuffled(DecodingMethod method, LeaveOut unit, ulong seed, Execution execution)
    {
        execution.Begin("Shuffled control");
        return Validate(method, Controls.ShuffledVolumes(Study, new(seed)), Study.Labels, unit, execution);
    }

    /// <summary>
    /// Repeats the whole cross-validation, the choice of κ included, with blocks exchanged within each run. For a regression,
    /// the test holds correlations in place of accuracies.
    /// </summary>
    public PermutationTest Permute(
        DecodingMethod method,
        LeaveOut unit,
        int permutations,
        ulong seed,
        Execution execution
    )
    {
        var permuted = Controls.Permutations(Study, permutations, seed);
        execution.Begin("Permutations");
        var scores = permuted
            .Prepend(Study.Labels)
            .Select(labels => Validate(method, labels, labels, unit, execution))
            .Select(result =>
                (Plain: result.Regression?.Correlation ?? result.Accuracy, Balanced: result.BalancedAccuracy)
            )
            .ToArray();
        return new(scores[0].Plain, [.. scores.Skip(1).Select(score => score.Plain)])
        {
            Balanced = Study.PredictsNumber ? [] : [.. scores.Select(score => score.Balanced)],
        };
    }

    /// <summary>Fits on all samples and maps the result.</summary>
    public DecodingMaps Maps(DecodingMethod method, Execution execution)
    {
        if (!isLinear)
        {
            throw new InvalidInputException(
                "A decoder with a kernel of its own has no weight for each voxel, and so no maps."
            );
        }

        execution.Begin("Weight maps");
        var model = method.For(Study).Fit(this, Study.Labels, Partition.Whole(Study), execution).Single();
        var weights = model.Classes.Length == 2 ? model.Classes[..1] : model.Classes;
        var maps = Study.Combine([.. weights, .. weights.Concat(model.Components).Select(Pattern)], execution);
        return new(
            maps[..weights.Length],
            maps[weights.Length..(2 * weights.Length)],
            maps[(2 * weights.Length)..],
            model.Result
        );
    }

    internal KernelSpectrum Spectrum(int[] rows, Execution execution) =>
        spectra.Get(rows, () => KernelSpectrum.Of(Gram, rows, execution));

    /// <summary>
    /// Every stimulus's features, learnt from the training stimuli. A study without stimuli gets an indicator feature
    /// for each class.
    /// </summary>
    internal Matrix Features(int[] training, Execution execution) =>
        Study.Stimuli is { } stimuli
            ? features.Get(training, () => stimuli.Coordinates(training, execution))
            : Matrix.Create(Study.Conditions.Length, Study.Conditions.Length, (i, j) => i == j ? 1 : 0);

    private Validation Validate(
        DecodingMethod method,
        Stimulation[] labels,
        Stimulation[] forFolds,
        LeaveOut unit,
        Execution execution
    ) =>
        new([
            .. method
                .For(Study)
                .Fit(this, labels, Partition.Of(Study, forFolds, unit), execution)
                .Select(model => model.Result),
        ]);

    // The coefficients of the activation pattern (Haufe et al. 2014). For weights w = Xᵀc the centred scores are s = Kc
    // − mean, and the pattern is Cov(X)w / Var(s) = Xᵀs / sᵀs.
    private double[] Pattern(double[] coefficients)
    {
        var scores = Gram.TransposeMultiply(coefficients);
        TensorPrimitives.Subtract<double>(scores, scores.Average(), scores);
        var power = Simd.Dot(scores, scores);
        return Array.ConvertAll(scores, score => power > 0 ? score / power : 0);
    }
}
