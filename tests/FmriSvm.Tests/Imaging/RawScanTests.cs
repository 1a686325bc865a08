using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Reports;
using Xunit.Abstractions;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Imaging;

/// <summary>Masks and registration on real raw scans.</summary>
public sealed class RawScanTests(ITestOutputHelper output) : IDisposable
{
    private const string Pictures = "pictures/sub-01/func/sub-01_task-pictures_run-1_bold.nii.gz";
    private const string Forrest = "forrest/sub-02/func/sub-02_task-oneback_bold.nii.gz";
    private const string T1 = "forrest/sub-02/anat/sub-02_T1w.nii.gz";
    private const string Template = "templates/mni152_2009a_sym_t1_2mm.nii.gz";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [TheoryNeeding("data")]
    [InlineData(Pictures, null)]
    [InlineData(Forrest, null)]
    [InlineData(Forrest, T1)]
    public void The_normalised_mask_is_the_templates(string bold, string? anatomy)
    {
        var file = ImageFile.Open(Places.Data(bold));
        NiftiWriter.Write(scratch["bold.nii"], file.Read(One).Take(16), 2);
        var map = ResultFiles.Of(
            scratch["out"],
            [
                "map",
                scratch["bold.nii"],
                "--events",
                scratch.Write("events.tsv", "onset\tduration\n8\t10\n"),
                "--method",
                "correlation",
                "--no-components",
                "--normalize",
                Places.Data(Template),
                .. anatomy is null ? ["--no-report"] : new[] { "--anatomy", Places.Data(anatomy) },
            ]
        );
        var brain = Read("templates/mni152_2009a_sym_brainmask_2mm.nii.gz");
        var mask = ImageFile.Open(map["mask.nii.gz"]).ReadVolume();
        var toScan = file.Space.Grid.Affine;
        var fit = Affine.FromRows([
            .. map.Summary["registration"]["normalization"]["templateToSubject"]
                .AsArray()
                .SelectMany(row => row.AsArray().GetValues<double>()),
        ]);
        var covered = Enumerable
            .Range(0, brain.Grid.Count)
            .Select(offset => fit.Map(brain.Grid.Affine.Apply(brain.Grid.VoxelAt(offset))))
            .Select(place => file.Space.Grid.Contains(toScan.Nearest(place)))
            .ToArray();
        var near = Morphology.Dilated(brain.Grid, [.. brain.Values.Select(value => value > 0)], 6);
        var dice = Confusion
            .Of(
                [.. mask.Select(value => value > 0)],
                [.. brain.Values.Select((value, offset) => value > 0 && covered[offset])]
            )
            .Dice;
        var outside = mask.Where((_, offset) => !near[offset]).Sum() / mask.Sum();

        output.WriteLine($"Dice {dice:0.000}, {100 * outside:0.00}% over 6 mm outside");
        Assert.InRange(dice, 0.92, 1);
        Assert.InRange(outside, 0, 0.004);
        if (anatomy is not null)
        {
            map.Report.Says("Fit to the anatomy", "sub-02_T1w.nii.gz by mutual information", "resampled once");
            Assert.Equal(1, ImageFile.Open(map["anatomy.nii.gz"]).Space.Grid.VoxelSize.X, 1e-3);
            var allowed = new Mask(brain.Grid, Morphology.Dilated(brain.Grid, near, 9).ElementAt);
            FaceTests.ShowsOnly(map, place => allowed.Find(brain.Grid.Affine.Nearest(place)) >= 0, "mean", "anatomy");
            var figure = ResultFiles.Of(scratch["figure"], "figure", map.Folder, "--dpi", "50");
            Assert.Contains(
                map["anatomy.nii.gz"],
                figure.Summary["inputs"].AsArray().Select(input => $"{input["path"]}")
            );
        }
    }

    [TheoryNeeding("data")]
    [InlineData(0, 35)]
    [InlineData(14, 8)]
    [InlineData(20, 1)]
    public void A_coils_profile_hardly_changes_the_mask_of_a_head_a_slab_or_a_slice(int first, int slices)
    {
        var whole = Read(Forrest);
        var (scan, plane) = (Slab(whole, first, slices), whole.Grid.SizeX * whole.Grid.SizeY);
        var dice = Confusion
            .Of([.. Brain(Shaded(scan))], [.. Brain(whole).Skip(first * plane).Take(slices * plane)])
            .Dice;
        output.WriteLine($"Dice {dice:0.000}");
        Assert.InRange(dice, 0.97, 1);
    }

    [FactNeeding("data")]
    public void A_stripped_image_keeps_its_brain_and_coarse_voxels_keep_its_rim()
    {
        var template = Read(Template);
        Assert.InRange(
            Confusion.Of([.. Brain(template)], [.. template.Values.Select(value => value > 0)]).Dice,
            0.97,
            1
        );

        var coarse = Confusion.Of(
            [.. Brain(Read("haxby/25mm/bids/sub-1/func/sub-1_task-objectviewing_run-01_bold.nii.gz"))],
            [.. Read("haxby/25mm/mask_brain.nii.gz").Values.Select(value => value > 0)]
        );
        Assert.InRange(coarse.Recall, 0.85, 1);
        Assert.InRange(coarse.Precision, 0.85, 1);
    }

    [FactNeeding("data")]
    public void The_run_and_a_slab_of_it_follow_an_anatomy_that_was_moved_and_shaded()
    {
        var (scan, anatomy) = (Read(Forrest), Read(T1).Coarser(2));
        var move = new RigidMotion(new(25, -60, 40), new(0.2, -0.1, 0.12)).ToAffine(default);
        var found = Coregistration.OfScan(scan, anatomy, One).ToAnatomy;
        var moved = Shaded(new(anatomy.Grid with { Affine = move.After(anatomy.Grid.Affine) }, anatomy.Values));
        double[] errors =
        [
            Heads.Error(scan, Coregistration.OfScan(Shaded(scan), moved, One).ToAnatomy, move.After(found)),
            Heads.Error(scan, Coregistration.OfScan(Slab(scan, 12, 12), anatomy, One).ToAnatomy, found),
            Heads.Error(
                Read(Template),
                Coregistration.OfTemplate(Read(Template), moved, One).ToAnatomy,
                move.After(Coregistration.OfTemplate(Read(Template), anatomy, One).ToAnatomy)
            ),
        ];
        output.WriteLine($"Errors in mm: {string.Join(", ", errors)}");
        Assert.All(errors, error => Assert.InRange(error, 0, 2));
    }

    [FactNeeding("data")]
    public void An_anatomy_that_is_noise_or_upside_down_is_refused()
    {
        var (scan, anatomy, random) = (Read(Forrest), Read(T1).Coarser(2), new SplitMix64(1));
        var upsideDown = new RigidMotion(default, new(Math.PI / 2, 0, 0)).ToAffine(anatomy.Grid.Centre());
        Volume[] wrong =
        [
            new(anatomy.Grid, anatomy.Data.Select(_ => (float)random.NextUniform()).ToArray()),
            new(anatomy.Grid with { Affine = upsideDown.After(anatomy.Grid.Affine) }, anatomy.Values),
        ];
        Assert.All(wrong, image =>
            output.WriteLine(
                Assert.Throws<RegistrationFailedException>(() => Coregistration.OfScan(scan, image, One)).Message
            )
        );
    }

    [FactNeeding("data")]
    public void Bids_finds_each_subjects_anatomy_and_names_a_subject_who_has_none()
    {
        scratch.Write("study/dataset_description.json", """{"Name": "two", "BIDSVersion": "1.9.0"}""");
        scratch.Write("study/task-a_events.tsv", "onset\tduration\n8\t10\n");
        var (run, anatomy) = (ImageFile.Open(Places.Data(Forrest)).Read(One).Take(16), Read(T1).Coarser(2));
        foreach (var subject in new[] { "1", "2" })
        {
            NiftiWriter.Write(
                scratch.Write($"study/sub-{subject}/ses-b/func/sub-{subject}_ses-b_task-a_bold.nii", ""),
                run,
                2
            );
        }

        NiftiWriter.Write(
            scratch.Write("study/sub-1/ses-a/anat/sub-1_ses-a_T1w.nii", ""),
            VolumeSequence.Of("T1", new(anatomy.Grid), anatomy.Values),
            0
        );
        ToolRun
            .Of(
                "bids",
                scratch["study"],
                scratch["out"],
                "participant",
                "--anatomy",
                "--method",
                "correlation",
                "--no-components",
                "--no-report"
            )
            .IsRefused("sub-2", "needs a T1w image");
        Assert.Contains(
            "sub-1",
            Assert.Single(Directory.GetFiles(scratch["out"], "coregistration.png", SearchOption.AllDirectories)),
            StringComparison.Ordinal
        );
    }

    private static Volume Read(string path) =>
        ImageFile.Open(Places.Data(path)) is var file ? new(file.Space.Grid, file.Read(One).Take(4).Mean()) : null;

    private static ImmutableArray<bool> Brain(Volume image) =>
        BrainMask.Compute(image.Grid, [.. image.Values.Select(value => (double)value)]).Unmask(_ => true);

    /// <summary>The image as a coil would show it whose rim is three times as bright as its middle, and brighter at the back.</summary>
    private static Volume Shaded(Volume image)
    {
        float Gain(Position place) => (float)((1 + (2 * place.Dot(place) / (80 * 80))) * Math.Exp(-place.Y / 250));
        return new(
            image.Grid,
            image
                .Data.Select(
                    (value, offset) =>
                        value * Gain(image.Grid.Affine.Apply(image.Grid.VoxelAt(offset)) - image.Grid.Centre())
                )
                .ToArray()
        );
    }

    private static Volume Slab(Volume image, int first, int slices)
    {
        var (grid, plane) = (image.Grid, image.Grid.SizeX * image.Grid.SizeY);
        return new(
            grid with
            {
                SizeZ = slices,
                Affine = grid.Affine with { Origin = grid.Affine.Apply(new(0, 0, first)) },
            },
            image.Data[(first * plane)..((first + slices) * plane)]
        );
    }
}
