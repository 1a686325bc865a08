using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using static FmriSvm.Tests.LinearAlgebra.Matrices;

namespace FmriSvm.Tests.Decoding;

public class SamplerTests
{
    private const int Volumes = 80;
    private static readonly Execution One = Execution.Sequential;
    private static readonly Timing Clock = new(2);
    private static readonly Sampler Trials = new(["a", "b"]) { Kind = SampleKind.Trials };

    [Property]
    public void A_trials_estimate_is_its_coefficient_in_a_model_of_its_own_and_owes_nothing_to_labels(ulong seed)
    {
        var (random, noise) = (new SplitMix64(seed), Gaussian(Volumes, 2, seed));
        ImmutableArray<TaskEvent> trials =
        [
            .. Enumerable
                .Range(0, 20)
                .Select(k => new TaskEvent((6 * k) + (4 * random.NextUniform()), k % 3, k % 2 == 0 ? "a" : "b")),
        ];
        TaskEvent[] cues = [new(17, 1, "cue"), new(71, 1, "cue")];
        var run = new Run(ToyStudy.Series(1, Volumes, (_, t) => 200 + t + noise[t, 0]), Clock)
        {
            Events = [.. cues, .. trials.Reverse()],
            Confounds =
            [
                [.. noise.Columns[1]],
            ],
            Censored = [79],
        };
        double[] Response(IEnumerable<TaskEvent> events) => [.. Hrf.Convolve(events, Clock, Volumes)];
        var course = CreateVector.Dense(run.Series.Course(0)[..79]);
        double Coefficient(TaskEvent trial) =>
            CreateMatrix
                .DenseOfColumnArrays(
                    Response([trial]),
                    Response(trials.Remove(trial)),
                    Response(cues),
                    noise.Columns[1],
                    [.. Enumerable.Repeat(1.0, Volumes)],
                    [.. Enumerable.Range(0, Volumes).Select(t => (double)t)]
                )
                .RemoveRow(79)
                .QR()
                .Solve(course)[0];
        var relabelled = run with
        {
            Events =
            [
                .. cues,
                .. trials.Select(e => e with { Condition = random.NextIndex(2) == 0 ? "a" : "b", Amplitude = 5 }),
            ],
        };

        var samples = Trials.Of("1", run, null, null, One);

        Assert.Equal(
            trials.Select(trial => 100 * Coefficient(trial) / course.Average()),
            samples.Series.Course(0),
            Within(1e-5)
        );
        Assert.Equal(trials.Select((_, k) => k % 2), samples.Volumes.Select(sample => sample.Stimulation.Class));
        Assert.Equal(samples.Series.Course(0), Trials.Of("1", relabelled, null, null, One).Series.Course(0));
    }

    [Theory]
    [InlineData(1000, "per cent of the mean", 3)]
    [InlineData(0, "units of the data", 30)]
    public void A_planted_response_is_read_in_per_cent_unless_the_data_are_centred(
        double level,
        string unit,
        double expected
    )
    {
        ImmutableArray<TaskEvent> events =
        [
            .. Enumerable.Range(0, 24).Select(k => new TaskEvent((5 * k) + (k % 4), 1, "a")),
        ];
        var response = Hrf.Convolve(events, Clock, Volumes);
        var run = new Run(
            ToyStudy.Series(1, Volumes, (_, t) => level + (30 * (response[t] - response.Average()))),
            Clock
        )
        {
            Events = events,
        };

        var samples = Trials.Of("1", run, null, null, One);

        Assert.Equal((unit, 24), (samples.Unit, samples.Series.Length));
        Assert.All(samples.Series.Course(0), estimate => Assert.Equal(expected, estimate, 1e-3));
    }

    [Fact]
    public void A_trial_whose_response_misses_the_run_or_is_mimicked_by_another_condition_is_left_out()
    {
        var run = new Run(ToyStudy.Series(1, Volumes, (_, t) => 100 + Math.Sin(t)), Clock)
        {
            Events =
            [
                new(10, 1, "a"),
                new(40, 1, "b"),
                new(70, 1, "a"),
                new(70, 1, "cue"),
                new(100, 1, "b"),
                new(156, 1, "a"),
            ],
        };

        var samples = Trials.Of("1", run, null, null, One);

        Assert.Equal([10, 40, 100], samples.Volumes.Select(sample => sample.Onset));
        Assert.Equal(2, samples.LostTrials);
    }

    [Fact]
    public void A_blocks_sample_is_the_mean_of_its_cleaned_volumes_and_a_pause_ends_a_long_event()
    {
        var run = new Run(ToyStudy.Series(1, Volumes, (_, t) => 500 + (3 * t) + (9 * Math.Sin(t / 3.0))), Clock)
        {
            Events =
            [
                new(0, 12, "a"),
                new(16, 12, "a"),
                new(40, 1, "b"),
                new(44, 1, "b"),
                new(48, 1, "b"),
                new(90, 1, "b"),
            ],
        };
        var line = CreateMatrix.Dense(Volumes, 2, (t, k) => Math.Pow(t, k));
        var course = CreateVector.Dense(run.Series.Course(0));
        var clean = (course - (line * line.QR().Solve(course))) * 100 / course.Average();
        int[][] blocks =
        [
            [2, 3, 4, 5, 6, 7],
            [10, 11, 12, 13, 14, 15],
            [22, 24, 26],
            [47],
        ];

        var samples = (Trials with { Kind = SampleKind.Blocks, Delay = 4 }).Of("1", run, null, null, One);

        Assert.Equal(blocks.Select(block => block.Average(t => clean[t])), samples.Series.Course(0), Within(1e-5));
        Assert.Equal(
            [(2, 0, 0), (10, 1, 0), (22, 2, 1), (47, 3, 1)],
            samples.Volumes.Select(v => (v.Volume, v.Block, v.Stimulation.Class))
        );
    }

    [Theory]
    [InlineData("aaaabbbbaaaabbbbaaaabbbb", 6)]
    [InlineData("abbabaaabbababbbaabaabab", 24)]
    public void Estimates_are_standardised_in_each_subject_and_joined_only_where_conditions_come_in_blocks(
        string order,
        int blocks
    )
    {
        DecodingRun RunOf(string subject, double scale, ulong seed) =>
            new(
                subject,
                Gaussian(2, 24, seed) is var noise
                    ? ToyStudy.Series(2, 24, (v, t) => v == 0 ? scale * (5 + noise[v, t]) : 7)
                    : null,
                [.. order.Select((letter, t) => new LabelledVolume(t, t, new(letter - 'a', 0, [])))]
            );

        var study = DecodingStudy.OfEstimates(
            ["a", "b"],
            [RunOf("x", 1, 1), RunOf("x", 2, 2), RunOf("y", 1e4, 3)],
            null,
            One
        );

        Assert.Equal(3 * blocks, study.Blocks().Length);
        Assert.All(study.Runs.GroupBy(run => run.Subject), own =>
        {
            double[] values = [.. own.SelectMany(run => run.Series.Course(0))];
            Assert.Equal([0, 1], [values.Mean(), values.PopulationVariance()], Within(1e-5));
            Assert.All(own.SelectMany(run => run.Series.Course(1)), constant => Assert.Equal(0, constant));
        });
    }
}
