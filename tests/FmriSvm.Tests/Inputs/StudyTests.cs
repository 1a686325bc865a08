using FmriSvm.Imaging.Designs;
using FmriSvm.Workflows.Studies;
using static FmriSvm.Tests.Inputs.SmallScan;

namespace FmriSvm.Tests.Inputs;

/// <summary>Masks, seeds, unusable voxels and dummy volumes, as every analysis loads them.</summary>
public sealed class StudyTests : InputTests
{
    private static readonly RawImage Patch = Mask with { Value = i => Responds(i) ? 1 : 0 };
    private static readonly int[] PatchOffsets = [.. Enumerable.Range(0, Voxels).Where(Responds)];

    [Fact]
    public void A_mask_is_its_non_zero_voxels_whatever_its_type_or_rounding()
    {
        RawImage[] masks =
        [
            Patch with
            {
                DataType = 64,
                Value = i =>
                    Responds(i) ? 0.01
                    : i % 2 == 0 ? 0
                    : double.NaN,
            },
            Patch with
            {
                DataType = 4,
                BigEndian = true,
                Value = i => Responds(i) ? -7 : 0,
            },
            Patch with
            {
                Dim = [5, 8, 8, 2, 1, 1],
            },
            Patch with
            {
                Srow = [2.00001, 0, 0, -10.001, 0, 3, 0, -20, 0, 0, 4, -30],
            },
        ];
        Assert.All(masks, mask => Assert.Equal(PatchOffsets, Load(Study(mask: mask)).Study.Mask.Offsets));
    }

    [Fact]
    public void A_flipped_and_shifted_mask_is_refused_with_both_grids_and_resampled_on_request()
    {
        var files = Study(
            mask: Mask with
            {
                Srow = [-2, 0, 0, 4.5, 0, 3, 0, -20, 0, 0, 4, -30],
                Value = i => Responds(i ^ 7) ? 1 : 0,
            }
        );
        Refused(() => Load(files), "[-2 0 0 4.5;", "[2 0 0 -10;", "--resample-mask");
        Assert.Equal(PatchOffsets, Load(files with { ResampleMask = true }).Study.Mask.Offsets);
    }

    [Fact]
    public void A_finer_mask_is_resampled_by_its_nearest_voxels()
    {
        var fine = Mask with
        {
            Dim = [3, 16, 8, 2],
            Srow = [1, 0, 0, -10, 0, 3, 0, -20, 0, 0, 4, -30],
            Value = i => i % 2 == 0 && Responds(i / 2) ? 1 : 0,
        };
        Assert.Equal(PatchOffsets, Load(Study(mask: fine) with { ResampleMask = true }).Study.Mask.Offsets);
    }

    [Fact]
    public void Masks_that_cannot_serve_are_refused_even_with_resampling()
    {
        (RawImage Mask, string Cause)[] faults =
        [
            (Mask with { Value = _ => 0 }, "empty"),
            (Mask with { Dim = [4, 8, 8, 2, 2] }, "2 volumes"),
            (Mask with { SformCode = 0 }, "no orientation"),
            (Mask with { Srow = [2, 0, 0, 500, 0, 3, 0, -20, 0, 0, 4, -30] }, "same space"),
        ];
        Assert.All(faults, fault =>
            Refused(() => Load(Study(mask: fault.Mask) with { ResampleMask = true }), Files["mask.nii"], fault.Cause)
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Voxels_that_are_constant_or_ever_not_finite_are_left_out_and_counted(bool masked)
    {
        double Value(int i) =>
            (i % Voxels, i / Voxels) switch
            {
                (0, _) => 1000,
                (1, 40) => double.NaN,
                (2, 40) => double.PositiveInfinity,
                _ => Bold.Value(i),
            };
        var files = Study(Bold with { DataType = 16, Value = Value });
        var loaded = Load(masked ? files : files with { Mask = null });
        Assert.Equal(Enumerable.Range(3, Voxels - 3), loaded.Study.Mask.Offsets);
        Assert.Equal(3, loaded.ExcludedVoxels);
        Assert.Contains("3 of 128 voxels", loaded.Findings[^1], StringComparison.Ordinal);
        Refused(() => Load(Study(Bold with { Value = _ => 5 })), "No voxel");
    }

    [Fact]
    public void Dummy_volumes_go_and_the_others_keep_their_times()
    {
        Files.Write("bold.json", "{\"StartTime\": 1.25}");
        var rows = Enumerable
            .Range(0, Volumes)
            .Select(t => Invariant($"{t}\t{(t == 0 ? 1 : 0)}\t{(t == 1 ? 1 : 0)}\n"));
        var confounds = Files.Write(
            "confounds.tsv",
            $"pulse\tnon_steady_state_outlier00\tnon_steady_state_outlier01\n{string.Concat(rows)}"
        );
        var files = Study();
        files = files with { Runs = [files.Runs[0] with { Confounds = confounds }], ConfoundColumns = ["pulse"] };

        Assert.All([(null, 2), (3, 3), (0, 0)], ((int? Given, int Dropped) dummies) =>
        {
            var run = Load(files with { DummyVolumes = dummies.Given }).Study.Runs[0];
            Assert.Equal(new Timing(2.5, 1.25 + (2.5 * dummies.Dropped)), run.Timing);
            Assert.Equal((Volumes - dummies.Dropped, 10.5), (run.Series.Length, run.Events[0].Onset));
            Assert.Equal(Bold.Value(Voxels * dummies.Dropped), run.Series[0][0]);
            Assert.Equal(dummies.Dropped, run.Confounds[0][0]);
        });
        Found("first 2 volumes", Load(files).Findings);
        Refused(() => Load(files with { DummyVolumes = Volumes }), "leave none");
    }

    [Fact]
    public void A_confound_whose_first_value_is_filled_in_is_reported()
    {
        var confounds = Files.Write(
            "confounds.tsv",
            $"dvars\nn/a\n{string.Join('\n', Enumerable.Range(1, Volumes - 1))}"
        );
        var files = Study();
        Found("no first value", Load(files with { Runs = [files.Runs[0] with { Confounds = confounds }] }).Findings);
    }

    [Fact]
    public void A_seed_smaller_than_a_voxel_is_the_voxel_that_contains_it()
    {
        var study = Load(new([new(Study().Runs[0].Bold)]) { Seed = new SeedSphere(new(-5.2, -9.6, -27.5), 0.1) }).Study;
        Assert.Equal<int>([2 + (8 * 3) + 64], Assert.IsType<SeedParadigm>(study.Paradigm).Seed);
    }

    [Fact]
    public void A_seed_must_have_a_voxel_in_the_mask()
    {
        var files = Study(mask: Patch);
        Found("centre is outside", Load(files with { Seed = new SeedSphere(new(-2, -11, -30), 2) }).Findings);
        Refused(() => Load(files with { Seed = new SeedSphere(new(40, -11, -30)) }), "nearest voxel is at -4,-11,-30");

        StudyFiles Seeded(Func<int, double> seed) =>
            files with
            {
                Seed = new SeedMask((Mask with { Value = seed }).Save(Files, "seed")),
            };
        Found("1 of the seed's 2 voxels", Load(Seeded(i => i is 16 or 17 ? 1 : 0)).Findings);
        Refused(() => Load(Seeded(i => i == 16 ? 1 : 0)), "Every voxel of the seed");
    }

    [Fact]
    public void A_seed_in_millimetres_needs_an_orientation() =>
        Refused(
            () => Load(Study(Bold with { SformCode = 0 }) with { Mask = null, Seed = new SeedSphere(default) }),
            "--seed-mask"
        );

    private static LoadedStudy Load(StudyFiles files) =>
        LoadedStudy.Load(
            files with
            {
                Preprocessing = files.Preprocessing with { Realign = false },
            },
            Execution.Sequential
        );

    private StudyFiles Study(RawImage bold = null, RawImage mask = null)
    {
        var args = Save(Files, bold, mask);
        return new([new(args[0]) { Events = args[2] }]) { Mask = args[4] };
    }
}
