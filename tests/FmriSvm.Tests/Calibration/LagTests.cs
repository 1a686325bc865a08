using FmriSvm.Experiments.Mapping;
using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Calibration;

public class LagTests
{
    [Fact]
    public void Every_question_and_both_signs_of_a_response_share_one_lag()
    {
        var study = new PlantedScan().ToStudy().WithOnsetsShifted(4);
        TaskParadigm[] questions =
        [
            new(),
            new() { Conditions = ["B"] },
            new() { Contrast = Contrast.Of(("B", 1), ("A", -1)) },
            new() { Negative = true },
        ];
        Assert.All(questions, question =>
            Assert.Equal(-4, LagSearch.Of(study with { Paradigm = question }, One).Seconds)
        );
        Assert.Equal(
            LagSearch.Of(study, One).Scores,
            LagSearch.Of(study.With((_, _, value) => 2000 - value), One).Scores,
            (a, b) => Math.Abs(a - b) < 1e-2
        );
    }

    [Theory]
    [InlineData(6)]
    [InlineData(8)]
    public void Half_a_period_does_not_turn_a_deactivation_into_an_activation(double block)
    {
        ImmutableArray<TaskEvent> events =
        [
            .. Enumerable.Range(0, (int)(100 / block)).Select(k => new TaskEvent(2 * block * k, block, "A")),
        ];
        var map = new Calibrated().Map(new PlantedScan { Events = events, PerCent = _ => -2 }.ToStudy(), One);
        Assert.Equal(0, map.Lag.Seconds);
        Assert.DoesNotContain(PlantedScan.Patch, voxel => map.Active[voxel]);
    }

    [Fact]
    public void Noise_gets_no_lag()
    {
        var lags = Enumerable
            .Range(1, 20)
            .Select(seed => LagSearch.Of(new PlantedScan((ulong)seed) { PerCent = _ => 0 }.ToStudy(), One).Seconds);
        Assert.All(lags, lag => Assert.Equal(0, lag));
    }

    [Fact]
    public void A_condition_that_was_timed_rightly_keeps_its_onsets()
    {
        var study = new PlantedScan { PerCent = condition => condition == "A" ? 4 : 1.5 }
            .ToStudy()
            .With(run =>
                run with
                {
                    Events = [.. run.Events.Select(e => e.Condition == "A" ? e with { Onset = e.Onset + 7 } : e)],
                }
            );
        var lag = LagSearch.Of(study, One);
        Assert.InRange(lag.Seconds, -8, -6);
        Assert.Equal(["B"], lag.Unmoved.ToArray());
        Assert.Equal(42, lag.Apply(study).Runs[0].Events[1].Onset);
    }

    [FactNeeding("data")]
    public void Each_Haxby_run_gives_its_lag_and_the_strong_voxels_with_no_options() =>
        Assert.All(HaxbyRuns.WithNoOptions(Places.Data()), run =>
        {
            Assert.InRange(run.Map.Measures["lag"], -8.5, -4.5);
            Assert.InRange(run.Covered, 0.9, 1);
        });
}
