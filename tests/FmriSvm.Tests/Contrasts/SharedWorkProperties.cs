using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Generators;

namespace FmriSvm.Tests.Contrasts;

/// <summary>Questions that share their passes over the data, each against the same question alone.</summary>
[Trait("Category", "Vector")]
[Properties(MaxTest = 12)]
public class SharedWorkProperties
{
    private static readonly Execution One = Execution.Sequential;

    // Run 1 has A and B, and run 2 has A and C, so B − C is a contrast between runs. The last question pools two conditions.
    private static readonly ImmutableArray<Paradigm> Questions =
    [
        new TaskParadigm { Contrast = Contrast.Of(("A", 1)) },
        new TaskParadigm { Contrast = Contrast.Of(("A", 1), ("B", -2)), HrfDerivatives = true },
        new TaskParadigm { Contrast = Contrast.Of(("B", 1), ("C", -1)) },
        new TaskParadigm { AnyOf = [Contrast.Of(("A", 1)), Contrast.Of(("B", 1))] },
        new TaskParadigm { Conditions = ["A", "C"], Negative = true },
    ];

    [Property]
    public void Their_answers_are_those_of_each_alone(ulong seed)
    {
        foreach (var (alone, shared) in Fits(seed))
        {
            double[] Numbers(Answer answer) =>
                [answer.DegreesOfFreedom, .. answer.Statistic, .. answer.Z, .. answer.Effect, .. answer.Variance];
            Assert.Equal(Numbers(alone.Answer), Numbers(shared.Answer), (a, b) =>
                Math.Abs(a - b) <= 1e-8 * (1 + Math.Abs(a))
            );
        }
    }

    [Property]
    public void Their_cleaned_courses_are_those_of_each_alone(ulong seed)
    {
        foreach (var (alone, shared) in Fits(seed))
        {
            static double[] Numbers(Fit fit) =>
                [
                    .. Enumerable.Range(0, fit.Study.Domain.Count).SelectMany(fit.Whitened.Series.Course),
                    .. fit.Whitened.Lengths,
                    .. fit.Whitened.Z,
                    .. fit.Whitened.Answer.Effect,
                ];
            Assert.Equal(Numbers(alone), Numbers(shared), (a, b) => Math.Abs(a - b) <= 1e-5 * (1 + Math.Abs(a)));
        }
    }

    /// <summary>Noise of unlike memory at each site, with censored volumes and a confound. The first site never changes.</summary>
    private static IEnumerable<(Fit Alone, Fit Shared)> Fits(ulong seed)
    {
        var (random, mask) = (new SplitMix64(seed), new Mask(new(5, 4, 2, Affine.Scaling(3, 3, 3)), _ => true));
        Run Draw(int volumes, string other)
        {
            double[] Course(int site)
            {
                var noise = 0.0;
                return Array.ConvertAll(new int[volumes], _ =>
                    100 + (noise = (site / 50.0 * noise) + (Math.Sign(site) * random.NextGaussian()))
                );
            }

            return new(Scan.SeriesOf([.. Enumerable.Range(0, mask.Count).Select(Course)]), new(2))
            {
                Events =
                [
                    .. Enumerable
                        .Range(0, 8)
                        .Select(k => new TaskEvent((17 * k) + random.NextIndex(5), 6, k % 2 == 0 ? "A" : other)),
                ],
                Confounds =
                [
                    [.. Course(1)],
                ],
                Censored = [random.NextIndex(volumes)],
            };
        }

        var fit = new FirstLevel().Fit(new(mask, [Draw(83, "B"), Draw(90, "C")], Questions[0]), One);
        var asking = fit.AskingAll(Questions, fit.Asking(new ModelFreeParadigm(), One).Whitened, One);

        // Each question's courses overwrite those of the one before.
        var spare = default(TimeSeries);
        foreach (var (k, question) in Questions.Index())
        {
            var shared = asking(k, spare, One);
            yield return (fit.Asking(question, One), shared);
            spare = shared.Spare;
        }
    }
}
