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

    [Fact]
    public void A_task_needs_fewer_volumes_than_rest_does()
    {
        var study = new PlantedScan { Volumes = 10, Events = [new(2, 6, "A")] }.ToStudy();
        Assert.InRange(new Glm().Map(study, One).Z[PlantedScan.Patch[0]], 2, 10);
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
    public void One_lag_moves_all_conditions_and_the_glm_finds_the_same()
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
        Assert.InRange(lag.Seconds, -8, -5);
        Assert.Equal(
            study.Runs[0].Events.Select(e => e.Onset + lag.Seconds),
            lag.Apply(study).Runs[0].Events.Select(e => e.Onset)
        );
        Assert.Equal(lag.Seconds, new Glm().Map(study, One).Lag.Seconds);
    }

    [Fact]
    public void A_decodings_lag_is_the_same_under_any_labels()
    {
        var study = new PlantedScan().ToStudy(new ModelFreeParadigm()).WithOnsetsShifted(4);
        var relabelled = study.With(run =>
            run with
            {
                Events = [.. run.Events.Select((e, k) => e with { Condition = k < 2 ? "B" : "A", Amplitude = k })],
            }
        );
        var lag = LagSearch.Blind(study, _ => true, One);
        Assert.Equal(-4, lag.Seconds);
        Assert.Equal(lag.Scores.ToArray(), LagSearch.Blind(relabelled, _ => true, One).Scores.ToArray());
    }

    [Fact]
    public void Decoded_events_that_fill_the_run_show_no_lag()
    {
        ImmutableArray<TaskEvent> events =
        [
            .. Enumerable.Range(-4, 15).Select(k => new TaskEvent(20 * k, 20, k % 2 == 0 ? "A" : "B")),
        ];
        Assert.Equal(
            0,
            LagSearch
                .Blind(new PlantedScan { Events = events }.ToStudy(new ModelFreeParadigm()), _ => true, One)
                .Seconds
        );
    }

    [Fact]
    public void The_lag_does_not_land_on_motion_that_goes_with_the_task()
    {
        var scan = new PlantedScan { PerCent = _ => 0 };
        ImmutableArray<double> during =
        [
            .. Enumerable
                .Range(0, scan.Volumes)
                .Select(t => scan.Events.Any(e => 2 * t >= e.Onset && 2 * t < e.Onset + e.Duration) ? 1.0 : 0),
        ];
        var study = scan.ToStudy()
            .With((voxel, t, value) => value + (PlantedScan.Patch.Contains(voxel) ? 20 * during[t] : 0));
        Assert.InRange(LagSearch.Of(study, One).Seconds, -7, -4);
        Assert.Equal(0, LagSearch.Of(study.With(run => run with { Motion = [during] }), One).Seconds);
    }

    [FactNeeding("data")]
    public void Each_Haxby_run_gives_its_lag_and_the_strong_voxels_with_no_options() =>
        Assert.All(HaxbyRuns.WithNoOptions(Places.Data()), (run, r) =>
        {
            // In run 10, a sixth of the voxels that are strong in the other runs have a z of 3 or less.
            Assert.InRange(run.Map.Measures["lag"], -8.5, -4.5);
            Assert.InRange(run.Covered, r + 1 == 10 ? 0.8 : 0.9, 1);
        });
}
