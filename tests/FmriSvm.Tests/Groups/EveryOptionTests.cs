using System.Security.Cryptography;
using System.Text.RegularExpressions;
using FmriSvm.IO.Images;
using FmriSvm.Tests.Inputs;
using FmriSvm.Tests.Surfaces;

namespace FmriSvm.Tests.Groups;

/// <summary>Each option of group, figure and info changes the result, or is refused where it cannot.</summary>
public sealed class EveryOptionTests(EveryOptionTests.Samples samples)
    : InputTests,
        IClassFixture<EveryOptionTests.Samples>
{
    private const string Glm = "group MAPS --no-report --method glm";
    private const string Table = $"{Glm} --participants @p.tsv";
    private const string Figure = "figure @sub-1 --dpi 50";

    // These say how to run and where to write. No result may depend on them.
    private static readonly string[] OfRunning = ["--out", "--threads", "--quiet", "--json", "--backend", "--help"];

    private static readonly string[] Acting =
    [
        "group MAPS --no-report | --method correlation",
        $"{Glm} | --participants @p.tsv",
        $"{Table} | --compare kind a b",
        $"{Table} --compare visit 1 2 | --paired",
        $"{Table} | --slope age",
        $"{Table} --slope age | --one-sided",
        $"{Table} | --formula visit*kind",
        $"{Table} --formula visit*kind | --test visit",
        "group MAPS --no-report | --smooth 6",
        "group MAPS --no-report | --fdr 0.0001",
        "group MAPS --no-report | --correction fdr",
        $"{Table} | --covariate age",
        $"{Glm} | --negative",
        $"{Glm} | --min-cluster 500",
        $"{Figure} | --min-cluster 500",
        $"group MAPS @other --no-report --method glm | --mixed-questions",
        $"{Glm} | --correction none",
        $"{Glm} | --alpha 0.5",
        $"{Glm} | --fdr 0.5",
        "group MAPS --no-report --method correlation | --fdr 0.5",
        $"{Glm} --correction tfce | --flips 10",
        $"{Glm} --correction tfce --flips 10 | --random-seed 2",
        $"{Glm} --correction cluster-mass | --cluster-p 0.2",
        $"{Glm} | --two-sided",
        "group MAPS --no-report --method gica | --components 2",
        "group @sub-1/effect.nii.gz @sub-2/effect.nii.gz @half.nii --no-report --method glm | --coverage 1",
        $"{Glm} | --mask @half.nii",
        $"{Glm} --mask @coarse.nii | --resample-mask",
        "group @a.func.gii @b.func.gii --no-report --method glm | --surface MESH",
        "group @named-1 @named-2 --no-report --method glm | --contrast a",
        $"{Glm} | --atlas @half.nii",
        "group MAPS | --no-report",
        $"{Figure} | --image effect",
        $"{Figure} | --anatomy @half.nii",
        "figure @half.nii --dpi 50 --anatomy @head.nii | --whole-head",
        "figure @a.func.gii --dpi 50 | --surface MESH",
        $"{Figure} | --threshold 0.5",
        $"{Figure} | --maximum 90",
        $"{Figure} | --label text",
        $"{Figure} | --x 9",
        $"{Figure} | --y 9",
        $"{Figure} | --z 3",
        $"{Figure} | --axis x",
        $"{Figure} | --slices 1",
        $"{Figure} | --width 150",
        $"{Figure} | --height 90",
        "figure @sub-1 --width 90 | --dpi 50",
        $"{Figure} | --font-size 6",
        "figure @both.nii --dpi 50 | --transform qform",
        "info @both.nii | --transform qform",
        "info @events.tsv | --condition-column side",
    ];

    private static readonly string[] Idle =
    [
        "group MAPS --method calibrated | --correction fdr",
        "group MAPS | --correction nbs",
        "group MAPS | --kind tangent",
        "group MAPS | --nodes @p.tsv",
        "group MAPS | --measure alff",
        "group MAPS --method probability | --alpha 0.05",
        "group MAPS --method probability | --fdr 0.05",
        "group MAPS --method gica | --smooth 6",
        "group MAPS | --one-sided",
        "group MAPS | --test age",
        "group @a.func.gii @b.func.gii --surface MESH | --unaligned",
        $"{Glm} --correction tfce | --fdr 0.1",
        $"{Glm} --alpha 0.1 | --fdr 0.1",
        "group MAPS --method gica | --two-sided",
        "group MAPS --method calibrated | --flips 2000",
        "group MAPS | --components 5",
        "group MAPS --method probability | --random-seed 2",
        $"{Glm} | --random-seed 2",
        $"{Glm} | --backend managed",
        $"{Glm} | --components 3",
        $"{Glm} --correction fdr | --flips 100",
        $"{Glm} --correction tfce | --cluster-p 0.01",
        $"{Glm} | --resample-mask",
        $"{Glm} | --paired",
        $"{Glm} | --surface MESH",
        $"{Figure} | --surface MESH",
        $"{Figure} | --random-seed 2",
        $"{Figure} | --backend managed",
        $"{Figure} | --whole-head",
        $"{Figure} | --transform qform",
        $"{Figure} --z 3 | --slices 6",
        "figure @both.nii | --image z",
        "figure @a.func.gii --surface MESH | --slices 6",
        "figure @a.func.gii --surface MESH | --axis z",
        "figure @a.func.gii --surface MESH | --transform sform",
        "info @events.tsv | --transform sform",
        "info @a.func.gii | --transform sform",
        "info @head.nii | --transform qform",
        "info @both.nii | --condition-column side",
        "info @p.tsv | --condition-column kind",
    ];

    public static TheoryData<string> ActingLines => [.. Acting];

    public static TheoryData<string> IdleLines => [.. Idle];

    [Theory]
    [InlineData("group")]
    [InlineData("figure")]
    [InlineData("info")]
    public void Every_option_is_listed_here(string command)
    {
        var offered = Regex
            .Matches(ToolRun.Of(command, "--help-all").Out, "^  (--[a-z-]+)", RegexOptions.Multiline)
            .Select(match => match.Groups[1].Value)
            .ToArray();
        var listed = Acting
            .Concat(Idle)
            .Where(line => line.StartsWith(command, StringComparison.Ordinal))
            .Select(OptionOf);
        Assert.NotEmpty(offered);
        Assert.Empty(offered.Except(listed).Except(OfRunning));
    }

    [Theory]
    [MemberData(nameof(ActingLines))]
    public void An_option_changes_the_result(string line) =>
        Assert.NotEqual(Outcome(Run(line.Split(" | ")[0])), Outcome(Run(line).Succeeds()));

    [Theory]
    [MemberData(nameof(IdleLines))]
    public void An_option_that_cannot_act_is_refused_by_name(string line) => Run(line).IsRefused(OptionOf(line));

    /// <summary>The inputs do not exist, so each limit is shown to come before any reading.</summary>
    [Fact]
    public void Limits_are_stated_before_anything_is_read()
    {
        Run($"figure @none --z {string.Join(',', Enumerable.Range(0, 5000))}").IsRefused("slices", "100", "5000");
        Run("figure @none --width 1500 --dpi 2400").IsRefused("200,000,000 pixels");
        Run($"figure @none --label {new string('x', 201)}").IsRefused("label", "200");
        Run("group @none @none --method glm --flips 2147483647").IsRefused("100000");
        Run("group @none @none --method glm --flips 2147483648").IsRefused("100000");
        Run($"figure @sub-1 --width 500 --font-size 40 --dpi 600 --z {string.Join(',', Enumerable.Repeat(3, 100))}")
            .IsRefused("pixels");
    }

    private static string OptionOf(string line) => line.Split(" | ")[1].Split(' ')[0];

    /// <summary>What a run printed or wrote. The summary and the methods only record the options, so they do not count.</summary>
    private string Outcome(ToolRun run) =>
        run.Code != 0 ? "refused"
        : !Directory.Exists(Files["out"]) ? run.Out
        : string.Concat(
            from path in Directory.GetFiles(Files["out"], "*", SearchOption.AllDirectories).Order()
            where Path.GetFileName(path) is not ("summary.json" or "methods.txt" or "clusters.tex")
            select Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(path)))
        );

    private ToolRun Run(string line) =>
        ToolRun.Of([
            .. line.Replace("MAPS", "@sub-1 @sub-2 @sub-3 @sub-4 @sub-5 @sub-6", StringComparison.Ordinal)
                .Split([' ', '|'], StringSplitOptions.RemoveEmptyEntries)
                .Select(word =>
                    word == "MESH" ? SmallSurface.Left
                    : word[0] == '@' ? samples.Files[word[1..]]
                    : word
                ),
            .. line.StartsWith("info", StringComparison.Ordinal)
                ? []
                : new[] { "--threads", "1", "--out", Files["out"] },
        ]);

    /// <summary>The files that an @ names.</summary>
    public sealed class Samples : IDisposable
    {
        public Samples()
        {
            var (box, seed) = (PlantedScan.Box, 0UL);
            void Map(string name, params string[] options) =>
                ResultFiles.Of(
                    Files[name],
                    ["map", .. new PlantedScan(++seed).Save(Files[$"scans/{name}"]), "--no-report", .. options]
                );
            Array.ForEach([1, 2, 3, 4, 5, 6], k => Map($"sub-{k}", "--condition", "A"));
            Array.ForEach([1, 2], k => Map($"named-{k}", "--method", "glm", "--contrast", "a=A", "--contrast", "b=B"));
            Map("other", "--method", "glm", "--condition", "B");
            Files.Write(
                "p.tsv",
                "map participant_id kind visit age\nsub-1 p a 1 20\nsub-2 p a 2 20\nsub-3 q a 1 25\nsub-4 q a 2 25\nsub-5 r b 1 40\nsub-6 r b 2 40\n"
            );
            Files.Write("events.tsv", "onset\tduration\tside\n1\t2\tleft\n");
            MapImage.Write(Files["half.nii"], new(box.Grid), box, v => v % 12 < 6 ? 1 : 0);
            var own = new RawImage { Dim = [3, 12, 12, 4], Srow = [3, 0, 0, 0, 0, 3, 0, 0, 0, 0, 3, 0] };
            (own with { Value = v => v % 12 < 8 ? 100 : 10 }).Save(Files, "head");
            (own with { QformCode = 1 }).Save(Files, "both");
            (own with { Srow = [6, 0, 0, 0, 0, 6, 0, 0, 0, 0, 6, 0] }).Save(Files, "coarse");
            var model = ImageFile.OpenAny(SmallSurface.Gifti).Space.Grid.Layout.Models[0];
            foreach (var name in "ab")
            {
                float[] values = [.. model.Indices.Select(v => MathF.Sin(v * name))];
                IO.Surfaces.GiftiWriter.Write(Files[$"{name}.func.gii"], model, ["effect"], [values]);
            }
        }

        internal Scratch Files { get; } = new();

        public void Dispose() => Files.Dispose();
    }
}
