using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Learning.Decomposition;

namespace FmriSvm.Tests.Inputs;

/// <summary>The steps that take another way in a large study, so that their time stays in proportion.</summary>
public class LargeStudyTests : InputTests
{
    [Fact]
    public void TheComponentsOfManyRunsKeepNearlyAllThatTheExactOnesDo()
    {
        var study = new Study(
            PlantedScan.Box,
            [.. Enumerable.Range(1, 11).Select(seed => new PlantedScan((ulong)seed).ToRun())],
            new TaskParadigm()
        );
        var (data, reduced) = (
            CleanStudy.Whitened(study, Execution.Sequential).Series,
            GroupIca.Reduce(study, Execution.Sequential)
        );
        var exact = new PrincipalComponents(
            data.VoxelCount,
            data.Length,
            (voxel, course) => data.Course(voxel).CopyTo(course),
            Execution.Sequential,
            most: 20
        ).Variances;
        double[] found =
        [
            .. Enumerable
                .Range(0, reduced.Length)
                .Select(k =>
                    MathNet.Numerics.Statistics.Statistics.PopulationVariance(
                        Enumerable.Range(0, data.VoxelCount).Select(voxel => reduced[voxel][k])
                    ) / data.Length
                ),
        ];
        Assert.Equal(20, found.Length);
        Assert.Equal(1, found[0] / exact[0], 5e-3);
        Assert.InRange(found.Sum() / exact.Sum(), 0.85, 1);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(21, "--leave-out", "run")]
    public void ManyRunsAreDecodedInTenFoldsUnlessEachIsToBeLeftOut(int folds, params string[] options)
    {
        string[] runs =
        [
            .. Enumerable.Range(1, 21).Select(seed => new PlantedScan((ulong)seed).SaveImage(Files[$"{seed}.nii"])),
        ];
        var events = Enumerable.Repeat(new PlantedScan().SaveEvents(Files["events.tsv"]), runs.Length);
        var result = ResultFiles.Of(
            Files["out"],
            ["decode", .. runs, "--events", .. events, "--condition", "A", "B", "--no-report", .. options]
        );
        Assert.Equal(folds, result.Number("folds"));
        Assert.InRange(result.Number("accuracy"), 0.85, 1);
    }
}
