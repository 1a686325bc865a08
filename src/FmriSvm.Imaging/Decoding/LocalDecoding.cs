using System.Collections.Concurrent;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Decoding;

/// <summary>
/// Cross-validates a linear SVM or SVR in many small sets of sites: the spheres of a searchlight (Kriegeskorte et al. 2006), or
/// the regions of an atlas. A set's kernel is updated from that of the set before it, and serves all folds and
/// permutations. All sets see the same permutations, so the largest score under each gives family-wise p values. The SVM's costs are
/// weighted so that every class counts alike in training.
/// </summary>
/// <param name="Method"><see cref="SvmDecoding"/> or <see cref="SvrDecoding"/>.</param>
/// <param name="LeaveOut">What each fold holds out.</param>
public sealed record LocalDecoding(DecodingMethod Method, LeaveOut LeaveOut)
{
    // One thread takes some spheres in a row, and the first of a row costs the most. Their number follows from that of the sites
    // alone, so that rounding does not depend on the threads.
    private const int FewestInRow = 24;
    private const int MostInRow = 96;
    private const int Rows = 256;

    // Work of at least this many cross-validations reports its progress, in so many steps.
    private const int FewestForProgress = 2000;
    private const int ProgressSteps = 20;

    /// <summary>The number of permutations; zero for none. Each takes as long as the true labels.</summary>
    public int Permutations
    {
        get;
        init => field = Require.AtLeast(value, 0, "The number of permutations");
    }

    /// <summary>Seeds the permutations.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>A score for each site of the study's domain, from the sites of its <see cref="Spheres">sphere</see>.</summary>
    public LocalScores Searchlight(DecodingStudy study, Domain domain, double radius, Execution execution)
    {
        Require.Count(study.VoxelCount, domain.Count, "values in a sample", "sites");
        var inRow = Math.Clamp(domain.Count / Rows, FewestInRow, MostInRow);
        return Score("Searchlight", study, domain.Count, Spheres.Of(domain, radius), inRow, execution);
    }

    /// <summary>A score for each region, which is a list of sites.</summary>
    public LocalScores Regions(DecodingStudy study, ImmutableArray<ImmutableArray<int>> regions, Execution execution) =>
        regions.Any(sites => sites.IsEmpty || sites.Any(site => site < 0 || site >= study.VoxelCount))
            ? throw new InvalidInputException(
                Invariant($"A region must have one site or more, numbered from 0 to {study.VoxelCount - 1}.")
            )
            : Score("Regions", study, regions.Length, r => [.. regions[r].Distinct().Order()], inRow: 1, execution);

    private LocalScores Score(
        string stage,
        DecodingStudy study,
        int count,
        Func<int, ImmutableArray<int>> sitesOf,
        int inRow,
        Execution execution
    )
    {
        execution.Begin(stage);
        LocalValidation[] labellings =
        [
            .. (Permutations == 0 ? [] : Controls.Permutations(study, Permutations, RandomSeed))
                .Prepend(study.Labels)
                .Select(labels => LocalValidation.Of(Method, study, labels, LeaveOut, 1 + Permutations)),
        ];
        var solverOptions = Method is SvmDecoding svm ? svm.Options.Solver : ((SvrDecoding)Method).Options.Solver;
        var largestMachine = labellings.Max(labelling => labelling.LargestMachine);
        var solvedByFeatures = FoldSolver.MostFeatures(largestMachine, labellings[0].FoldCount);
        Workspace NewWorkspace() =>
            new(
                new(study.Samples.Length, study.Read, solvedByFeatures),
                new(largestMachine, solverOptions, execution with { Threads = 1 }),
                [.. Enumerable.Repeat(double.NegativeInfinity, Permutations)]
            );
        var (scores, accuracies, pValues, sizes) = (
            new double[count],
            new double[count],
            new double[count],
            new int[count]
        );
        var (idle, done) = (new ConcurrentQueue<Workspace>(), 0L);
        execution.ForBlocks(count, inRow, (start, end) =>
        {
            var (kernels, solver, maxima) = idle.TryDequeue(out var free) ? free : free = NewWorkspace();
            var permuted = new double[Permutations];
            kernels.Forget();
            for (var set = start; set < end; set++)
            {
                var sites = sitesOf(set);
                solver.BeginSeries(repeats: set > start);
                var kernel = kernels.MoveTo(sites, solver.PrefersGram);
                (scores[set], accuracies[set]) = labellings[0].Run(kernel, solver);
                for (var p = 0; p < permuted.Length; p++)
                {
                    execution.Cancellation.ThrowIfCancellationRequested();
                    permuted[p] = labellings[p + 1].Run(kernel, solver).Score;
                    maxima[p] = Math.Max(maxima[p], permuted[p]);
                }

                (pValues[set], sizes[set]) = (LocalScores.PValue(scores[set], permuted), sites.Length);
                var finished = Interlocked.Increment(ref done);
                if (
                    (long)count * labellings.Length >= FewestForProgress
                    && ProgressSteps * finished % count < ProgressSteps
                )
                {
                    execution.Begin(Invariant($"{stage}: {100 * finished / count}% of {count:N0}"));
                }

                execution.Cancellation.ThrowIfCancellationRequested();
            }

            idle.Enqueue(free);
        });

        var largest = new double[count == 0 ? 0 : Permutations];
        for (var p = 0; p < largest.Length; p++)
        {
            largest[p] = idle.Max(workspace => workspace.Maxima[p]);
        }

        return new()
        {
            Scores = [.. scores],
            Chance = study.PredictsNumber ? 0 : 1.0 / study.Conditions.Length,
            Accuracies = [.. accuracies],
            Sizes = [.. sizes],
            PValues = Permutations == 0 ? [] : [.. pValues],
            PermutedMaxima = [.. largest],
            FamilywisePValues =
                Permutations == 0 ? [] : [.. Array.ConvertAll(scores, score => LocalScores.PValue(score, largest))],
            Failures = [.. idle.SelectMany(workspace => workspace.Solver.Failures)],
        };
    }

    /// <summary>What one thread works in, with the largest score that it has seen under each permutation.</summary>
    private sealed record Workspace(SlidingKernel Kernels, FoldSolver Solver, double[] Maxima);
}
