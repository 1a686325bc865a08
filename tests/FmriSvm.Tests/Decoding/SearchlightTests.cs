using FmriSvm.Experiments.Decoding;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Sampling;
using static FmriSvm.Tests.LinearAlgebra.Matrices;

namespace FmriSvm.Tests.Decoding;

public class SearchlightTests
{
    private static readonly Execution One = Execution.Sequential;
    private static readonly Domain Sheet = new Mask(new(10, 3, 1, Affine.Scaling(2, 2, 2)), _ => true).Domain;
    private static readonly SvmDecoding Svm = new() { Options = new() { Solver = new() { Tolerance = 1e-8 } } };
    private static readonly SvrDecoding Svr = new() { Options = new() { Solver = new() { Tolerance = 1e-8 } } };

    [Property]
    public void A_sphere_on_any_grid_holds_the_voxels_within_the_radius(ulong seed)
    {
        var random = new SplitMix64(seed);
        Position Step() => new(2 * random.NextGaussian(), 2 * random.NextGaussian(), 2 * random.NextGaussian());
        var mask = new Mask(new(6, 5, 4, new(Step(), Step(), Step(), Step())), _ => random.NextUniform() < 0.7);
        var radius = 0.1 + (9 * random.NextUniform());
        var sphere = Spheres.Of(mask.Domain, radius);

        Assert.All(Enumerable.Range(0, mask.Count), centre =>
            Assert.Equal(
                Enumerable
                    .Range(0, mask.Count)
                    .Where(v => (mask.PositionOf(v) - mask.PositionOf(centre)).Length <= radius),
                sphere(centre)
            )
        );
    }

    [Fact]
    public void An_analysis_finds_the_informative_sphere_and_tests_its_regions_unasked()
    {
        var analysis = new DecodingAnalysis(Svm, LeaveOut: null, Permutations: 0, RandomSeed: 1)
        {
            SearchlightMillimetres = 2,
            Regions =
            [
                [0, 1],
                [28, 29],
            ],
        };
        var result = analysis.Run(ToyStudy.Create(), Sheet, One);

        Assert.Equal(LeaveOut.Run, result.LeaveOut);
        Assert.InRange(result.Validation.Accuracy, 0.85, 1);
        Assert.Null(result.Permutations);
        Assert.InRange(result.Searchlight.Scores[0], 0.9, 1);
        Assert.Empty(result.Searchlight.PValues);
        Assert.Equal(99, result.Regions.PermutedMaxima.Length);
        Assert.Equal([true, false], result.Regions.FamilywisePValues.Select(p => p <= 0.05));
    }

    [Fact]
    public void A_radius_of_two_voxels_reaches_the_second_though_the_header_rounds_their_size_up() =>
        Assert.Equal<int>(
            [0, 1, 2],
            Spheres.Of(new Mask(new(5, 1, 1, Affine.Scaling(2.4f, 1, 1)), _ => true).Domain, 4.8)(0)
        );

    [Fact]
    public void A_sphere_on_a_surface_does_not_cross_a_fold()
    {
        // A chain that runs 10 mm out and comes back 1 mm beside itself.
        var chain = Graph.Create(22, v => new[] { v - 1, v + 1 }.Where(w => w is >= 0 and < 22));
        var folded = Domain.Of(
            chain,
            [.. Enumerable.Range(0, 22).Select(v => v <= 10 ? new Position(v, 0, 0) : new(21 - v, 1, 0))]
        );

        Assert.Equal<int>([1, 2, 3, 4, 5], Spheres.Of(folded, 2)(3));
        Assert.Equal<int>([8, 9, 10, 11, 12], Spheres.Of(folded, 2)(10));
        Assert.Contains(
            "position",
            Assert.Throws<InvalidInputException>(() => Spheres.Of(Domain.Of(chain), 2)).Message
        );
    }

    [Theory]
    [InlineData(2, LeaveOut.Run, true)]
    [InlineData(3, LeaveOut.Blocks, false)]
    [InlineData(3, LeaveOut.Subject, true)]
    public void Each_sphere_scores_what_a_decoder_with_balanced_costs_scores_on_its_voxels_alone(
        int classes,
        LeaveOut unit,
        bool unequal
    )
    {
        var study = unequal ? Unequal(ToyStudy.Create(classes, signal: 1.5)) : ToyStudy.Create(classes, signal: 1.5);
        var balanced = Svm with
        {
            Options = Svm.Options with
            {
                ClassWeights = study
                    .Labels.CountBy(label => label.Class)
                    .ToImmutableDictionary(
                        size => size.Key,
                        size => (double)study.Samples.Length / (classes * size.Value)
                    ),
            },
        };
        var scores = new LocalDecoding(Svm, unit).Searchlight(study, Sheet, 3, One);

        Assert.Equal(1.0 / classes, scores.Chance);
        Assert.All(scores.Scores, (score, centre) =>
        {
            var sites = Spheres.Of(Sheet, 3)(centre);
            var expected = new Decoder(Only(study, sites), One).Validate(balanced, unit, One);
            Assert.Equal(expected.BalancedAccuracy, score, 1e-12);
            Assert.Equal((expected.Accuracy, sites.Length), (scores.Accuracies[centre], scores.Sizes[centre]));
        });
    }

    [Fact]
    public void Each_region_predicts_a_number_as_the_decoder_does_and_has_its_p_value()
    {
        var toy = ToyStudy.Create(3, signal: 1.5);
        var study = toy.WithRuns(
            toy.Runs.Select(run =>
                run with
                {
                    Volumes =
                    [
                        .. run.Volumes.Select(v =>
                            v with
                            {
                                Stimulation = v.Stimulation with
                                {
                                    Target = (40.0 * v.Stimulation.Class) + (v.Block * v.Block),
                                },
                            }
                        ),
                    ],
                }
            )
        );
        ImmutableArray<ImmutableArray<int>> regions =
        [
            [2, 1, 0],
            [5, 6, 7, 8],
            [20, 29],
        ];
        var scores = new LocalDecoding(Svr, LeaveOut.Run) { Permutations = 19, RandomSeed = 7 }.Regions(
            study,
            regions,
            One
        );
        var tests = regions
            .Select(sites => new Decoder(Only(study, sites), One).Permute(Svr, LeaveOut.Run, 19, 7, One))
            .ToArray();

        Assert.Equal(tests.Select(test => test.Accuracy), scores.Scores, Within(1e-5));
        Assert.Equal(tests.Select(test => test.PValue), scores.PValues);
        Assert.Equal(
            Enumerable.Range(0, 19).Select(p => tests.Max(test => test.Permuted[p])),
            scores.PermutedMaxima,
            Within(1e-5)
        );
        Assert.InRange(scores.Scores[0] - scores.Scores[1..].Max(), 0.3, 1);
    }

    [Fact]
    public void The_familywise_map_marks_the_spheres_with_a_responding_voxel_on_any_domain_and_any_threads()
    {
        var (study, decoding) = (ToyStudy.Create(runs: 6), new LocalDecoding(Svm, LeaveOut.Run) { Permutations = 39 });
        var mesh = Domain.Of(Sheet.FaceNeighbours, [.. Enumerable.Range(0, Sheet.Count).Select(Sheet.PositionOf)]);
        var (scores, other) = (
            decoding.Searchlight(study, Sheet, 2, One),
            decoding.Searchlight(study, mesh, 2, new() { Threads = 3 })
        );

        Assert.Equal(
            [0, 1, 2, 10, 11],
            Enumerable.Range(0, Sheet.Count).Where(v => scores.FamilywisePValues[v] <= 0.05)
        );
        Assert.All(scores.PValues, (p, v) => Assert.InRange(p, 1 / 40.0, scores.FamilywisePValues[v]));
        Assert.Equal<double>(scores.Scores, other.Scores);
        Assert.Equal<double>(scores.PermutedMaxima, other.PermutedMaxima);
    }

    [Theory]
    [InlineData("trials, 3 to 1")]
    [InlineData("trials in blocks of 6")]
    [InlineData("volumes, 20 s against 6 s")]
    public void On_noise_neither_unequal_classes_nor_unequal_blocks_pass_for_information(string name)
    {
        var design = NullDecoding.Designs.Single(one => one.Name == name);
        var draws = Enumerable.Range(1, 60).Select(seed => NullDecoding.Draw(design, (ulong)seed)).ToArray();

        Assert.InRange(draws.Average(draw => draw.Score), 0.48, 0.52);

        // At a true rate of 5%, more than 8 of 60 has a probability of 0.003.
        Assert.InRange(draws.Count(draw => draw.AnySpherePasses), 0, 8);
        Assert.InRange(draws.Count(draw => draw.WholeMaskPasses), 0, 8);
    }

    [Fact]
    public void Kernel_CCA_an_empty_region_and_a_method_of_the_wrong_kind_are_refused()
    {
        string Refusal(DecodingMethod method, params int[] sites) =>
            Assert
                .Throws<InvalidInputException>(() =>
                    new LocalDecoding(method, LeaveOut.Run).Regions(
                        ToyStudy.Create(),
                        [
                            [.. sites],
                        ],
                        One
                    )
                )
                .Message;

        Assert.Contains("svm or svr", Refusal(new KccaDecoding(), 0));
        Assert.Contains("predicts a number", Refusal(Svr, 0));
        Assert.Contains("one site or more", Refusal(Svm));
        Assert.Contains("from 0 to 29", Refusal(Svm, 30));
    }

    private static DecodingStudy Only(DecodingStudy study, ImmutableArray<int> sites) =>
        study.WithRuns(study.Runs.Select(run => run with { Series = run.Series.Select(sites, One) }));

    /// <summary>The study without each run's first two volumes, which are of the first class.</summary>
    private static DecodingStudy Unequal(DecodingStudy study) =>
        study.WithRuns(
            study.Runs.Select(run =>
                run with
                {
                    Series = ToyStudy.Series(ToyStudy.Voxels, run.Series.Length - 2, (v, t) => run.Series[v][t + 2]),
                    Volumes = run.Volumes[2..],
                }
            )
        );
}
