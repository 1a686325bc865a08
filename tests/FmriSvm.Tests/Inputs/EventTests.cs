using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Tables;

namespace FmriSvm.Tests.Inputs;

public sealed class EventTests : InputTests
{
    private static readonly Timing EveryTwoSeconds = new(2);

    // The sums are awk's.
    [TheoryNeeding("data")]
    [InlineData("ds003_plain_events.tsv", null, 64, 2, 10800.349, 128, 0)]
    [InlineData("ds002_na_events.tsv", null, 50, 1, 8556.368, 100, 30)]
    [InlineData("ds000117_crlf_no_trial_type_events.tsv", null, 99, 1, 19437.182, 184.304, 0)]
    [InlineData("ds000117_crlf_no_trial_type_events.tsv", "stim_type", 93, 3, 18078.457, 84.292, 6)]
    [InlineData("ds000248_zero_duration_bom_events.tsv", null, 320, 6, 34959.2174, 0, 0)]
    [InlineData("ds105_haxby_trials_events.tsv", null, 96, 8, 14304, 48, 0)]
    [InlineData("fsl_3col.txt", null, 3, 1, 62, 27, 0)]
    [InlineData("fsl_3col_haxby_run01_face.txt", null, 1, 1, 52.5, 22.5, 0)]
    public void Published_events_are_read(
        string file,
        string? column,
        int events,
        int conditions,
        double onsets,
        double durations,
        int nameless
    )
    {
        var table = EventTable.Read(Places.Data($"tables/{file}"), new() { ConditionColumn = column });
        var named = table.Events.RemoveAll(e => e.Condition == EventTable.MissingCondition);
        Assert.Equal((events, conditions), (named.Length, named.DistinctBy(e => e.Condition).Count()));
        Assert.Equal(onsets, named.Sum(e => e.Onset), 1e-3);
        Assert.Equal(durations, named.Sum(e => e.Duration), 1e-3);
        Assert.Equal(nameless, table.Events.Length - named.Length);
        Assert.Empty(table.Findings);
    }

    [Theory]
    [InlineData("6 9 1\n21.5 9 1\n")]
    [InlineData("6\t\t9\t1\n21.5\t9 1\n")]
    [InlineData("6\t\t9\t\t1\n21.5\t\t9\t\t1\n")]
    [InlineData("6,0 9,0 1\r\n21,5 9,0 1\r\n")]
    public void FSLs_three_columns_are_one_condition(string text) =>
        Assert.Equal<TaskEvent>(
            [new(6, 9, "task"), new(21.5, 9, "task")],
            EventTable.Read(Files.Write("ev", text), new()).Events
        );

    [Fact]
    public void A_third_column_that_varies_is_a_height_and_draws_a_warning()
    {
        var table = EventTable.Read(Files.Write("ev", "6 9 1\n21 9 2\n"), new());
        Assert.Equal([1, 2], table.Events.Select(e => e.Amplitude));
        Found("condition's code", table.Findings);
    }

    [Theory]
    [InlineData("n/a\t1\tcue", "onset is missing")]
    [InlineData("5\tn/a\tcue", "duration is missing")]
    [InlineData("5\t-1\tcue", "negative")]
    public void A_bad_time_is_refused_only_if_it_is_modelled(string row, string cause)
    {
        Refused(() => Read($"1\t1\tgo\n{row}"), "line 3", cause);
        Assert.Equal<TaskEvent>([new(1, 1, "go")], Read($"1\t1\tgo\n{row}", new() { Ignored = ["cue"] }).Events);
    }

    [Fact]
    public void Likely_slips_in_the_names_of_conditions_draw_warnings()
    {
        Found("'go' and 'Go' count as two", Read("1\t1\tgo\n5\t1\tGo").Findings);
        Found(null, Read("1\t1\tCS+\n5\t1\tCS-\n9\t1\tNA").Findings);
    }

    [Fact]
    public void An_impulse_gives_SPMs_response_and_overlaps_add()
    {
        double[] spm = [0, .086566, .374888, .384923, .216117, .076870, .001620, -.030608, -.037306];
        var impulse = Response("0\t0\ta");
        Assert.Equal(spm, impulse.Take(9).Select(value => value / impulse.Sum()), (a, b) => Math.Abs(a - b) < 1e-6);
        Assert.Equal(
            Response("0\t10\ta").Zip(Response("4\t10\ta"), (a, b) => a + b),
            Response("4\t10\ta\n0\t10\ta"),
            (a, b) => Math.Abs(a - b) < 1e-12
        );
    }

    [Fact]
    public void An_event_before_the_run_keeps_the_part_of_its_response_that_reaches_it() =>
        Assert.Equal(Response("0\t3\ta").Skip(2), Response("-4\t3\ta").SkipLast(2));

    [Theory]
    [InlineData("-10\t1\ta\n10\t1\ta", null)]
    [InlineData("-40\t1\ta\n10\t1\ta", "1 of 2 events have no response")]
    [InlineData("10\t1\ta\n60\t1\ta\n70\t1\ta", "2 of 3 events have no response")]
    public void Events_that_miss_the_run_are_counted(string rows, string? finding) =>
        Found(finding, Read(rows).CheckedAgainst(EveryTwoSeconds, 30).Findings);

    [Theory]
    [InlineData("10000\t1000\ta\n30000\t1000\ta")]
    [InlineData("0\t500\ta\n30000\t500\ta")]
    public void Milliseconds_are_refused_even_if_the_first_event_is_at_zero(string rows) =>
        Refused(() => Read(rows).CheckedAgainst(EveryTwoSeconds, 30), "milliseconds");

    private ImmutableArray<double> Response(string rows) => Hrf.Convolve(Read(rows).Events, EveryTwoSeconds, 30);

    private EventTable Read(string rows, EventOptions options = null) =>
        EventTable.Read(Files.Write("events.tsv", $"onset\tduration\ttrial_type\n{rows}\n"), options ?? new());
}
