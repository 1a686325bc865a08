using System.Globalization;
using System.Text;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;
using FmriSvm.IO.LibSvm;
using FmriSvm.IO.Stimuli;
using FmriSvm.IO.Surfaces;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Surfaces;
using FmriSvm.Workflows.Inspection;
using FsCheck;

namespace FmriSvm.Tests.Inputs;

/// <summary>
/// A damaged file gives sound data or a refusal that names it. Each property tries 100 seeds, and FMRISVM_MUTATIONS files for
/// each (default 5); 1250 makes a million in all.
/// </summary>
[Properties(MaxTest = 100)]
public sealed class DamagedFileProperties : InputTests
{
    private static readonly int FilesForASeed = int.Parse(
        Environment.GetEnvironmentVariable("FMRISVM_MUTATIONS") ?? "5",
        CultureInfo.InvariantCulture
    );

    private static readonly byte[][] Images =
    [
        new RawImage { QformCode = 1, Quatern = [0, 0, 0, -10, -20, -30] }.Bytes(),
        new RawImage
        {
            BigEndian = true,
            SformCode = 0,
            QformCode = 1,
            DataType = 16,
            Extension = 8,
        }.Bytes(),
        new RawImage
        {
            Format = ImageFormat.Nifti2,
            SformCode = 0,
            QformCode = 1,
            Slope = 2,
        }.Bytes(),
        new RawImage { Format = ImageFormat.Nifti2, Units = 1 | 16 }.Bytes(),
        new RawImage { Format = ImageFormat.Analyze }.Bytes(),
        RawImage.Gzip(new RawImage().Bytes()),
    ];

    // The second is cut down to its first volume, so that most changes fall in the header and the XML.
    private static readonly byte[][] Cifti =
    [
        File.ReadAllBytes(SmallSurface.At("atlas.dlabel.nii")),
        FirstVolume(File.ReadAllBytes(SmallSurface.Cifti)),
    ];

    private static readonly byte[][] Gifti =
    [
        .. Texts(SurfaceFileTests.Triangle, SurfaceFileTests.Matrix),
        File.ReadAllBytes(SmallSurface.Left),
    ];

    private static readonly byte[][] Events = Texts(
        SmallScan.Events,
        "Title\r\n\"Onset\";Duration;trial_type;modulation\r\n1,5;2;\"a;b\";1\r\n1.020,5;0;n/a;2\r\n",
        "# onset duration height\n6 9 1\n21  9 0.5\n"
    );

    private static readonly byte[][] Confounds = Texts(
        "trans_x\ttrans_y\ttrans_z\trot_x\trot_y\trot_z\tcsf\tnon_steady_state_outlier00\n0\t0\t0\t0\t0\t0\tn/a\t1\n1\t2\t3\t.1\t.2\t.3\t9\t0\n",
        "0 0 0 0 0 0\n1e-3 0 0 1 0 -2\n",
        ",stim_file,0,1\n0,a.png,0.5,1\n1,b.png,2,3\n"
    );

    private static readonly byte[][] Data = Texts(
        "+1 1:0.5 3:-2 # a\n-1 2:1e-3\n2 1:1\n",
        "1 0:1 1:4 2:0\n2 0:2 1:0 2:4\n"
    );

    private static readonly byte[][] Models = Texts(
        LibSvmInputTests.OneClassModel,
        LibSvmInputTests.ReversedModel,
        "svm_type c_svc\nkernel_type polynomial\ndegree 2\ngamma 0.5\ncoef0 1\nnr_class 3\ntotal_sv 3\nrho 0 1 2\nlabel 1 2 3\nnr_sv 1 1 1\nSV\n1 1 1:1\n-1 1 2:1\n-1 -1 3:1\n",
        "svm_type one_class\nkernel_type precomputed\nnr_class 2\ntotal_sv 1\nrho 1\nSV\n1 0:1\n"
    );

    private static readonly byte[][] Json = Texts(
        "{\"RepetitionTime\": 2.5, \"StartTime\": 0, \"SliceTiming\": [0, 1], \"Task\": {\"a\": \"b\"}}",
        "{\"formatVersion\": 1, \"command\": \"map\", \"files\": [\"a\", \"b\"]}"
    );

    [Property]
    public void An_image(DoNotSize<ulong> seed)
    {
        Files.Write("a.img", new byte[48]);
        ReadOrRefused("a.hdr", Images, seed, path =>
        {
            var image = ImageFile.Open(path);
            var grid = image.Space.Grid;
            Assert.Equal(grid.Count * image.VolumeCount, RawImage.Values(image).Length);
            Assert.True(grid.Affine.Rows.All(double.IsFinite) && Math.Abs(grid.Affine.Determinant) > 0);

            // Whatever is accepted can be written, and lies in the same place when it is read back.
            NiftiWriter.Write(Files["copy.nii"], image.Read(Execution.Sequential), 1);
            Assert.Null(
                Record.Exception(() => Assert.True(grid.Matches(ImageFile.Open(Files["copy.nii"]).Space.Grid)))
            );
            Assert.InRange(RunTiming.Of(image, null).Timing.RepetitionTime, 0.02, 30);
        });
    }

    [Property]
    public void A_CIFTI_file(DoNotSize<ulong> seed) => ReadOrRefused("a.nii", Cifti, seed, CheckSurfaceData);

    [Property]
    public void A_GIFTI_file(DoNotSize<ulong> seed) => ReadOrRefused("a.gii", Gifti, seed, path =>
        {
            if (new GiftiFile(path) is { IsMesh: true } file && file.Mesh() is var mesh)
            {
                Assert.True(mesh.Areas.All(double.IsFinite));
                Assert.Equal(mesh.Vertices.Length, Domain.Of(mesh.Neighbours).Count);
                return;
            }

            CheckSurfaceData(path);
        });

    [Property]
    public void A_table_of_events(DoNotSize<ulong> seed) =>
        ReadOrRefused("events", Events, seed, path =>
            Assert.All(EventTable.Read(path, new()).CheckedAgainst(new(2), 50).Events, e =>
                Assert.True(double.IsFinite(e.Onset) && double.IsFinite(e.Amplitude) && e.Duration >= 0)
            )
        );

    [Property]
    public void A_table_of_confounds_or_features(DoNotSize<ulong> seed) =>
        ReadOrRefused("a.par", Confounds, seed, path =>
        {
            var table = ConfoundTable.Read(path);
            Assert.InRange(table.DummyVolumes, 0, table.Table.Rows.Length);
            var values =
                table.Table.Find(StimulusTable.Column) >= 0
                    ? StimulusTable.Features(table.Table, ["a.png"]).Columns.SelectMany(column => column)
                    : table.Select([]).SelectMany(column => table.Values(column));
            Assert.True(values.All(double.IsFinite));
            Assert.DoesNotContain(double.NaN, table.FramewiseDisplacement(required: true));
        });

    [Property]
    public void A_sidecar_or_a_summary(DoNotSize<ulong> seed)
    {
        var image = ImageFile.Open(new RawImage().Save(Files, "out/summary"));
        ReadOrRefused("out/summary.json", Json, seed, _ =>
        {
            Assert.True(double.IsFinite(RunTiming.Of(image, null).Timing.StartTime));
            ResultFolder.Open(Files["out"], "map").Dispose();
        });
    }

    [Property]
    public void LIBSVM_data(DoNotSize<ulong> seed)
    {
        var model = ModelReader.Read(Files.Write("model", Models[(int)(seed.Item % 4)]));
        ReadOrRefused("data", Data, seed, path =>
        {
            var data = DataFile.Read(path);
            var points = data.PointsFor(model.Kernel, model.SupportVectors);
            Assert.Equal(data.Labels.Length, model.Predict(points, Execution.Sequential).Length);
        });
    }

    [Property]
    public void A_LIBSVM_model(DoNotSize<ulong> seed)
    {
        var data = DataFile.Read(Files.Write("data", "1 1:0.5 2:1\n"));
        ReadOrRefused("model", Models, seed, path =>
        {
            var model = ModelReader.Read(path);
            var prediction = Assert.Single(
                model.Predict(data.PointsFor(model.Kernel, model.SupportVectors), Execution.Sequential)
            );
            if (model is ClassifierModel { Sigmoids.IsEmpty: false } classifier)
            {
                Assert.Equal(1, classifier.Probabilities(prediction).Sum(), 1e-6);
            }
        });
    }

    [Property]
    public void LIBSVM_ranges(DoNotSize<ulong> seed) =>
        ReadOrRefused("ranges", Texts("y\n0 1\n-5 5\nx\n-1 1\n1 0 10\n3 -2.5 2\n", "x\n0 1\n2 1 4\n"), seed, path =>
            Assert.All(RangeFile.Read(path).Features.Ranges, range => Assert.True(range.Value.Min < range.Value.Max))
        );

    [Property]
    public void Any_file_given_to_info(DoNotSize<ulong> seed) =>
        ReadOrRefused(
            "a",
            [.. Images, .. Cifti, .. Gifti, .. Events, .. Confounds, .. Data, .. Models, .. Json],
            seed,
            path => Assert.NotEmpty(new InfoJob(path).Run(Execution.Sequential).Facts)
        );

    private static byte[][] Texts(params string[] texts) => Array.ConvertAll(texts, Encoding.UTF8.GetBytes);

    // An overflow comes from a model and a point together, so it has no one file to name.
    private static byte[] FirstVolume(byte[] cifti)
    {
        // NIfTI-2 has dimension 5 at byte 56, the number of sites at 64, and the offset of the data at 168.
        BitConverter.GetBytes(1L).CopyTo(cifti, 56);
        return cifti[..(int)(BitConverter.ToInt64(cifti, 168) + (sizeof(short) * BitConverter.ToInt64(cifti, 64)))];
    }

    /// <summary>What was accepted can be read in full, and written again on the same sites.</summary>
    private void CheckSurfaceData(string path)
    {
        var image = ImageFile.OpenAny(path);
        Assert.Equal(image.Space.Grid.Count * image.VolumeCount, RawImage.Values(image).Length);
        ResultImages.Write(new(Files.Folder, "map"), image.Read(Execution.Sequential) with { Name = "copy" });
        Assert.Null(
            Record.Exception(() =>
                Assert.True(image.Space.Grid.Matches(ImageFile.OpenAny(Files[image.Space.FileOf("copy")]).Space.Grid))
            )
        );
    }

    private bool IsRefusal(Exception failure) =>
        failure is InvalidInputException { Message: var message }
        && (
            message.StartsWith(Files.Folder, StringComparison.Ordinal)
            || message.StartsWith("Kernel values overflow", StringComparison.Ordinal)
        );

    private void ReadOrRefused(string name, byte[][] originals, DoNotSize<ulong> seed, Action<string> read)
    {
        var random = new SplitMix64(seed.Item);
        for (var k = 0; k < FilesForASeed; k++)
        {
            var original = originals[random.NextBits() % (ulong)originals.Length];
            var isText = !Images.Contains(original) && !Cifti.Contains(original);
            var bytes = Mutation.Of(original, isText, random);
            var failure = Record.Exception(() => read(Files.Write(name, bytes)));
            if (failure is not null && !IsRefusal(failure))
            {
                Assert.Fail($"{failure}\n{(isText ? Encoding.UTF8.GetString(bytes) : Convert.ToBase64String(bytes))}");
            }
        }
    }
}
