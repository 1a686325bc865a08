using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.Learning.Canonical;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;
using FmriSvm.Tests.Generators;
using FsCheck;
using FsCheck.Fluent;
using MathNet.Numerics.Statistics;
using static FmriSvm.Tests.LinearAlgebra.Matrices;

namespace FmriSvm.Tests.Decoding;

/// <summary>
/// Four runs of six volumes in blocks of three, each with a stimulus of its own. The generated values are noise, to which the
/// first voxel and the first feature add the class. Shrinking keeps the design, and simplifies the noise.
/// </summary>
public sealed record SmallStudy(TwoViews Noise)
{
    public const int Samples = 24;

    public TwoViews Views => new(WithClass(Noise.X), WithClass(Noise.Y));

    public static int ClassOf(int sample) => sample / 3 % 2;

    public static Arbitrary<SmallStudy> Studies() =>
        Arb.From(TwoViews.Of(Samples).Select(noise => new SmallStudy(noise)), study =>
            study.Noise.Shrink(Samples).Select(noise => new SmallStudy(noise))
        );

    public static DecodingStudy Of(TwoViews views, Kernel stimulusKernel = null, bool swapped = false) =>
        new(
            ["a", "b"],
            [
                .. Enumerable
                    .Range(0, Samples)
                    .Chunk(6)
                    .Select(run => new DecodingRun(
                        "1",
                        ToyStudy.Series(views.X.Dimension, 6, (voxel, t) => views.X.Rows[run[t]][voxel]),
                        [
                            .. run.Select(
                                (i, t) =>
                                    new LabelledVolume(t, t / 3, new(swapped ? 1 - ClassOf(i) : ClassOf(i), i, []))
                            ),
                        ]
                    )),
            ],
            new FeatureStimuli(views.Y.Matrix) { Kernel = stimulusKernel }
        );

    public override string ToString() => $"{Noise}";

    // The ramp keeps any two volumes distinct, so that no prediction is an exact tie.
    private static Cloud WithClass(Cloud noise) =>
        new([.. noise.Rows.Select((row, i) => (double[])[row[0] + ClassOf(i) + (i * i / 4096.0), .. row[1..]])]);
}

[Properties(Arbitrary = [typeof(Arbitraries), typeof(SmallStudy)])]
public class DecoderProperties
{
    private static readonly Execution One = Execution.Sequential;
    private static readonly ClassifierOptions Tight = new() { Solver = new() { Tolerance = 1e-9 } };

    [Property]
    public void Each_KCCA_fold_is_the_public_step_on_its_training_volumes(
        SmallStudy study,
        Kernel brain,
        Kernel stimulus,
        Scale kappa
    )
    {
        var method = new KccaDecoding { Kappa = kappa.Factor, Centring = Centring.Test };
        var validation = new Decoder(SmallStudy.Of(study.Views, stimulus), brain, One).Validate(
            method,
            LeaveOut.Run,
            One
        );
        Assert.All(validation.Folds, fold =>
        {
            var (training, test) = (study.Views.Select(TrainingOf(fold)), study.Views.Select(TestOf(fold)));
            var model = Kcca.Fit(new(brain, training.X.Points), new(stimulus, training.Y.Points), kappa.Factor, 1, One);
            var (first, second) = (
                model.First.Project(test.X.Points, One).Columns[0],
                model.Second.Project(test.Y.Points, One).Columns[0]
            );
            var withClass = Correlation.Pearson(
                model.Second.Scores.Columns[0],
                TrainingOf(fold).Select(i => (double)SmallStudy.ClassOf(i))
            );

            Assert.Equal(model.Correlations[0], fold.Canonical.TrainingCorrelation, 1e-8);
            Assert.Equal(Math.Sqrt(PlainKernel.SquaredDistance(first, second)) / 6, fold.Canonical.Error, 1e-6);
            Assert.Equal(Math.Abs(withClass), fold.Canonical.ClassCorrelation, 1e-6);

            // The paper's rule: centre the held-out scores, and cut them at zero.
            Assert.All(
                first
                    .Select(score => withClass * (score - first.Average()))
                    .Zip(fold.Guesses)
                    .Where(pair => Math.Abs(pair.First) > 1e-7),
                pair => Assert.Equal(pair.First > 0 ? 1 : 0, pair.Second.Predicted)
            );
        });
    }

    [Property]
    public void Each_SVM_fold_is_a_classifier_on_its_training_volumes(SmallStudy study, Kernel kernel)
    {
        var validation = new Decoder(SmallStudy.Of(study.Views), kernel, One).Validate(
            new SvmDecoding { Options = Tight },
            LeaveOut.Run,
            One
        );
        Assert.All(validation.Folds, fold =>
        {
            var training = TrainingOf(fold);
            var model = Svm.TrainClassifier(
                study.Views.X.Select(training).Points,
                [.. training.Select(SmallStudy.ClassOf)],
                kernel,
                Tight,
                One
            ).Model;
            var predictions = model.Predict(study.Views.X.Select(TestOf(fold)).Points, One);
            Assert.All(
                predictions.Zip(fold.Guesses).Where(pair => Math.Abs(pair.First.DecisionValues[0]) > 1e-6),
                pair => Assert.Equal(pair.First.Label, pair.Second.Predicted)
            );
        });
    }

    [Property]
    public void Maps_follow_the_voxels_order_and_signs_and_flip_with_the_conditions(
        SmallStudy study,
        AxisChange change,
        bool kcca
    )
    {
        var method = Method(kcca);
        var maps = new Decoder(SmallStudy.Of(study.Views), One).Maps(method, One);
        var changed = new Decoder(
            SmallStudy.Of(study.Views with { X = change.Apply(study.Views.X) }, swapped: true),
            One
        ).Maps(method, One);
        double[] Expected(ImmutableArray<double> map) =>
            change
                .Apply(
                    new([
                        [.. map.Select(value => -value)],
                    ])
                )
                .Rows[0];
        Assert.Equal(Expected(maps.Weights[0]), changed.Weights[0], Within(1e-6));
        Assert.Equal(Expected(maps.Patterns[0]), changed.Patterns[0], Within(1e-5));
    }

    [Property]
    public void A_pattern_is_each_voxels_regression_on_the_score(SmallStudy study, bool kcca)
    {
        var maps = new Decoder(SmallStudy.Of(study.Views), One).Maps(Method(kcca), One);
        double[] scores = [.. study.Views.X.Rows.Select(volume => PlainKernel.Dot(volume, maps.Weights[0]))];
        Assert.Equal(
            study.Views.X.Matrix.Columns.Select(voxel => voxel.Covariance(scores) / scores.Variance()),
            maps.Patterns[0],
            Within(1e-7)
        );
    }

    [Property]
    public void KCCAs_weight_map_is_the_public_steps_weights(SmallStudy study)
    {
        var (views, linear) = (study.Views, new LinearKernel());
        var map = new Decoder(SmallStudy.Of(views), One).Maps(Method(kcca: true), One).Weights[0];
        var weights = Kcca.Fit(new(linear, views.X.Points), new(linear, views.Y.Points), 1, 1, One)
            .First.Weights()
            .Columns[0];
        Assert.Equal(weights.Select(w => w * Math.Sign(PlainKernel.Dot(weights, map))), map, Within(1e-8));
    }

    [Property]
    public void A_runs_volumes_ignore_each_voxels_gain_baseline_and_drift(SmallStudy study, Scale gain, Fraction drift)
    {
        var noise = study.Views.X;
        IEnumerable<double> Prepared(Func<double, int, double> recorded)
        {
            var series = ToyStudy.Series(noise.Dimension, SmallStudy.Samples, (voxel, t) =>
                recorded(noise.Rows[t][voxel], t)
            );
            var run = new Run(series, new(2)) { Events = [new(4, 12, "a"), new(20, 12, "b")] };
            var prepared = new Sampler(["a", "b"]).Of("1", run, null, null, One).Series;
            return Enumerable.Range(0, noise.Dimension).SelectMany(prepared.Course);
        }

        Assert.Equal(
            Prepared((x, _) => x),
            Prepared((x, t) => (gain.Factor * x) + 64 + (drift.Value * t)),
            Within(1e-5)
        );
    }

    [Fact]
    public void A_kernel_that_gives_no_maps_or_no_contrast_is_refused()
    {
        var study = ToyStudy.Create();
        static string Refusal(Func<object> work) => Assert.Throws<InvalidInputException>(work).Message;
        Assert.Contains(
            "no maps",
            Refusal(() => new Decoder(study, new RbfKernel(0.1), One).Maps(new SvmDecoding(), One))
        );
        Assert.Contains("cannot tell", Refusal(() => new Decoder(study, Kernel.Of((_, _) => 0.1), One)));
        Assert.Contains("positive semidefinite", Refusal(() => new Decoder(study, new SigmoidKernel(1, -1), One)));
    }

    private static DecodingMethod Method(bool kcca) =>
        kcca ? new KccaDecoding { Kappa = 1 } : new SvmDecoding { Options = Tight };

    private static int[] TestOf(FoldResult fold) => [.. fold.Guesses.Select(guess => guess.Sample)];

    private static int[] TrainingOf(FoldResult fold) =>
        [.. Enumerable.Range(0, SmallStudy.Samples).Except(TestOf(fold))];
}
