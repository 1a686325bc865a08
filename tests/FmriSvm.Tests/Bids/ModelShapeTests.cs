using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Bids;

/// <summary>BIDS Stats Models of the shapes that people write, on six subjects with known effects.</summary>
public sealed class ModelShapeTests : InputTests
{
    private const string Steps =
        """{"Name": "Factor", "Input": "trial_type"}, {"Name": "Convolve", "Input": "trial_type*"}""";
    private const string OfA = """ "DummyContrasts": {"Conditions": ["trial_type.A"], "Test": "t"} """;
    private const string Table =
        "participant_id\tgroup\tage\n0\tx\t20\n1\ty\t20\n2\tx\t30\n3\ty\t30\n4\tx\t25\n5\ty\t25\n";

    public ModelShapeTests()
    {
        // B responds by 1%. A responds by 3.5% in group x and by 2.5% in y, and by 0.1% more for each year above 25.
        Files.Write("study/dataset_description.json", "{}");
        Files.Write("study/participants.tsv", Table);
        foreach (var (s, age) in new[] { 20, 20, 30, 30, 25, 25 }.Index())
        {
            new PlantedScan((ulong)s + 1)
            {
                PerCent = name => name == "A" ? 3.5 - (s % 2) + (0.1 * (age - 25)) : 1,
            }.Save(Files[$"study/sub-{s}/func/sub-{s}_task-a"]);
        }
    }

    [Fact]
    public void Groups_are_tested_apart_by_formula_and_in_both_directions()
    {
        var model =
            Model(
                OfA,
                """{"Level": "Subject", "Name": "mean", "GroupBy": ["subject"], "Model": {"X": [1], "Type": "meta"}}""",
                """{"Level": "Dataset", "Name": "each", "GroupBy": ["contrast", "group"], "Model": {"X": [1]}, "DummyContrasts": {}}""",
                """
                {"Level": "Dataset", "Name": "f", "GroupBy": [], "Model": {"X": [1, "group", "age"], "Formula": "~ 0 + C(group) + age"}, "Contrasts": [
                  {"Name": "x>y", "ConditionList": ["C(group)[T.x]", "C(group)[y]"], "Weights": [1, -1]},
                  {"Name": "x<y", "ConditionList": ["C(group)[T.x]", "C(group)[y]"], "Weights": [-1, 1]},
                  {"Name": "either", "ConditionList": ["age"], "Weights": [[-1]], "Test": "F"},
                  {"Name": "any", "ConditionList": ["C(group)[x]", "age"], "Weights": [[1, 0], [0, 1]], "Test": "F"}]}
                """
            )[..^1]
            + """, "Edges": [{"Source": "run", "Destination": "mean"}, {"Source": "mean", "Destination": "each"}, {"Source": "mean", "Destination": "f"}]}""";

        Bids("participant", model).Succeeds();
        Bids("group", model, "--group-correction", "none").Succeeds();
        Assert.Equal(("F", 1), ((string)Group("fAny").Summary["scoreName"], Group("fAny").InPatch("active")));
        Assert.Equal(3.5, Group("eachX").InPatch("effect"), 0.06);
        Assert.Equal(2.5, Group("eachY").InPatch("effect"), 0.06);
        Assert.Equal(1, Group("fXGtY").InPatch("effect"), 0.06);
        Assert.Equal(-1, Group("fXLtY").InPatch("effect"), 0.06);
        Assert.Equal(-0.1, Group("fEither").InPatch("effect"), 0.01);
        Assert.Equal(1, Group("fEither").InPatch("active"), 0.1);

        // The maps are of this model's run node, and of no other.
        Bids(
                "group",
                model.Replace("\"trial_type*\"}", "\"trial_type*\", \"Model\": \"glover\"}", StringComparison.Ordinal)
            )
            .IsRefused("--model acts at the participant level");
    }

    [Fact]
    public void A_subject_without_a_level_joins_no_group()
    {
        var model = Model(
            OfA,
            """
            {"Level": "Dataset", "Name": "d", "Transformations": {"Instructions": [{"Name": "Factor", "Input": "group"}]},
             "Model": {"X": [1, "group.x"]}, "DummyContrasts": {"Contrasts": ["group.x"]}}
            """
        );
        Bids("participant", model).Succeeds();
        foreach (var (cell, cause) in new[] { ("n/a", "line 6"), ("NA", "line 6"), ("X", "Spell them alike") })
        {
            Files.Write("study/participants.tsv", Table.Replace("4\tx", $"4\t{cell}", StringComparison.Ordinal));
            Bids("group", model).IsRefused("participants.tsv", cause);
        }

        Bids("group", model, "--participant-label", "0", "1", "2", "3").Succeeds();
        Assert.Equal(1, Group("dGroupX").InPatch("effect"), 0.06);
    }

    [Fact]
    public void Filters_in_a_chain_all_apply_and_several_contrasts_are_never_pooled()
    {
        var model =
            Model(
                """ "DummyContrasts": {}, "Contrasts": [{"Name": "d", "ConditionList": ["trial_type.A", "trial_type.B"], "Weights": [1, -1]}] """,
                """{"Level": "Subject", "Name": "mean", "GroupBy": ["subject", "contrast"], "Model": {"X": [1]}}""",
                """{"Level": "Dataset", "Name": "some", "GroupBy": ["contrast"], "Model": {"X": [1]}, "DummyContrasts": {}}""",
                """{"Level": "Dataset", "Name": "all", "GroupBy": [], "Model": {"X": [1]}, "DummyContrasts": {}}"""
            )[..^1]
            + """
                , "Edges": [{"Source": "run", "Destination": "mean", "Filter": {"contrast": ["d", "trial_type.A"]}},
                  {"Source": "mean", "Destination": "some", "Filter": {"contrast": ["trial_type.A", "trial_type.B"]}}, {"Source": "mean", "Destination": "all"}]}
                """;
        Bids("participant", model).Succeeds();
        Bids("group", model).IsRefused("desc-all", "pools several contrasts");
        Assert.Equal([Group("some").Folder], Directory.GetDirectories(Files["out/group/task-a_desc-some/contrasts"]));
    }

    [Fact]
    public void A_level_may_be_lacking_in_a_subject_but_not_in_all()
    {
        new PlantedScan { Events = new PlantedScan().Events.RemoveAll(e => e.Condition == "B") }.Save(
            Files["study/sub-0/func/sub-0_task-a"]
        );
        ToolRun First(string model) => Bids("participant", model, "--participant-label", "0");
        var both = Model(
            OfA
                + """, "Contrasts": [{"Name": "A>B", "ConditionList": ["trial_type.A", "trial_type.B"], "Weights": [1, -1]}]"""
        );
        string With(string step) =>
            both.Replace("""{"Name": "Convolve""", step + """, {"Name": "Convolve""", StringComparison.Ordinal);

        First(With("""{"Name": "Or", "Input": ["trial_type.A", "trial_type.B"], "Output": "trial_type.A"}"""))
            .Succeeds()
            .Error.Says("'A>B' is left out");
        Assert.Equal(3, Subject("trial_type.A").InPatch("effect"), 0.06);

        First(With("""{"Name": "Or", "Input": ["trial_type.A", "trial_type.b"], "Output": "any"}"""))
            .IsRefused("No run has", "'trial_type.b'");
        First(With("""{"Name": "Or", "Input": ["trial_type.A", "trail_type.B"], "Output": "any"}"""))
            .IsRefused("'trail_type.B'");
        First(With("""{"Name": "Delete", "Input": "trail_type.B"}""")).IsRefused("Delete needs 'trail_type.B'");
        First(both.Replace("trial_type.B", "trial_type.C", StringComparison.Ordinal))
            .IsRefused("No run has", "'trial_type.C'");
    }

    [Fact]
    public void HRF_needs_no_steps_fits_its_derivative_and_is_named_in_the_methods()
    {
        const string Short = """
            {"Nodes": [{"Level": "Run", "Name": "run", "GroupBy": ["run"], "DummyContrasts": {}, "Model": {"X": ["trial_type.*", 1],
              "HRF": {"Variables": ["trial_type.*"], "Model": "glover + derivative"},
              "Options": {"HighPassFilterCutoffHz": 0.008, "Mask": {"desc": ["brain"], "suffix": ["mask"]}}}}]}
            """;
        Bids("participant", Short, "--participant-label", "0").Succeeds();
        Assert.Equal(2, Directory.GetDirectories(Files["out/maps/sub-0_task-a/contrasts"]).Length);
        var design = $"{Subject("trial_type.A").Summary["design"]}";
        design.Says("Glover's", "trial_type.B_derivative");
        design.NeverSays("SPM", "dispersion");

        Bids("participant", Short, "--high-pass", "100").IsRefused("leave out --drift and --high-pass");
        Bids("participant", Short, "--hrf-derivatives").IsRefused("leave out --hrf-derivatives");
    }

    private static string Model(string contrasts, params string[] nodes) =>
        $$"""
            {"Nodes": [{"Level": "Run", "Name": "run", "GroupBy": ["run"], "Transformations": {"Instructions": [{{Steps}}]},
              "Model": {"X": ["trial_type*", 1]}, {{contrasts}} }{{string.Concat(nodes.Select(node => $", {node}"))}}]}
            """;

    private ResultFiles Subject(string contrast) => new(Files[$"out/maps/sub-0_task-a/contrasts/{contrast}"]);

    private ResultFiles Group(string test) => new(Files[$"out/group/task-a_desc-{test}/contrasts/trial_type.A"]);

    private ToolRun Bids(string level, string model, params string[] options) =>
        ToolRun.Of([
            "bids",
            Files["study"],
            Files["out"],
            level,
            "--model",
            Files.Write("model.json", model),
            "--method",
            "glm",
            "--no-components",
            "--no-report",
            "--quiet",
            .. options,
        ]);
}
