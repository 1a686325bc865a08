using System.Globalization;
using System.Text.Json.Nodes;
using FmriSvm.IO.Tables;
using FmriSvm.Tests.Inputs;
using FmriSvm.Workflows.StatsModels;

namespace FmriSvm.Tests.Bids;

public class StatsModelTests : InputTests
{
    private const string Model = """
        {"Name": "m", "BIDSModelVersion": "1.0.0", "Input": {"task": ["tap"]},
         "Nodes": [
          {"Level": "Run", "Name": "run", "GroupBy": ["run", "subject"],
           "Transformations": {"Transformer": "pybids-transforms-v1", "Instructions": [
             {"Name": "Factor", "Input": ["trial_type"]},
             {"Name": "Convolve", "Input": ["trial_type.*"], "Model": "spm"}]},
           "Model": {"Type": "glm", "X": [1, "trial_type.A", "trial_type.B", "trans_*"], "Options": {"HighPassFilterCutoffHz": 0.005}},
           "Contrasts": [
             {"Name": "A vs B", "ConditionList": ["trial_type.A", "trial_type.B"], "Weights": [1, "-1/2"], "Test": "t"},
             {"Name": "any", "ConditionList": ["trial_type.A", "trial_type.B"], "Weights": [[1, 0], [0, 1]], "Test": "F"}],
           "DummyContrasts": {"Contrasts": ["trial_type.A"], "Test": "t"}},
          {"Level": "Subject", "Name": "subject", "GroupBy": ["subject", "contrast"], "Model": {"Type": "meta", "X": [1]}, "DummyContrasts": {"Test": "t"}},
          {"Level": "Dataset", "Name": "all", "GroupBy": ["contrast"], "Model": {"Type": "glm", "X": [1]}, "DummyContrasts": {"Test": "t"}},
          {"Level": "Dataset", "Name": "groups", "GroupBy": ["contrast"],
           "Transformations": {"Instructions": [{"Name": "Factor", "Input": "group"}, {"Name": "Demean", "Input": "age"}]},
           "Model": {"X": ["group.*", "age"]},
           "Contrasts": [
             {"Name": "differ", "ConditionList": ["group.x", "group.y"], "Weights": [1, -1], "Test": "t"},
             {"Name": "age", "ConditionList": ["age"], "Weights": [1], "Test": "t"}]}],
         "Edges": [{"Source": "run", "Destination": "subject"}, {"Source": "subject", "Destination": "all"},
           {"Source": "subject", "Destination": "groups", "Filter": {"contrast": ["trial_type.A"]}}]}
        """;

    [Fact]
    public void A_model_finds_the_planted_effects_at_every_level()
    {
        // A responds by 3% on average: by 1% more in group x than in y, and by 0.1% for each year. B responds by 1%.
        int[] ages = [20, 20, 30, 30, 25, 25];
        Files.Write("study/dataset_description.json", "{}");
        Files.Write(
            "study/participants.tsv",
            "participant_id\tgroup\tage\n" + string.Concat(ages.Select((age, s) => $"sub-{s}\t{"xy"[s % 2]}\t{age}\n"))
        );
        new PlantedScan().SaveEvents(Files["study/task-tap_events.tsv"]);
        foreach (var (s, age) in ages.Index())
        {
            var stem = Files[$"study/sub-{s}/func/sub-{s}_task-tap"];
            new PlantedScan((ulong)s + 1)
            {
                PerCent = name => name == "A" ? 3.5 - (s % 2) + (0.1 * (age - 25)) : 1,
            }.SaveImage($"{stem}_space-MNI_desc-preproc_bold.nii");
            Files.Write(
                $"{stem}_desc-confounds_timeseries.tsv",
                "trans_x\tcsf\n" + string.Concat(Enumerable.Range(0, 100).Select(t => $"{t * t % 7}\t{t % 3}\n"))
            );
        }

        ToolRun Run(string level, string model) =>
            ToolRun
                .Of(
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
                    "--quiet"
                )
                .Succeeds();
        Run("participant", Model);
        Run("group", Model).Error.NeverSays("other options");
        ResultFiles Result(string folder, string contrast) => new(Files[$"out/{folder}/contrasts/{contrast}"]);
        var first = Result("maps/sub-0_task-tap_space-MNI", "A_vs_B");
        Assert.Equal(2.5, first.InPatch("effect"), 0.06);
        $"{first.Summary["design"]}".Says("200 s or more and 1 confound (trans_x)", "model.json");
        Assert.Equal(1, Result("maps/sub-0_task-tap_space-MNI", "any").InPatch("active"));
        Assert.True(
            File.Exists(Files["out/sub-0/func/sub-0_task-tap_space-MNI_contrast-AVsB_stat-effect_statmap.nii.gz"])
        );
        Assert.Equal(3, Result("group/task-tap_space-MNI_desc-all", "trial_type.A").InPatch("effect"), 0.05);
        Assert.Equal(1, Result("group/task-tap_space-MNI_desc-groupsDiffer", "trial_type.A").InPatch("effect"), 0.05);
        Assert.Equal(0.1, Result("group/task-tap_space-MNI_desc-groupsAge", "trial_type.A").InPatch("effect"), 0.01);
        Assert.False(Directory.Exists(Result("group/task-tap_space-MNI_desc-groupsAge", "A_vs_B").Folder));

        Run("participant", Model).Out.Says("unchanged");
        Run("participant", Model.Replace("-1/2", "-1", StringComparison.Ordinal)).Out.NeverSays("unchanged");
        Assert.Equal(2, first.InPatch("effect"), 0.06);
    }

    [Theory]
    [InlineData(
        "\"Factor\", \"Input\": [",
        "\"Orthogonalize\", \"Input\": [",
        "Nodes[0].Transformations.Instructions[0]: The transformation 'Orthogonalize' is not supported"
    )]
    [InlineData("\"spm\"", "\"fir\"", "'fir' is not supported")]
    [InlineData("\"spm\"", "\"spm\", \"Dispersion\": true", "Dispersion without the Derivative")]
    [InlineData("0.005", "128", "in hertz")]
    [InlineData("[\"run\", \"subject\"]", "[]", "pools all subjects")]
    [InlineData("[\"subject\", \"contrast\"]", "[]", "pools all subjects")]
    [InlineData("[\"subject\", \"contrast\"]", "[\"subject\"]", "pools several contrasts")]
    [InlineData("\"Name\": \"any\"", "\"Name\": \"A/vs/B\"", "share the folder 'A_vs_B'")]
    [InlineData("{\"contrast\": [\"trial_type.A\"]}", "{\"contrast\": [\"C\"]}", "no contrast 'C'")]
    [InlineData(
        "\"Destination\": \"subject\"",
        "\"Destination\": \"subject\", \"Filter\": {\"contrast\": \"any\"}",
        "No contrast passes"
    )]
    [InlineData("HighPassFilterCutoffHz", "LowPassFilterCutoffHz", "'LowPassFilterCutoffHz' is not supported")]
    [InlineData("\"Input\": \"age\"", "\"Input\": \"age\", \"Groupby\": \"group\"", "'Groupby' is not supported")]
    [InlineData("\"meta\", \"X\": [1]", "\"meta\", \"X\": [1, \"run\"]", "another X than [1]")]
    [InlineData("\"all\", \"GroupBy\": [", "\"all\", \"GroupBy\": [\"run\", ", "Grouping by 'run'")]
    [InlineData("[1, \"-1/2\"]", "[1]", "a number for each name")]
    [InlineData("[\"age\"], \"Weights\"", "[\"iq\"], \"Weights\"", "'iq' is not in the node's X")]
    [InlineData("\"Source\": \"run\"", "\"Source\": \"walk\"", "No node is named 'walk'")]
    [InlineData("{\"task\": [\"tap\"]}", "{\"run\": [1]}", "'run' is not supported")]
    [InlineData(
        "\"Name\": \"Convolve\", \"Input\": [\"trial_type.*\"], \"Model\": \"spm\"",
        "\"Name\": \"Demean\", \"Input\": []",
        "nothing is convolved"
    )]
    public void What_is_not_supported_is_refused_by_name(string usual, string odd, string cause)
    {
        Model.Says(usual);
        Refused(
            () => StatsModel.Read(Files.Write("model.json", Model.Replace(usual, odd, StringComparison.Ordinal))),
            "model.json",
            cause
        );
    }

    [Theory]
    [InlineData("""{"Name": "Factor", "Input": "kind", "Sep": "_"}""", "kind_go", "1 0 1 1")]
    [InlineData("""{"Name": "Demean", "Input": "rt"}""", "rt", "-2 0 2 ")]
    [InlineData("""{"Name": "Demean", "Input": "RT"}""", "RT", "-2 0 2 ")]
    [InlineData("""{"Name": "Scale", "Input": "rt", "Output": "z", "ReplaceNa": "after"}""", "z", "-1 0 1 0")]
    [InlineData("""{"Name": "Scale", "Input": ["rt", "trans_x"], "Demean": false}""", "rt", "0.5 1.5 2.5 ")]
    [InlineData(
        """{"Name": "Factor", "Input": "kind"}, {"Name": "Product", "Input": ["kind.go", "rt"], "Output": "p"}""",
        "p",
        "1 0 5 "
    )]
    [InlineData(
        """{"Name": "Sum", "Input": ["rt", "onset"], "Weights": [2, -1], "Output": "s"}""",
        "s",
        "2 -4 -10 -30"
    )]
    [InlineData("""{"Name": "Threshold", "Input": "rt", "Threshold": 3, "Binarize": true}""", "rt", "0 1 1 0")]
    [InlineData(
        """{"Name": "Factor", "Input": "kind"}, {"Name": "Or", "Input": ["kind.stop", "kind.absent"], "Output": "o"}, {"Name": "Not", "Input": "o"}""",
        "o",
        "1 0 1 1"
    )]
    [InlineData("""{"Name": "And", "Input": ["rt", "onset"], "Output": "a"}""", "a", "0 1 1 ")]
    [InlineData("""{"Name": "Not", "Input": "correct"}""", "correct", "0 1 1 ")]
    [InlineData("""{"Name": "Factor", "Input": "correct"}""", "correct.False", "0 1 1 ")]
    [InlineData("""{"Name": "Filter", "Input": "rt", "Query": "correct == False"}""", "rt", " 3 5 ")]
    [InlineData("""{"Name": "Replace", "Input": "rt", "Replace": {"3.0": 7, "n/a": 0}}""", "rt", "1 7 5 0")]
    [InlineData(
        """{"Name": "Filter", "Input": "rt", "Query": "kind == 'go' and onset > 5"}, {"Name": "Rename", "Input": "rt", "Output": "late"}""",
        "late",
        "  5 "
    )]
    [InlineData("""{"Name": "Replace", "Input": "kind", "Replace": {"go": 2, "stop": -1}}""", "kind", "2 -1 2 2")]
    [InlineData(
        """{"Name": "Split", "Input": "rt", "By": "kind"}, {"Name": "Select", "Input": "rt.*"}""",
        "rt.kind[stop]",
        " 3  "
    )]
    public void A_transformation_gives_the_values_that_it_should(string steps, string name, string expected)
    {
        var variables = new Transformations(Node(steps)).Apply(Events());
        Assert.Equal(
            expected,
            string.Join(
                ' ',
                variables[name].Values.Select(value => Convert.ToString(value, CultureInfo.InvariantCulture))
            )
        );
    }

    [Fact]
    public void An_assigned_duration_reaches_the_events_and_an_unconvolved_column_is_refused()
    {
        const string Steps =
            """{"Name": "Factor", "Input": "kind"}, {"Name": "Assign", "Input": "rt", "Target": "kind.stop", "TargetAttr": "duration"}, {"Name": "Convolve", "Input": "kind.stop"}""";
        Assert.Equal(
            new(12, 3, "kind.stop"),
            Assert.Single(new RunModel(Node(Steps, "\"kind.stop\"")).Events(Events(), 2).Events)
        );
        Refused(
            () => new RunModel(Node(Steps, "\"kind.stop\", \"rt\"")).Events(Events(), 0),
            "'rt', a variable of the events that is not convolved"
        );
    }

    [Theory]
    [InlineData(
        """{"Name": "Factor", "Input": "kind"}, {"Name": "Copy", "Input": "kind.Go", "Output": "g"}""",
        1,
        "Spell them alike"
    )]
    [InlineData(
        """{"Name": "Replace", "Input": "kind", "Replace": {"stop": "Ｇｏ."}}, {"Name": "Factor", "Input": "kind"}""",
        1,
        "Spell them alike"
    )]
    [InlineData(
        """{"Name": "Replace", "Input": "kind", "Replace": {"go": "a_b", "stop": "a b"}}, {"Name": "Factor", "Input": "kind"}""",
        1,
        "Spell them alike"
    )]
    [InlineData("""{"Name": "Threshold", "Input": "rt", "Threshold": null}""", 1, "must hold numbers")]
    [InlineData("""{"Name": "Not", "Input": "kind"}""", 1, "'kind' holds text")]
    [InlineData("""{"Name": "Filter", "Input": "rt", "Query": "kind > 2"}""", 1, "needs numbers")]
    [InlineData("""{"Name": "Split", "Input": "rt*", "By": "kind"}""", 40, "at most 20 Split steps")]
    [InlineData("""{"Name": "Split", "Input": "rt*", "By": "kind"}""", 20, "more than 2,000 variables")]
    [InlineData(
        """{"Name": "Split", "Input": "rt", "By": ["rt", "rt", "rt", "rt", "rt", "rt", "rt", "rt", "rt"]}""",
        1,
        "more than 2,000 variables"
    )]
    [InlineData("""{"Name": "Copy", "Input": "rt"}""", 1001, "at most 1,000 items")]
    public void A_step_that_has_no_meaning_or_no_end_is_refused(string step, int times, string cause) =>
        Refused(
            () => new Transformations(Node(string.Join(',', Enumerable.Repeat(step, times)))).Apply(Events()),
            cause
        );

    [Fact]
    public void A_pattern_finds_columns_whose_names_a_spreadsheet_has_changed()
    {
        var table = Table.Read(Files.Write("confounds.tsv", "Trans X\tTRANS_Y\tcsf\n1\t2\t3\n"));
        Assert.Equal(
            ["trans_x", "trans_y"],
            new Transformations(Node("", "\"trans_*\"")).Apply(table).Matching("trans_*")
        );
    }

    private static ModelPart Node(string steps, string x = "") =>
        new(
            "model.json",
            JsonNode
                .Parse(
                    $$$"""{"Transformations": {"Instructions": [{{{steps}}}]}, "Model": {"X": [{{{x}}}]}, "DummyContrasts": {"Test": "t"}}"""
                )
                .AsObject()
        );

    private Table Events() =>
        Table.Read(
            Files.Write(
                "events.tsv",
                "onset\tduration\tkind\trt\tcorrect\n0\t1\tgo\t1\tTrue\n10\t1\tstop\t3\tFalse\n20\t1\tgo\t5\tFALSE\n30\t1\tgo\tn/a\tn/a\n"
            )
        );
}
