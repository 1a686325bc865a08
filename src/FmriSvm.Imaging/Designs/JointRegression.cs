using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Designs;

/// <summary>
/// Answers several questions about one study in one pass over its data, each as its own <see cref="Regression"/> would. Their designs
/// of a run begin with the same nuisance columns. Once those are removed, all other columns of all designs lie in the span of a few
/// orthonormal vectors U. So a run's course y shrinks to Uᵀy and the length of its rest, and each question is a regression on those.
/// </summary>
internal static class JointRegression
{
    // A column with less than this share of its length in U is a combination of the common ones.
    private const double Dependent = 1e-9;

    public static ImmutableArray<Answer> Answers(
        ImmutableArray<Regression> models,
        int siteCount,
        FittedNoise noise,
        Execution execution
    )
    {
        execution.Begin("Fitting the linear model");
        JointRun[] runs =
        [
            .. models[0]
                .Designs.Select(
                    (_, r) => new JointRun([.. models.Select(model => (model.Designs[r], model.Filters[r]))])
                ),
        ];
        var (tasks, fits) = (noise.Tasks(), Array.ConvertAll([.. models], _ => new SiteFit[siteCount]));
        execution.For(tasks.Length, k => Fit(models, runs, tasks[k], fits));
        return execution.Map(models.Length, q => models[q].Answer(fits[q], execution with { Threads = 1 }));
    }

    private static void Fit(ImmutableArray<Regression> models, JointRun[] runs, NoiseClass alike, SiteFit[][] fits)
    {
        RunFilter[] filters = [.. runs.Zip(alike.Runs, (run, noise) => new RunFilter(run.Whole, noise))];
        var end = 0;
        Range[] parts =
        [
            .. runs.Zip(filters, (run, filter) => end..(end += filter.Removed.Length - run.CommonRank + 1)),
        ];
        var (shrunk, raw) = Shrink(models[0], filters, parts, alike.Sites);
        var (course, designs) = (new double[end], runs.Zip(filters, (run, filter) => run.Shrunk(filter)).ToArray());
        for (var q = 0; q < models.Length; q++)
        {
            var own = Array.ConvertAll(designs, ofRun => ofRun(q));
            var solver = models[q].SolverFor(parts, Array.ConvertAll(own, run => run.Tested));
            for (var k = 0; k < alike.Sites.Length; k++)
            {
                shrunk.AsSpan(k * end, end).CopyTo(course);
                for (var r = 0; r < own.Length; r++)
                {
                    Remove(own[r].Nuisance, course.AsSpan(parts[r]));
                }

                fits[q][alike.Sites[k]] = solver.Solve(course, raw[k]);
            }
        }
    }

    /// <summary>As <see cref="Projector.RemoveFrom"/>, for a course that is too short for SIMD vectors to pay.</summary>
    private static void Remove(Projector nuisance, Span<double> course)
    {
        foreach (var column in nuisance.Basis)
        {
            var weight = 0.0;
            for (var t = 0; t < course.Length; t++)
            {
                weight += column[t] * course[t];
            }

            for (var t = 0; t < course.Length; t++)
            {
                course[t] -= weight * column[t];
            }
        }
    }

    /// <summary>The shrunk courses of some sites, one after another, with their levels and their powers before any cleaning.</summary>
    private static (double[] Courses, (double Level, double Power)[] Raw) Shrink(
        Regression model,
        RunFilter[] filters,
        Range[] parts,
        int[] sites
    )
    {
        var (length, batch) = (parts[^1].End.Value, new CourseBatch(model.Volumes[^1].End.Value));
        var (shrunk, raw) = (new double[sites.Length * length], new (double, double)[sites.Length]);
        for (var first = 0; first < sites.Length; first += CourseBatch.Capacity)
        {
            model.Join(sites.AsSpan(first), batch, raw.AsSpan(first));
            for (var r = 0; r < filters.Length; r++)
            {
                filters[r].Clean(batch, model.Volumes[r]);
                for (var k = 0; k < batch.Count; k++)
                {
                    var part = shrunk.AsSpan((first + k) * length)[parts[r]];
                    batch.WeightsOf(k)[..filters[r].Removed.Length][^(part.Length - 1)..].CopyTo(part);
                    part[^1] = Projector.Norm(batch[k].AsSpan(model.Volumes[r]));
                }
            }
        }

        return (shrunk, raw);
    }

    /// <summary>One run under all the questions, each with its design and its filter for white noise.</summary>
    private sealed class JointRun
    {
        // An orthonormal basis B of the columns that are not common, and each question's columns as weights of that.
        private readonly double[][] basis;
        private readonly (double[][] Nuisance, double[][] Tested)[] weights;

        public JointRun((RunDesign Design, RunFilter Plain)[] questions)
        {
            var first = questions[0].Design;
            var common = questions.Min(question =>
                first
                    .Nuisance.Zip(question.Design.Nuisance)
                    .TakeWhile(pair => pair.First.SequenceEqual(pair.Second))
                    .Count()
            );
            var shared = new RunDesign(new double[first.Volumes], first.Nuisance[..common], first.Censored);
            var others = questions.SelectMany(question =>
                question.Design.Nuisance[common..].Append(question.Design.Reference).Concat(question.Design.Further)
            );
            basis = Projector.Of(others).Basis;
            (Whole, CommonRank) = (shared.Removing(basis), new RunFilter(shared).Removed.Length);

            // A tested column that the nuisance explains away is all zeros.
            double[] Weights(double[] column) => Array.ConvertAll(basis, one => Simd.Dot(one, column));
            double[] Tested(double[] column, double[] cleaned) =>
                cleaned.ContainsAnyExcept(0) ? Weights(column) : new double[basis.Length];
            weights = Array.ConvertAll(questions, question =>
                (
                    question.Design.Nuisance[common..].Select(Weights).ToArray(),
                    question
                        .Design.Further.Prepend(question.Design.Reference)
                        .Zip(question.Plain.Tested.Columns, Tested)
                        .ToArray()
                )
            );
        }

        /// <summary>The design that removes the common columns and then U.</summary>
        public RunDesign Whole { get; }

        public int CommonRank { get; }

        /// <summary>Each question's design for the shrunk courses, by its number, given the filter of the whole for their noise.</summary>
        public Func<int, (Projector Nuisance, TestedColumns Tested)> Shrunk(RunFilter whole)
        {
            // Whitening and shrinking are linear, so only B need go through them.
            var (u, white) = (whole.Removed[CommonRank..], Array.ConvertAll(basis, column => whole.Whitened(column)));
            var images = Array.ConvertAll(white, double[] (column) => [.. u.Select(one => Simd.Dot(one, column)), 0]);
            var (lengths, length) = (Array.ConvertAll(white, column => Projector.Norm(column)), u.Length + 1);
            double[] Shrink(double[] column)
            {
                var (shrunk, size) = (new double[length], 0.0);
                Simd.AddCombination(images, column, 0, shrunk);
                for (var k = 0; k < column.Length; k++)
                {
                    size += Math.Abs(column[k]) * lengths[k];
                }

                return Projector.Norm(shrunk) > Dependent * size ? shrunk : new double[length];
            }

            return question =>
            {
                var nuisance = Projector.Of(weights[question].Nuisance.Select(Shrink));
                return (
                    nuisance,
                    new(Array.ConvertAll(weights[question].Tested, column => nuisance.Residual(Shrink(column))))
                );
            };
        }
    }
}
