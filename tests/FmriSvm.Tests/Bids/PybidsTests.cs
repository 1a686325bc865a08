using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Tests.Inputs;
using FmriSvm.Workflows.Bids;
using FmriSvm.Workflows.StatsModels;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Tests.Bids;

/// <summary>Our designs against those that pybids builds from the same tables, which pybids/make.py stored.</summary>
public sealed class PybidsTests : InputTests
{
    public static TheoryData<string> Cases => [.. JsonFile.Read(Stored("cases.json")).Select(one => one.Key)];

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_design_has_the_columns_that_pybids_gives(string name)
    {
        var given = JsonFile.Read(Stored("cases.json"))[name];
        var node = new ModelPart(
            "cases.json",
            new()
            {
                ["Name"] = name,
                ["Transformations"] = new JsonObject { ["Instructions"] = given["Steps"].DeepClone() },
                ["Model"] = new JsonObject { ["X"] = given["X"].DeepClone() },
                ["DummyContrasts"] = new JsonObject(),
            }
        );
        var ours = given["Level"] is null ? OfRun(new(node)) : OfSubjects(node);

        var theirs = JsonFile.Read(Stored("designs.json"))["designs"][name].AsObject();
        Assert.Equal(theirs.Select(column => column.Key).Order(), ours.Keys.Order());
        Assert.All(theirs, column =>
        {
            // pybids convolves on a grid of times, and we do so exactly. Other columns agree to the stored digits.
            double[] expected = [.. column.Value.AsArray().GetValues<double>()];
            var isExact =
                given["Level"] is not null
                || given["Confounds"]?.AsArray().GetValues<string>().Contains(column.Key) == true;
            var tolerance = isExact ? 1e-4 : 0.01 * expected.Max(Math.Abs);
            Assert.Equal(expected.Length, ours[column.Key].Length);
            Assert.InRange(expected.Zip(ours[column.Key], (a, b) => Math.Abs(a - b)).Max(), 0, tolerance);
        });
    }

    private static string Stored(string name) =>
        Path.Combine(Places.Repository, "tests/FmriSvm.Tests/Bids/pybids", name);

    private static Dictionary<string, double[]> OfSubjects(ModelPart node)
    {
        var test = new DatasetTest(node, node.Part("Model").Names("X"), ModelContrast.Alone("age"), []);
        var (names, values) = test.Columns(Table.Read(Stored("participants.tsv")));
        return names.Zip(values).ToDictionary();
    }

    private Dictionary<string, double[]> OfRun(RunModel model)
    {
        var bold = new PlantedScan { Volumes = 60 }.SaveImage(Files["bold.nii"]);
        var files = ModelledStudy.WithDesign(
            model,
            new([new(bold) { Events = Stored("events.tsv"), Confounds = Stored("confounds.tsv") }])
        );
        var loaded = LoadedStudy.Load(ModelledStudy.WithConfounds(model, files, Files.Folder), Execution.Sequential);
        var design = DesignMatrix.Of(loaded.Study)[0];
        return design
            .Names.Select(name => (Name: name, Values: design[name]))
            .Concat(loaded.Runs[0].Confounds)
            .ToDictionary(column => column.Name.Split(':')[^1], column => column.Values.ToArray());
    }
}
