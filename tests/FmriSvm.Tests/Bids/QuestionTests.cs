using System.Text.RegularExpressions;
using FmriSvm.Cli.Commands;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Bids;

/// <summary>Several questions to one data set, and options that could do nothing.</summary>
public sealed class QuestionTests : InputTests
{
    private const string Group = "group/task-a_desc-calibrated";
    private const string First = "maps/sub-0_task-a";

    public QuestionTests()
    {
        // B responds by 1%. A responds by 3% on average: by 1% more in group x than in y, and by 0.1% for each year.
        int[] ages = [20, 20, 30, 30];
        Files.Write("study/dataset_description.json", "{}");
        Files.Write(
            "study/participants.tsv",
            "participant_id\tgroup\tage\n" + string.Concat(ages.Select((age, s) => $"sub-{s}\t{"xy"[s % 2]}\t{age}\n"))
        );
        foreach (var (s, age) in ages.Index())
        {
            new PlantedScan((ulong)s + 1)
            {
                PerCent = name => name == "A" ? 3.5 - (s % 2) + (0.1 * (age - 25)) : 1,
            }.Save(Files[$"study/sub-{s}/func/sub-{s}_task-a"]);
        }
    }

    [Fact]
    public void A_new_named_contrast_joins_the_earlier_ones()
    {
        Map("--contrast a=A").Succeeds();
        Bids("group").Succeeds();
        Map("--contrast b=B").Succeeds();

        Assert.Equal(3, Effect($"{First}/contrasts/a"), 0.06);
        Assert.Equal(1, Effect($"{First}/contrasts/b"), 0.06);
        Assert.Equal(2, Directory.GetFiles(Files["out/sub-0/func"], "*_stat-effect_statmap.nii.gz").Length);
        Assert.Equal("done", Status("task-a_desc-calibrated"));
        Map("--contrast a=A").Succeeds().Out.Says("skipped");
        Bids("group --method glm --contrast a=A").Succeeds();
        Assert.Equal(1, Effect($"{Group}/contrasts/b"), 0.06);

        // A name that gets a new meaning leaves its old map in earlier/.
        Map("--contrast a=A-B").Succeeds();
        Assert.Equal(2, Effect($"{First}/contrasts/a"), 0.06);
        Assert.All(Kept("sub-0"), kept => Assert.Equal(3, Effect($"{kept}/contrasts/a"), 0.06));
        Status("task-a_desc-calibrated").Says("maps have changed");
    }

    [Fact]
    public void Another_question_keeps_the_result_that_it_replaces_and_marks_the_group()
    {
        Map("--contrast A-B").Succeeds();
        Bids("group").Succeeds();
        Map("--contrast A-typo").IsRefused("typo");
        var second = Map("--condition B").Succeeds();

        var kept = Assert.Single(Kept("sub-0"));
        second.Out.Says(kept);
        second.Error.Says("group task-a_desc-calibrated have changed");
        Assert.Equal(2, Effect(kept), 0.06);
        Assert.Equal(1, Effect(First), 0.06);
        Status("task-a_desc-calibrated").Says("maps have changed");

        Bids("group").Succeeds();
        Assert.Equal("done", Status("task-a_desc-calibrated"));
        Assert.Equal(1, Effect(Group), 0.06);
        Assert.Equal(2, Effect(Assert.Single(Kept("task"))), 0.06);

        // New data for the same question replace its answer.
        new PlantedScan(9).SaveImage(Files["study/sub-0/func/sub-0_task-a_bold.nii"]);
        Map("--condition B").Succeeds();
        Status("task-a_desc-calibrated").Says("maps have changed");
        Bids("group").Succeeds();
        Assert.Single(Kept("sub-0"));
        Assert.Single(Kept("task"));
    }

    [Fact]
    public void A_second_group_question_keeps_the_first()
    {
        Map("--condition A").Succeeds();
        Bids("group --compare group x y").Succeeds();
        Bids("group --slope age").Succeeds();

        Assert.Equal(0.1, Effect(Group), 0.01);
        Assert.Equal(1, Effect(Assert.Single(Kept("task"))), 0.06);
        File.ReadAllText(Files["out/index.html"]).Says("group: x against y");
    }

    [Fact]
    public void A_folder_of_the_first_release_loses_nothing()
    {
        var release = Path.Combine(Places.Repository, "tests/releases/v1/bids");
        string[] names =
        [
            .. Directory
                .GetFiles(release, "*", SearchOption.AllDirectories)
                .Select(file => Path.GetRelativePath(release, file)),
        ];
        Array.ForEach(names, name => Files.Write($"out/{name}", File.ReadAllBytes(Path.Combine(release, name))));

        Map("--condition B").Succeeds();
        Status("task-a_desc-glm").Says("maps have changed");
        Bids("group --group-method glm").Succeeds();

        Assert.All(names.Select(name => name.Split('/')).Where(parts => parts[0] is "maps" or "group"), parts =>
            Assert.Equal(
                File.ReadAllBytes(Path.Combine([release, .. parts])),
                File.ReadAllBytes(Files[$"out/{Assert.Single(Kept(parts[1]))}/{parts[2]}"])
            )
        );
        Assert.Contains("/earlier", File.ReadAllLines(Files["out/.bidsignore"]));
    }

    [Fact]
    public void The_group_level_takes_only_those_of_the_subjects_options_that_made_the_maps()
    {
        const string Line = "--method glm --condition A --smooth 4 --jobs 2 --group-correction fdr";
        Bids($"participant {Line}").Succeeds().Out.Says("For the group level alone: --group-correction");
        Bids($"group {Line}").Succeeds().Out.Says("For the participant level alone: --jobs", "--smooth");
        Bids("group --smooth 4").Succeeds();
        Bids("group --surface left.surf.gii").IsRefused("--surface needs maps on a surface");

        Assert.All(
            ["--smooth 8", "--condition B", "--contrast b=B", "--realign", "--anatomy", "--negative", "--tr 2"],
            option => Bids($"group {option}").IsRefused(option.Split(' ')[0], "participant level")
        );
        Assert.Equal("done", Status("task-a_desc-glm"));
    }

    [Fact]
    public void Naming_a_correction_asks_for_glm()
    {
        Bids("participant --condition A --no-components").Succeeds();
        Bids("group --group-correction fdr").Succeeds();
        Assert.Equal(3, Effect("group/task-a_desc-glm"), 0.1);
    }

    [Fact]
    public void The_group_has_a_rate_of_its_own()
    {
        Map("--condition A").Succeeds();
        Bids("group --group-fdr 0.2").Succeeds();
        var test = new ResultFiles(Files[$"out/{Group}"]).Summary["parameters"]["test"];
        Assert.Equal(("fdr", 0.2), ((string)test["correction"], (double)test["alpha"]));
    }

    [Theory]
    [InlineData("--group-components 3", "gica")]
    [InlineData("--group-fdr 0.1 --group-correction tfce", "--group-alpha")]
    [InlineData("--group-alpha 0.05 --group-method probability", "glm")]
    [InlineData("--flips 100 --group-correction fdr", "sign-flip")]
    [InlineData("--slope age --slurm --participant-label 1", "single subject")]
    [InlineData("--slope age --model model.json --slurm", "--model gives")]
    [InlineData("--high-pass 100 --decode --condition A B", "trials")]
    [InlineData("--alpha 0.1 --decode --condition A B", "--permutations")]
    public void An_option_that_can_act_at_neither_level_is_refused(string options, string cause) =>
        Bids($"participant {options}").IsRefused(options.Split(' ')[0], cause);

    [Fact]
    public void Decoding_refuses_every_option_that_only_maps_have()
    {
        IEnumerable<string> Names(Command command) => command.Options.Select(option => option.Name);
        var ofMaps = new MapCommand()
            .Options.IntersectBy(Names(new BidsCommand()).Except(Names(new DecodeCommand())), option => option.Name)
            .ToArray();
        Assert.Contains(ofMaps, option => option.Name == "--gamma");
        Assert.All(ofMaps, option =>
        {
            var value =
                option.Value == "" ? ""
                : option.Value.Contains('|') ? option.Value.Split('|')[0]
                : "3";
            Bids($"participant --decode {option.Name} {value}").IsRefused(option.Name);
        });
    }

    [Fact]
    public void A_group_of_scores_refuses_the_options_of_images()
    {
        Bids("participant --decode --condition A B").Succeeds();
        Bids("group --decode --coverage 1").IsRefused("--coverage needs searchlights");
        Bids("group --decode --flips 100").Succeeds();
    }

    private double Effect(string folder) => new ResultFiles(Files[$"out/{folder}"]).InPatch("effect");

    private string[] Kept(string start) =>
        [
            .. Directory
                .GetDirectories(Files["out/earlier"], $"{start}*")
                .Select(path => $"earlier/{Path.GetFileName(path)}"),
        ];

    private string Status(string name) =>
        Regex
            .Match(File.ReadAllText(Files["out/index.html"]), $">{name}</.*?<span[^>]*>(.*?)<", RegexOptions.Singleline)
            .Groups[1]
            .Value;

    private ToolRun Map(string options) => Bids($"participant --method glm --no-components {options}");

    private ToolRun Bids(string line) =>
        ToolRun.Of([
            "bids",
            Files["study"],
            Files["out"],
            .. line.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            "--no-report",
            "--quiet",
        ]);
}
