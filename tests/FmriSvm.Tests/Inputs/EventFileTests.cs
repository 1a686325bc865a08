using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Tables;

namespace FmriSvm.Tests.Inputs;

/// <summary>Events as other programs keep them, and tables that mean something else than they say.</summary>
public class EventFileTests : InputTests
{
    private static readonly PlantedScan Scan = new();

    private string Bold => Scan.SaveImage(Files["bold.nii"]);

    [Theory]
    [InlineData("caf\u00E9", "cafe\u0301")]
    [InlineData("\u1EC7", "e\u0302\u0323")]
    [InlineData("\uC5BC\uAD74", "\u110B\u1165\u11AF\u1100\u116E\u11AF")]
    [InlineData("\u304C", "\u304B\u3099")]
    [InlineData("\u00C5", "\u212B")]
    public void NamesThatDifferOnlyInUnicodeFormAreOne(string composed, string other)
    {
        var rows = Scan.Events.Select(
            (e, k) => $"{e.Onset}\t14\t{(e.Condition == "B" ? "B" : k == 0 ? composed : other)}\n"
        );
        var events = Files.Write("events.tsv", "onset\tduration\ttrial_type\n" + string.Concat(rows));
        Assert.Equal([composed, "B"], EventTable.Read(events, new()).Events.Select(e => e.Condition).Distinct());

        // The tool itself runs without ICU, unlike this process.
        ToolRun
            .Outside(
                "dotnet",
                ToolRun.Assembly,
                "map",
                Bold,
                "--events",
                events,
                "--contrast",
                $"{other}-B",
                "--method",
                "glm",
                "--no-report",
                "--out",
                Files["out"]
            )
            .Succeeds();
        Assert.Equal(2, new ResultFiles(Files["out"]).InPatch("effect"), 0.08);
    }

    [FactNeeding("python3")]
    public void NormalisationAgreesWithPython()
    {
        const string Script = """
            import random, unicodedata as u
            random.seed(1)
            pool = [chr(c) for c in range(0x41, 0x3100) if u.decomposition(chr(c))[:1] not in ('', '<')] + list('aeouAEOUαик') * 60
            marks = [chr(c) for c in range(0x300, 0x346)]
            for _ in range(5000):
                text = ''.join(random.choice(random.choice([pool, marks])) for _ in range(5))
                print(*(word.encode('utf-16-le').hex() for word in (text, u.normalize('NFC', text))))
            """;
        var pairs = ToolRun
            .Outside("python3", "-c", Script)
            .Succeeds()
            .Out.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(5000, pairs.Length);
        Assert.All(
            pairs.Select(pair =>
                Array.ConvertAll(pair.Split(' '), hex =>
                    System.Text.Encoding.Unicode.GetString(Convert.FromHexString(hex))
                )
            ),
            pair => Assert.Equal(pair[1], Unicode.Composed(pair[0]))
        );
    }

    [Fact]
    public void FslsOnsetsCountFromTheFirstVolumeKeptIfWeAreTold()
    {
        string[] map =
        [
            Bold,
            "--events",
            Files.Write("A.txt", Scan.ThreeColumns("A", -8)),
            Files.Write("B.txt", Scan.ThreeColumns("B", -8)),
            "--contrast",
            "A-B",
            "--dummy-volumes",
            "4",
        ];
        Map(map).Warnings.Says("A.txt", "--onsets-from kept");
        Map([.. map, "--onsets-from", "stored"]).Warnings.NeverSays("--onsets-from");
        var kept = Map([.. map, "--onsets-from", "kept", "--no-realign"]);
        Assert.Equal(2, kept.InPatch("effect"), 0.08);
        Assert.Equal("", kept.Warnings);
    }

    [Fact]
    public void VolumesThatAreDroppedUnaskedMoveNoOnset()
    {
        var bright = new PlantedScan { Gain = t => t < 3 ? 1.5 : 1 };
        Assert.Equal(2, Map([.. bright.Save(Files["a"]), "--contrast", "A-B"]).InPatch("effect"), 0.08);
        ToolRun
            .Of(SmallScan.Map(Files, [.. bright.Save(Files["a"]), "--onsets-from", "kept"]))
            .IsRefused("--dummy-volumes");
    }

    [Theory]
    [InlineData("{0}_run{1}.txt", true)]
    [InlineData("sub-01_task-x_run-{1}_{0}.txt", false)]
    [InlineData("{1}/{0}.txt", false)]
    [InlineData("{0}{1}.txt", false)]
    public void EachConditionOfEachRunMayHaveItsOwnFile(string pattern, bool byCondition)
    {
        PlantedScan[] scans = [Scan, new(2) { Events = [.. Scan.Events.Select(e => e with { Onset = e.Onset + 6 })] }];
        var files =
            from run in Enumerable.Range(0, 2)
            from name in new[] { "A", "B", "never" }
            orderby byCondition ? name : ""
            select Files.Write(
                string.Format(null, pattern, name, run + 1),
                name == "never" ? (run == 0 ? "" : "0 0 0\n") : scans[run].ThreeColumns(name)
            );
        var map = Map([
            scans[0].SaveImage(Files["run-1.nii"]),
            scans[1].SaveImage(Files["run-2.nii"]),
            "--events",
            .. files,
            "--contrast",
            "A-B",
            "--no-realign",
        ]);
        Assert.Equal(2, map.InPatch("effect"), 0.06);
        Assert.Equal("", map.Warnings);
    }

    [Fact]
    public void TwoWholeTablesForOneRunAreRefused() =>
        ToolRun
            .Of(
                "map",
                Bold,
                "--events",
                Scan.SaveEvents(Files["a.tsv"]),
                Scan.SaveEvents(Files["b.tsv"]),
                "--out",
                Files["out"]
            )
            .IsRefused("one file for each run");

    [Theory]
    [InlineData("14 70 138\n", new[] { 14.0, 70, 138 }, 0)]
    [InlineData("14\n70\n138\n", new[] { 14.0, 70, 138 }, 0)]
    [InlineData("# tap\n14:10 70*1:10 *\n", new[] { 14.0, 70 }, 10)]
    [InlineData("14 20 1\n70 20 1\n", new[] { 14.0, 70 }, 20)]
    public void AfnisTimesAreOnsets(string text, double[] onsets, double duration) =>
        Assert.Equal(
            onsets.Select(onset => new TaskEvent(onset, duration, "task")),
            EventTable.Read(Files.Write("tap.1D", text), new()).Events
        );

    [Fact]
    public void AfnisFileHasALineForEachRun()
    {
        var later = new PlantedScan(2) { Events = [new(30, 14, "A"), new(120, 14, "B")] };
        string[] events =
        [
            Files.Write("A.1D", "10:14 104:14 140:14\n30:14\n"),
            Files.Write("B.1D", "42:14 76:14 172:14\n120:14 *\n"),
        ];
        Assert.Equal(
            2,
            Map([Bold, later.SaveImage(Files["later.nii"]), "--events", .. events, "--contrast", "A-B"])
                .InPatch("effect"),
            0.08
        );
        ToolRun.Of("map", Bold, "--events", events[0], "--out", Files["out"]).IsRefused("A.1D", "a line for each run");
    }

    [Fact]
    public void ThreeRisingNumbersOfUnknownOriginAreAskedAbout() =>
        Refused(() => EventTable.Read(Files.Write("tap.txt", "14 70 138\n"), new()), "tap.txt", "three onsets");

    [Theory]
    [InlineData("rest", "")]
    [InlineData("Fixation", "--condition tap")]
    public void RowsOfRestThatFillTheRunAreTheBaseline(string rest, string options)
    {
        var blocks = new PlantedScan
        {
            Events = [.. Enumerable.Range(0, 10).Select(k => new TaskEvent(20 * k, 20, k % 2 == 0 ? rest : "tap"))],
            PerCent = name => name == "tap" ? 2 : 0,
        };
        var map = Map([.. blocks.Save(Files["a"]), .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);
        Assert.Equal(2, map.InPatch("effect"), 0.06);
        map.Warnings.Says($"“{rest}”", "taken as the baseline");
    }

    [Fact]
    public void OtherEventsThatFillTheRunLeadToAContrast() =>
        Map(
            new PlantedScan
            {
                Events = [.. Enumerable.Range(0, 10).Select(k => new TaskEvent(20 * k, 20, k % 2 == 0 ? "A" : "B"))],
            }.Save(Files["a"])
        )
            .Warnings.Says("--contrast", "--ignore-condition");

    [Fact]
    public void DoubledRowsCountOnce()
    {
        var events = (Scan with { Events = [.. Scan.Events, .. Scan.Events] }).SaveEvents(Files["twice.tsv"]);
        var map = Map([Bold, "--events", events, "--condition", "A"]);
        Assert.Equal(3, map.InPatch("effect"), 0.08);
        map.Warnings.Says(events, "duplicates");
    }

    [Theory]
    [InlineData("onset,duration,trial\n10,5,1\n10,5,2\n", "of an earlier one")]
    [InlineData("onset,duration\n10,20\n40,50\n70,80\n", "at which the events end")]
    [InlineData("onset\tduration\n10\t5\t\tsubject coughed\n30\t5\n\t\t\tlater\n", "'subject coughed' on line 2")]
    [InlineData("onset,duration,trial_type\n10,5,a,late\n30,5,a\n", "'late' on line 2")]
    public void ADoubtfulTableIsReadWithAWarning(string text, string warning) =>
        Found(warning, EventTable.Read(Files.Write("events.tsv", text), new()).Findings);

    [Theory]
    [InlineData("onset,duration\n10,5,5\n30,5\n")]
    [InlineData("onset,duration,trial_type\n10,5,14,a\n30,14,a\n")]
    [InlineData("onset,duration,trial_type\n10,5,14,a\n30,5,14,a\n")]
    [InlineData("onset duration trial_type\n10 5 left hand\n30 5 a\n40 5 a\n")]
    public void AnExtraCellThatMayBeDataIsRefused(string text) =>
        Refused(() => EventTable.Read(Files.Write("events.tsv", text), new()), "line 2", "cells");

    [Theory]
    [InlineData("map")]
    [InlineData("decode")]
    public void AConditionInAnotherColumnIsPointedOut(string command)
    {
        var events = Files.Write("events.tsv", "onset\tduration\tstim_type\n10\t14\tface\n60\t14\thouse\n");
        ToolRun
            .Of(command, Bold, "--events", events, "--condition", "face", "house", "--out", Files["out"])
            .IsRefused("--condition-column stim_type");
    }

    private ResultFiles Map(string[] args) =>
        ResultFiles.Of(Files["out"], ["map", .. args, "--method", "glm", "--no-report", "--no-components"]);
}
