using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Decoding;

/// <summary>
/// The cross-validation of one labelling of a study, ready to be run on any kernel of its samples. It keeps only the scores.
/// </summary>
internal abstract class LocalValidation
{
    // The most coefficients, over all labellings, whose bounds are kept.
    private const int MostKept = 1 << 20;

    private LocalValidation(Stimulation[] labels, Fold[] folds)
    {
        (Labels, Tests, FoldOf) = (labels, Array.ConvertAll(folds, fold => fold.Test), new int[labels.Length]);
        for (var f = 0; f < folds.Length; f++)
        {
            Array.ForEach(Tests[f], i => FoldOf[i] = f);
        }
    }

    /// <summary>The most points that one of its machines has.</summary>
    public abstract int LargestMachine { get; }

    public int FoldCount => Tests.Length;

    private Stimulation[] Labels { get; }

    private int[][] Tests { get; }

    private int[] FoldOf { get; }

    /// <summary>The validation for one of so many labellings.</summary>
    public static LocalValidation Of(
        DecodingMethod method,
        DecodingStudy study,
        Stimulation[] labels,
        LeaveOut unit,
        int labellings
    ) =>
        method.For(study) switch
        {
            SvmDecoding { Options: { Nu: null } options } => new Classes(
                labels,
                Partition.FoldsOf(study, labels, unit),
                study.ByName,
                options,
                MostKept / labellings
            ),
            SvrDecoding { Options: { Nu: null } options } => new Numbers(
                labels,
                Partition.FoldsOf(study, labels, unit),
                options
            ),
            _ => throw new InvalidInputException("Searchlights and regions are decoded by svm or svr, with a cost C."),
        };

    /// <summary>The balanced accuracy and the plain one; for a regression, the correlation and NaN.</summary>
    public abstract (double Score, double Accuracy) Run(StoredKernel gram, FoldSolver solver);

    /// <summary>
    /// An SVM for each pair of classes, and a vote, in which a tie goes to the earlier name. Of k classes in n training samples,
    /// one with m has the cost C · n / km. Without that, an SVM on a few voxels always guesses the larger class. It would miss
    /// weak information, and permutations that leave the classes unequal would all score chance and make p too small.
    /// </summary>
    private sealed class Classes : LocalValidation
    {
        private readonly int classCount;
        private readonly int[] order;
        private readonly ClassifierOptions options;
        private readonly int[] sizes;
        private readonly double[][] weights;
        private readonly IEnumerable<Machine> machines;

        public Classes(Stimulation[] labels, Fold[] folds, int[] order, ClassifierOptions options, int mostKept)
            : base(labels, folds)
        {
            (this.order, classCount, this.options, sizes) = (order, order.Length, options, new int[order.Length]);
            Array.ForEach(labels, label => sizes[label.Class]++);
            weights = Array.ConvertAll(folds, fold =>
            {
                var training = sizes[..];
                Array.ForEach(fold.Test, i => training[labels[i].Class]--);
                return Array.ConvertAll(training, size => (double)fold.Training.Length / (classCount * size));
            });

            // The problems are the same in every set of sites. They are made anew each time only if they would take much memory.
            machines = order.SelectMany((_, k) => order.Skip(k + 1), Between);
            if ((long)classCount * labels.Length * folds.Length <= mostKept)
            {
                machines = [.. machines.Select(machine => machine with { OfFolds = [.. machine.OfFolds] })];
            }
        }

        public override int LargestMachine => sizes.OrderDescending().Take(2).Sum();

        public override (double Score, double Accuracy) Run(StoredKernel gram, FoldSolver solver)
        {
            var (votes, decisions) = (new int[Labels.Length * classCount], new double[Labels.Length]);
            foreach (var (a, b, points, whole, ofFolds) in machines)
            {
                solver.Decide(gram, points, whole, ofFolds, Tests, decisions);
                for (var i = 0; i < decisions.Length; i++)
                {
                    // Here and below, arithmetic stands for a branch that would be mispredicted half of the time.
                    votes[(i * classCount) + a + ((b - a) * (decisions[i] > 0 ? 0 : 1))]++;
                }
            }

            var correct = new int[classCount];
            for (var i = 0; i < Labels.Length; i++)
            {
                var winner = order[0];
                foreach (var c in order)
                {
                    winner += (c - winner) * (votes[(i * classCount) + c] > votes[(i * classCount) + winner] ? 1 : 0);
                }

                correct[winner] += winner == Labels[i].Class ? 1 : 0;
            }

            var recalls = 0.0;
            foreach (var c in order)
            {
                recalls += (double)correct[c] / sizes[c];
            }

            return (recalls / classCount, (double)correct.Sum() / Labels.Length);
        }

        private Machine Between(int a, int b)
        {
            double Cost(int c) => options.Cost * options.ClassWeights.GetValueOrDefault(c, 1);
            var (points, costA, costB) = (
                Indexing.Where(Labels.Length, i => Labels[i].Class == a || Labels[i].Class == b),
                Cost(a),
                Cost(b)
            );
            var problem = DualProblem.TwoClass(
                [.. Array.ConvertAll(points, i => Labels[i].Class == a)],
                [.. Array.ConvertAll(points, i => Labels[i].Class == a ? costA : costB)]
            );
            var folds = FoldOf.Gather(points);
            return new(
                a,
                b,
                points,
                problem.Without(fold: -1, folds, weights[0][a], weights[0][b]),
                weights.Select((own, f) => problem.Without(f, folds, own[a], own[b]))
            );
        }

        /// <summary>The SVM of two classes: their samples, the problem for all of those, and that of each fold.</summary>
        private sealed record Machine(int A, int B, int[] Points, DualProblem Whole, IEnumerable<DualProblem> OfFolds);
    }

    /// <summary>An ε-SVR on the samples listed twice, with targets that each fold standardises by its training samples.</summary>
    private sealed class Numbers(Stimulation[] labels, Fold[] folds, RegressionOptions options)
        : LocalValidation(labels, folds)
    {
        private readonly (double Mean, double Deviation)[] scales = Array.ConvertAll(folds, fold =>
            SvrDecoding.Scale(labels, fold)
        );

        public override int LargestMachine => 2 * Labels.Length;

        public override (double Score, double Accuracy) Run(StoredKernel gram, FoldSolver solver)
        {
            var (n, targets) = (Labels.Length, Array.ConvertAll(Labels, label => label.Target ?? 0));
            int[] twice = [.. Enumerable.Range(0, 2 * n).Select(i => i % n)];
            var (costs, foldOf) = (Array.ConvertAll(targets, _ => options.Cost), FoldOf.Gather(twice));
            DualProblem Problem(int f) =>
                DualProblem.Regression(
                    [.. Array.ConvertAll(targets, target => (target - scales[f].Mean) / scales[f].Deviation)],
                    costs,
                    options.Epsilon
                );
            var estimates = new double[n];
            solver.Decide(
                gram,
                twice,
                Problem(0),
                scales.Select((_, f) => Problem(f).Without(f, foldOf)),
                Tests,
                estimates
            );
            for (var i = 0; i < n; i++)
            {
                estimates[i] = scales[FoldOf[i]].Mean + (scales[FoldOf[i]].Deviation * estimates[i]);
            }

            return (RegressionFit.Of(estimates, targets).Correlation, double.NaN);
        }
    }
}
