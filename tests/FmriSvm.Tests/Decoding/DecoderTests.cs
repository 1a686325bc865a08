using FmriSvm.Experiments.Decoding;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Tests.Decoding;

public class DecoderTests
{
    private static readonly Execution One = Execution.Sequential;

    private static readonly Dictionary<string, DecodingMethod> Methods = new()
    {
        ["svm"] = new SvmDecoding(),
        ["kcca"] = new KccaDecoding(),
        ["kcca rbf"] = new KccaDecoding { BrainKernel = ViewKernel.Rbf, StimulusKernel = ViewKernel.Rbf },
        ["kcca convolved"] = new KccaDecoding { Convolve = true },
    };

    public static TheoryData<string> Names => [.. Methods.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Classes_are_decoded_however_they_are_left_out_and_shuffled_labels_are_not(string method)
    {
        var decoder = new Decoder(ToyStudy.Create(classes: 3, runs: 8), One);
        foreach (var (unit, folds) in new[] { (LeaveOut.Subject, 4), (LeaveOut.Run, 8), (LeaveOut.Blocks, 16) })
        {
            var validation = decoder.Validate(Methods[method], unit, One);
            Assert.Equal(folds, validation.Folds.Length);
            Assert.Equal(Enumerable.Range(0, 192), validation.Guesses.Select(guess => guess.Sample).Order());
            Assert.InRange(validation.Accuracy, 0.85, 1);
            Assert.Equal(validation.Correct, Enumerable.Range(0, 3).Sum(c => validation.Count(c, c)));
        }

        Assert.InRange(decoder.Shuffled(Methods[method], LeaveOut.Run, 1, One).Accuracy, 0.2, 0.47);
    }

    // The held-out run is replaced by nonsense. A model that had learnt anything from it, such as a mean, a width or
    // kappa, would change.
    [Theory]
    [MemberData(nameof(Names))]
    public void Nothing_is_fitted_on_the_held_out_run(string method)
    {
        var study = ToyStudy.Create(runs: 6, signal: 1.5);
        var (last, rows) = (study.Runs[^1], ((FeatureStimuli)study.Stimuli).Rows);
        var spoilt = last with
        {
            Series = ToyStudy.Series(ToyStudy.Voxels, 16, (voxel, t) =>
                t == 0 ? last.Series[voxel][0] : 50 + (20 * Math.Sin(voxel * t))
            ),
            Volumes =
            [
                .. last.Volumes.Select(v =>
                    v with
                    {
                        Stimulation = v.Stimulation with { Class = 1 - v.Stimulation.Class },
                    }
                ),
            ],
        };
        var otherStimuli = new FeatureStimuli(
            Matrix.Create(96, 6, (i, k) => i < 80 ? rows[i, k] : 30 * Math.Cos(i * k))
        );
        FoldModel LastFold(DecodingStudy of) =>
            Methods[method].Fit(new(of, One), of.Labels, Partition.Of(of, of.Labels, LeaveOut.Run), One).Last();

        var (clean, changed) = (
            LastFold(study),
            LastFold(new(study.Conditions, study.Runs.SetItem(5, spoilt), otherStimuli))
        );
        Assert.Equal(clean.Classes[0], changed.Classes[0], (x, y) => Math.Abs(x - y) < 1e-9);
        Assert.Contains(clean.Classes[0], alpha => Math.Abs(alpha) > 1e-4);
        Assert.Equal(clean.Result.Canonical?.Kappa, changed.Result.Canonical?.Kappa);
        Assert.Equal(clean.Result.Guesses[0].Predicted, changed.Result.Guesses[0].Predicted);
    }

    [Fact]
    public void Features_are_learnt_from_the_training_pictures_alone()
    {
        var toy = ToyStudy.Create();
        var keypoints = PictureStudy
            .Create(1, 0, One)
            .Pictures[..8]
            .Select(p => FmriSvm.Learning.Pictures.Sift.Detect(p, One))
            .ToArray();
        double[] FirstFold(int heldOutShift)
        {
            var stimuli = new PictureStimuli(
                [
                    .. Enumerable
                        .Range(0, 64)
                        .Select(s => keypoints[(s + (s < 16 ? heldOutShift : 0)) % 8][(s % 5)..(20 + s)]),
                ],
                Words: 8
            );
            var study = new DecodingStudy(toy.Conditions, toy.Runs, stimuli);
            return new KccaDecoding()
                .Fit(new(study, One), study.Labels, Partition.Of(study, study.Labels, LeaveOut.Run), One)
                .First()
                .Classes[0];
        }

        Assert.Equal(FirstFold(0), FirstFold(3), (x, y) => Math.Abs(x - y) < 1e-9);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Noise_is_decoded_at_chance_although_the_volumes_of_a_block_are_alike(string method)
    {
        var accuracies = Enumerable
            .Range(1, 12)
            .Select(seed =>
                new Decoder(ToyStudy.Create(signal: 0, blockNoise: 2, seed: (ulong)seed), One)
                    .Validate(Methods[method], LeaveOut.Blocks, One)
                    .Accuracy
            );
        Assert.InRange(accuracies.Average(), 0.4, 0.6);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void The_thread_count_changes_nothing(string method)
    {
        (Validation, DecodingMaps) Decode(Execution execution)
        {
            var decoder = new Decoder(ToyStudy.Create(signal: 1), execution);
            return (
                decoder.Validate(Methods[method], LeaveOut.Blocks, execution),
                decoder.Maps(Methods[method], execution)
            );
        }

        var ((validation, maps), (otherValidation, otherMaps)) = (Decode(One), Decode(new() { Threads = 3 }));
        Assert.Equal(validation.Guesses, otherValidation.Guesses);
        Assert.Equal(validation.Each(fit => fit.Error), otherValidation.Each(fit => fit.Error));
        Assert.Equal<double>(maps.Weights[0], otherMaps.Weights[0]);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Maps_are_positive_for_their_class(string method)
    {
        var two = new Decoder(ToyStudy.Create(), One).Maps(Methods[method], One);
        foreach (var map in new[] { Assert.Single(two.Weights), Assert.Single(two.Patterns) })
        {
            Assert.Equal((map[0], map[1]), (map.Max(), map.Min()));
        }

        var three = new Decoder(ToyStudy.Create(classes: 3), One).Maps(Methods[method], One);
        Assert.Equal([0, 1, 2, 0, 1, 2], three.Weights.Concat(three.Patterns).Select(map => map.IndexOf(map.Max())));
        Assert.Equal(method == "svm" ? 0 : 2, three.Components.Length);
    }

    [Fact]
    public void A_voxel_that_only_cancels_noise_has_a_weight_and_no_pattern()
    {
        var toy = ToyStudy.Create(runs: 8, signal: 0);
        var study = toy.WithRuns(
            toy.Runs.Select(run =>
                run with
                {
                    Series = ToyStudy.Series(2, 16, (voxel, t) =>
                        run.Series[0][t]
                        + (voxel == 0 ? 2 - (4 * run.Volumes[t].Stimulation.Class) + (0.05 * run.Series[1][t]) : 0)
                    ),
                }
            )
        );
        var maps = new Decoder(study, One).Maps(new KccaDecoding { Kappa = 0.01 }, One);
        Assert.InRange(maps.Weights[0][1] / maps.Weights[0][0], -1.3, -0.7);
        Assert.InRange(maps.Patterns[0][1] / maps.Patterns[0][0], -0.15, 0.15);
    }

    [Fact]
    public void Centring_on_the_test_mean_fails_where_a_run_holds_one_class()
    {
        var toy = ToyStudy.Create(runs: 5, signal: 5);
        var last = toy.Runs[4];
        var study = toy.WithRuns(
            toy.Runs.SetItem(
                4,
                last with
                {
                    Series = ToyStudy.Series(ToyStudy.Voxels, 4, (voxel, t) => last.Series[voxel][t]),
                    Volumes = last.Volumes[..4],
                }
            )
        );
        int Correct(Centring centring) =>
            new Decoder(study, One)
                .Validate(new KccaDecoding { Centring = centring }, LeaveOut.Run, One)
                .Folds[4]
                .Correct;
        Assert.Equal(4, Correct(Centring.Training));
        Assert.InRange(Correct(Centring.Test), 1, 3);
    }

    [Fact]
    public void Permutations_move_whole_blocks_within_their_runs()
    {
        var study = ToyStudy.Create(classes: 3);
        var labels = Controls.PermutedBlocks(study, new(1));
        Assert.NotEqual(study.Labels.Select(label => label.Class), labels.Select(label => label.Class));
        Assert.Equal(Enumerable.Range(0, 96), labels.Select(label => label.Stimulus).Order());
        Assert.All(labels.Index(), entry =>
            Assert.Equal((entry.Index / 24, entry.Index % 4), (entry.Item.Stimulus / 24, entry.Item.Stimulus % 4))
        );
        Assert.All(labels.Chunk(4), block => Assert.Single(block.DistinctBy(label => label.Stimulus / 4)));
    }

    [Fact]
    public void The_p_value_is_least_for_a_strong_effect_and_even_for_none()
    {
        double P(double signal, int seed) =>
            new Decoder(ToyStudy.Create(signal: signal, blockNoise: 1, seed: (ulong)seed), One)
                .Permute(new SvmDecoding(), LeaveOut.Run, 19, 1, One)
                .PValue;
        Assert.Equal(0.05, P(6, 1));
        double[] values = [.. Enumerable.Range(1, 40).Select(seed => P(0, seed))];
        Assert.InRange(values.Mean(), 0.4, 0.7);
        Assert.InRange(values.Count(p => p <= 0.1), 0, 9);
    }

    [Fact]
    public void Designs_that_cannot_be_cross_validated_are_refused_with_the_cause()
    {
        var toy = ToyStudy.Create();
        DecodingRun Part(int run, int start, int length) =>
            toy.Runs[run] with
            {
                Series = ToyStudy.Series(ToyStudy.Voxels, length, (voxel, t) => toy.Runs[run].Series[voxel][start + t]),
                Volumes = toy.Runs[run].Volumes.Slice(start, length),
            };
        void Refused(string cause, DecodingRun[] runs, Func<Decoder, object> work) =>
            Assert.Contains(
                cause,
                Assert.Throws<InvalidInputException>(() => work(new(toy.WithRuns(runs), One))).Message
            );
        Func<Decoder, object> Leaving(LeaveOut unit) => decoder => decoder.Validate(new KccaDecoding(), unit, One);

        Refused("No volume belongs to the condition 'b'", [Part(0, 0, 4)], Leaving(LeaveOut.Run));
        Refused("Only run 1", [toy.Runs[0]], Leaving(LeaveOut.Run));
        Refused("Only subject s0", [toy.Runs[0], toy.Runs[1]], Leaving(LeaveOut.Subject));
        Refused("two blocks of each", [Part(0, 0, 8)], Leaving(LeaveOut.Blocks));
        Refused("Without run 1, no volume of 'b'", [Part(0, 0, 8), Part(1, 0, 4)], Leaving(LeaveOut.Run));
        Refused("too few blocks to choose kappa", [Part(0, 0, 8), Part(1, 0, 8)], Leaving(LeaveOut.Run));
        Refused("nothing to permute", [Part(0, 0, 4), Part(1, 4, 4), Part(2, 0, 4), Part(3, 4, 4)], decoder =>
            decoder.Permute(new SvmDecoding(), LeaveOut.Run, 9, 1, One)
        );
        Refused(
            "No voxel varies",
            [.. toy.Runs.Select(run => run with { Series = ToyStudy.Series(3, 16, (_, _) => 0) })],
            Leaving(LeaveOut.Run)
        );
    }

    [Fact]
    public void Stimuli_that_are_all_alike_are_refused()
    {
        var toy = ToyStudy.Create();
        var decoder = new Decoder(
            new(toy.Conditions, toy.Runs, new FeatureStimuli(Matrix.Create(64, 3, (_, k) => 0.1 + k))),
            One
        );
        Assert.Contains(
            "do not vary",
            Assert.Throws<InvalidInputException>(() => decoder.Validate(new KccaDecoding(), LeaveOut.Run, One)).Message
        );
    }
}
