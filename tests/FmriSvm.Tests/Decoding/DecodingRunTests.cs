using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Tests.Decoding;

public class DecodingRunTests
{
    private static readonly Run Wavy = new(ToyStudy.Series(1, 40, (_, t) => 500 + (3 * t) + Math.Sin(t)), new(2));

    [Fact]
    public void A_volume_belongs_to_the_event_that_was_on_a_delay_before_it()
    {
        var run = Prepare(Wavy with { Events = [new(4, 6, "a"), new(10, 4, "other"), new(14, 4, "b")] }, delay: 4);
        Assert.Equal(
            [(4, 0), (5, 0), (6, 0), (9, 1), (10, 1)],
            run.Volumes.Select(v => (v.Volume, v.Stimulation.Class))
        );
    }

    [Fact]
    public void Short_events_get_a_volume_each_and_form_blocks_until_a_pause_or_another_condition()
    {
        var run = Prepare(
            Wavy with
            {
                Events = [new(1, 0, "a"), new(5, 0.5, "a"), new(21, 0, "a"), new(23, 0, "b")],
            },
            stimuli: [7, 8, 9, 7]
        );
        Assert.Equal(
            [(1, 0, 7), (3, 0, 8), (11, 1, 9), (12, 2, 7)],
            run.Volumes.Select(v => (v.Volume, v.Block, v.Stimulation.Stimulus))
        );
    }

    [Fact]
    public void Volumes_under_two_conditions_are_left_out_and_counted()
    {
        var run = Prepare(Wavy with { Events = [new(0, 8, "a"), new(4, 8, "b")] });
        Assert.Equal([0, 1, 4, 5], run.Volumes.Select(v => v.Volume));
        Assert.Equal(2, run.AmbiguousVolumes);
    }

    [Fact]
    public void Responses_add_up_to_the_convolved_design()
    {
        ImmutableArray<TaskEvent> events = [new(0, 10, "a"), new(10, 10, "b"), new(20, 10, "a")];
        var expected = Hrf.Convolve([events[0], events[2]], Wavy.Timing, 40);
        Assert.All(Prepare(Wavy with { Events = events }).Volumes, v =>
            Assert.Equal(
                expected[v.Volume],
                v.Stimulation.Responses.Where(r => r.Stimulus == 0).Sum(r => r.Height),
                1e-12
            )
        );
    }

    [Fact]
    public void Each_voxel_loses_its_trend_and_confounds_and_gets_unit_variance_without_censored_volumes()
    {
        var series = ToyStudy.Series(2, 40, (voxel, t) =>
            t == 0 ? 1e6 : 500 + (3 * t) + (9 * Math.Cos(2 * t)) + (voxel == 0 ? Math.Sin(t) : 0)
        );
        ImmutableArray<double> confound = [.. Enumerable.Range(0, 40).Select(t => Math.Cos(2 * t))];
        var run = Prepare(
            new(series, new(2))
            {
                Events = [new(0, 80, "a")],
                Censored = [0],
                Confounds = [confound],
            }
        );
        var course = run.Series.Course(0);
        Assert.Equal(39, course.Length);
        Assert.Equal(0, course.Mean(), 1e-6);
        Assert.Equal(1, course.PopulationVariance(), 1e-6);
        var nuisance = MathNet.Numerics.LinearAlgebra.CreateMatrix.Dense(39, 3, (t, k) =>
            k == 2 ? confound[t + 1] : Math.Pow(t, k)
        );
        var signal = MathNet.Numerics.LinearAlgebra.CreateVector.Dense(39, t => Math.Sin(t + 1));
        var residual = signal - (nuisance * nuisance.QR().Solve(signal));
        Assert.Equal(residual.Normalize(2) * Math.Sqrt(39), course, LinearAlgebra.Matrices.Within(1e-4));
        Assert.All(run.Series.Course(1), value => Assert.Equal(0, value));
    }

    private static DecodingRun Prepare(Run run, double delay = 0, int[] stimuli = null) =>
        new Sampler(["a", "b"]) { Delay = delay }.Of("1", run, stimuli, null, Execution.Sequential);
}
