using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Model;
using FmriSvm.Tests.Inputs;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Mapping;

/// <summary>Every figure that has a unit, against the value that was planted.</summary>
public class PlantedValueTests : InputTests
{
    private static readonly TaskParadigm Difference = new() { Contrast = Contrast.Of(("A", 1), ("B", -1)) };

    [Theory]
    [InlineData("--contrast A-B", 2)]
    [InlineData("--contrast B-A", -2)]
    [InlineData("--contrast B-A --negative", 2)]
    [InlineData("--contrast A-B --hrf-derivatives", 2)]
    [InlineData("--condition A", 3)]
    [InlineData("--condition B", 1)]
    public void TheEffectIsInPerCentOfTheMean(string question, double expected) =>
        Assert.Equal(
            expected,
            ResultFiles
                .Of(
                    Files["out"],
                    [
                        "map",
                        .. new PlantedScan().Save(Files["a"]),
                        .. question.Split(' '),
                        "--method",
                        "glm",
                        "--no-report",
                    ]
                )
                .InPatch("effect"),
            0.08
        );

    [Fact]
    public void RunsOfOtherBrightnessOrWithoutTheConditionDoNotBendTheEffect()
    {
        var other = new PlantedScan(2) { Level = 3000, Events = [new(30, 14, "B"), new(90, 14, "B")] };
        var fit = Answered(
            new Study(
                PlantedScan.Box,
                [new PlantedScan().ToRun(), other.ToRun()],
                new TaskParadigm { Conditions = ["A"] }
            )
        );
        Assert.Equal(3, PlantedScan.Patch.Average(voxel => fit.Effect[voxel]), 0.08);
    }

    [Fact]
    public void ACensoredVolumeDoesNotCountInTheMean()
    {
        var study = new PlantedScan { Gain = t => t == 50 ? 30 : 1 }
            .ToStudy(Difference)
            .With(run => run with { Censored = [50] });
        var fit = Answered(study);
        Assert.Equal(2, PlantedScan.Patch.Average(voxel => fit.Effect[voxel]), 0.08);
    }

    [Fact]
    public void TheVarianceIsThatOfTheEffectOverDraws()
    {
        var fits = Enumerable
            .Range(1, 4)
            .Select(seed => Answered(new PlantedScan((ulong)seed) { PerCent = _ => 0 }.ToStudy(Difference)))
            .ToArray();
        Assert.Equal(
            1,
            fits.SelectMany(fit => fit.Variance).Average()
                / fits.SelectMany(fit => fit.Effect).Average(effect => effect * effect),
            0.07
        );
    }

    [Fact]
    public void ContrastToNoiseIsTheResponsesRangeOverTheNoise()
    {
        var scan = new PlantedScan();
        ImmutableArray<double> Response(string name) =>
            Hrf.Convolve(scan.Events.Where(e => e.Condition == name), new(PlantedScan.Tr), scan.Volumes);
        double Measured(TaskParadigm question) =>
            ContrastToNoise.Of(scan.ToStudy(question), One) is var ratio
                ? PlantedScan.Patch.Average(voxel => ratio[voxel])
                : 0;

        // A is 30 units high and B 10, so each lies 10 from their mean.
        double[] apart = [.. Response("A").Zip(Response("B"), (a, b) => 10 * (a - b))];
        Assert.Equal(
            30 * (Response("A").Max() - Response("A").Min()) / scan.Noise,
            Measured(new() { Conditions = ["A"] }),
            0.4
        );
        Assert.Equal((apart.Max() - apart.Min()) / scan.Noise, Measured(Difference), 0.3);
    }

    [Fact]
    public void AGroupsEffectSlopeAndBetweenVarianceAreInTheirUnits()
    {
        double[] sizes = [2, 3, 4, 5, 6];
        string[] maps =
        [
            .. sizes.Select(size =>
                ResultFiles
                    .Of(
                        Files[$"sub-{size}"],
                        [
                            "map",
                            .. new PlantedScan((ulong)size) { PerCent = name => name == "A" ? size : 1 }.Save(
                                Files[$"{size}"]
                            ),
                            "--contrast",
                            "A-B",
                            "--method",
                            "glm",
                            "--no-report",
                        ]
                    )
                    .Folder
            ),
        ];
        var mean = ResultFiles.Of(Files["mean"], ["group", .. maps, "--method", "glm"]);
        Assert.Equal(3, mean.InPatch("effect"), 0.05);
        Assert.Equal(2.5, mean.InPatch("between-variance"), 0.1);

        var ages = Files.Write(
            "ages.tsv",
            "participant_id\tage\n" + string.Concat(sizes.Select(size => $"{size}\t{10 * size}\n"))
        );
        var slope = ResultFiles.Of(
            Files["slope"],
            ["group", .. maps, "--method", "glm", "--participants", ages, "--slope", "age"]
        );
        Assert.Equal(0.1, slope.InPatch("effect"), 0.003);
        Assert.Equal("per cent of the mean, for each unit of age", (string)slope.Summary["effectUnit"]);
    }

    [Fact]
    public void ANumberThatIsNotFiniteIsRefusedByName()
    {
        var study = new PlantedScan().ToStudy();
        ImmutableArray<double> ramp = [.. Enumerable.Range(0, 100).Select(t => Math.Sin(t))];
        object Map(Func<Run, Run> change) => new Glm().Map(study.With(change), One);
        Refused(
            () => Map(run => run with { Confounds = [ramp, ramp.SetItem(7, double.NaN)] }),
            "Run.Confounds[1][7] is NaN"
        );
        Refused(
            () => Map(run => run with { Regressor = ramp.SetItem(9, double.PositiveInfinity) }),
            "Run.Regressor[9] is Infinity"
        );
        Refused(() => Map(run => run with { Events = run.Events.Add(new(double.NaN, 1, "A")) }), "onset NaN");
    }

    [Fact]
    public void OneVoxelGivesNoComponentsAndEveryFileCanBeRead()
    {
        FmriSvm.IO.Images.NiftiWriter.WriteLabels(Files["one.nii"], new(PlantedScan.Box.Grid), PlantedScan.Box, voxel =>
            voxel == PlantedScan.Patch[0]
        );
        string[] maps =
        [
            .. "12".Select(k =>
                ResultFiles
                    .Of(
                        Files[$"sub-{k}"],
                        [
                            "map",
                            .. new PlantedScan(k).Save(Files[$"{k}"]),
                            "--mask",
                            Files["one.nii"],
                            "--method",
                            "glm",
                        ]
                    )
                    .Folder
            ),
        ];
        Assert.All(Directory.GetFiles(maps[0], "*.nii.gz"), image => ToolRun.Of("info", image).Succeeds());
        ToolRun.Of(["group", .. maps, "--method", "gica", "--out", Files["group"]]).IsRefused("one voxel");
    }

    [Fact]
    public void AdaptiveKeepsItsChainsWarningAndRecordsTheFactorsError()
    {
        var map = ResultFiles.Of(
            Files["out"],
            [
                "map",
                .. ResultFiles.Save(Blobs.Create(5, 1).Study, Files["scan"]),
                "--method",
                "adaptive",
                "--gamma",
                "200",
                "--no-report",
            ]
        );
        map.Warnings.Says("the kernel's factor is only within");
        Assert.All(map.Summary["solvers"].AsArray(), solver => Assert.InRange((double)solver["factorError"], 1e-3, 1));
    }

    private static Answer Answered(Study study) => new FirstLevel().Fit(study, One).Answer;
}
