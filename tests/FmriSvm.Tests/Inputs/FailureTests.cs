using System.Diagnostics;
using FmriSvm.Cli;
using FmriSvm.IO.Files;
using static FmriSvm.Tests.Inputs.SmallScan;

namespace FmriSvm.Tests.Inputs;

/// <summary>Whatever stops a run, the folder holds a whole result or none.</summary>
public sealed class FailureTests : InputTests
{
    private string Out => Files["out"];

    [Fact]
    public void A_new_result_replaces_all_of_the_last_and_nothing_of_the_users()
    {
        Commit("old", "a", "b");
        Files.Write("out/notes", "mine");
        Commit("new", "b", "c");
        Assert.Equal(["b: new", "c: new", "notes: mine"], Contents().Where(entry => !entry.StartsWith('s')));
        Assert.Equal("[\"b\",\"c\"]", ResultFolder.ReadSummary(Out)["files"].ToJsonString());

        var before = Contents();
        Refused(() => Commit("newer", "notes"), "no part of an earlier result");
        Refused(() => ResultFolder.Open(Out, "decode"), "another command");
        Assert.Equal(before, Contents());
    }

    [Fact]
    public void A_summary_cannot_name_files_outside_its_folder_for_removal()
    {
        Files.Write("kept", "mine");
        Files.Write("out/summary.json", "{\"formatVersion\": 1, \"command\": \"map\", \"files\": [\"../kept\"]}");
        Commit("new", "a");
        Assert.Equal("mine", File.ReadAllText(Files["kept"]));
    }

    [Fact]
    public void Folders_that_cannot_take_a_result_are_refused()
    {
        Refused(() => ResultFolder.Open(Files.Write("file", ""), "map"), "a folder is needed");
        using (ResultFolder.Open(Out, "map"))
        {
            Refused(() => ResultFolder.Open(Out, "map"), "cannot be written here");
        }

        Files.Write("out/summary.json", "{\"mine\": 1}");
        Refused(() => ResultFolder.Open(Out, "map"), "did not write");
        Files.Write("out/summary.json", "{\"formatVersion\": 999}");
        Refused(() => ResultFolder.Open(Out, "map"), "later release");
    }

    [Fact]
    public void An_earlier_result_that_is_an_input_is_not_replaced()
    {
        var args = Save(Files);
        ToolRun.Of(Map(Files, args)).Succeeds();
        var before = Contents();
        ToolRun
            .Of(Map(Files, [.. args[..^1], Files["out/active.nii.gz"]]))
            .IsRefused("active.nii.gz", "This is an input");
        Assert.Equal(before, Contents());
    }

    // A commit is six renames. A kill after any of them leaves the state that is built here.
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(5)]
    [InlineData(6)]
    public void A_commit_that_was_killed_shows_no_summary_and_is_undone_by_the_next_run(int renames)
    {
        Commit("new", "b", "c");
        var whole = Contents();
        Directory.Move(Out, Files["new"]);
        Commit("old", "a", "b");
        whole = renames < 6 ? Contents() : whole;
        var (incomplete, previous) = (Files["out/.fmrisvm-incomplete"], Files["out/.fmrisvm-previous"]);
        Directory.Move(Files["new"], incomplete);
        Directory.CreateDirectory(previous);
        string[] names = ["summary.json", "a", "b", "b", "c", "summary.json"];
        for (var k = 0; k < renames; k++)
        {
            File.Move(Path.Combine(k < 3 ? Out : incomplete, names[k]), Path.Combine(k < 3 ? previous : Out, names[k]));
        }

        Assert.Equal(renames is 0 or 6, File.Exists(Files["out/summary.json"]));
        ResultFolder.Open(Out, "map").Dispose();
        Assert.Equal(whole, Contents());
    }

    [Fact]
    public void A_file_whose_writing_fails_keeps_its_earlier_content()
    {
        var path = Files.Write("out/model", "old");
        void Fill(Stream stream)
        {
            stream.Write(new byte[100_000]);
            throw new IOException("No space left on device");
        }

        var refusal = Assert.Throws<InvalidInputException>(() => OutputFile.Write(path, Fill));
        Assert.Equal($"{path}: The file cannot be written. No space left on device", refusal.Message);
        Assert.Equal(["model: old"], Contents());
    }

    [Fact]
    public void An_interruption_at_any_stage_leaves_the_earlier_result()
    {
        string[] args = [.. Map(Files, Save(Files)).Where(arg => arg != "--quiet")];
        var stages = ToolRun.Of(args).Succeeds().Error.Split('\n').Count(line => line.StartsWith('['));
        var before = Contents();
        Assert.InRange(stages, 2, 20);
        for (var stage = 1; stage <= stages; stage++)
        {
            using var error = new InterruptingWriter(stage);
            Assert.Equal(130, Tool.Run([.. args, "--negative"], new(TextWriter.Null, error, error.Token)));
            Assert.Equal(before, Contents());
        }
    }

    // Past the shell's limit on a file's size, a write fails as on a full disk, or kills the process if the signal is let through.
    [TheoryNeeding("bash")]
    [InlineData("trap '' XFSZ", false)]
    [InlineData("ulimit -c 0", true)]
    public void A_full_disk_or_a_kill_in_the_middle_of_a_write_leaves_the_earlier_result(string setup, bool killed)
    {
        var args = Map(Files, Save(Files));
        ToolRun.Of(args).Succeeds();
        var before = Contents();
        var start = new ProcessStartInfo(
            "bash",
            ["-c", $"{setup}; ulimit -f 1; exec dotnet \"$@\"", "bash", ToolRun.Assembly, .. args, "--negative"]
        );

        // Otherwise the runtime maps its code through a file, which the limit would stop.
        start.Environment["DOTNET_EnableWriteXorExecute"] = "0";
        var run = ToolRun.Outside(start);
        if (killed)
        {
            Assert.InRange(run.Code, 129, 255);
            Assert.NotEmpty(Directory.GetFiles(Files["out/.fmrisvm-incomplete"]));
            Assert.Equal(before, Contents().Where(entry => !entry.StartsWith('.')));
            ToolRun.Of(args).Succeeds();
        }
        else
        {
            run.IsRefused("cannot be written");
        }

        Assert.Equal(before, Contents());
    }

    private string[] Commit(string text, params string[] names)
    {
        using var folder = ResultFolder.Open(Out, "map");
        Array.ForEach(names, name => File.WriteAllText(folder[name], text));
        folder.Commit([], []);
        return names;
    }

    private string[] Contents() =>
        [
            .. Directory
                .GetFileSystemEntries(Out)
                .Order(StringComparer.Ordinal)
                .Select(path => $"{Path.GetFileName(path)}: {(File.Exists(path) ? File.ReadAllText(path) : "")}"),
        ];

    /// <summary>Presses Ctrl-C as a given line of progress appears.</summary>
    private sealed class InterruptingWriter(int line) : StringWriter(System.Globalization.CultureInfo.InvariantCulture)
    {
        private readonly CancellationTokenSource source = new();

        public CancellationToken Token => source.Token;

        public override void WriteLine(string value)
        {
            if (--line == 0)
            {
                source.Cancel();
            }
        }

        protected override void Dispose(bool disposing)
        {
            source.Dispose();
            base.Dispose(disposing);
        }
    }
}
