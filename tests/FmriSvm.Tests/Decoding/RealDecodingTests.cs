using FmriSvm.Imaging.Decoding;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Xunit.Abstractions;

namespace FmriSvm.Tests.Decoding;

/// <summary>The figures in docs/evidence/decoding.md. The SVM's counts and weight map are scikit-learn's, on the same preparation.</summary>
public sealed class RealDecodingTests(ITestOutputHelper output) : IDisposable
{
    private const string AllEight = "bottle cat chair face house scissors scrambledpix shoe";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [TheoryNeeding("data")]
    [InlineData("bids", "mask.nii.gz", "face house", 213, 216)]
    [InlineData("bids", "mask.nii.gz", AllEight, 512, 864)]
    [InlineData("25mm/bids", "25mm/mask_brain.nii.gz", "face house", 170, 216)]
    [InlineData("25mm/bids", "25mm/mask_brain.nii.gz", AllEight, 194, 864)]
    public void The_SVM_decodes_Haxby_as_the_reference_does(
        string folder,
        string mask,
        string conditions,
        int correct,
        int volumes
    )
    {
        Assert.Equal((correct, volumes), Haxby(folder, mask, conditions));
    }

    [TheoryNeeding("data")]
    [InlineData("face house", 1)]
    [InlineData("house face", -1)]
    public void The_SVM_has_the_reference_weights_positive_for_the_first_condition(string conditions, int sign)
    {
        Haxby("bids", "mask.nii.gz", conditions);
        static IEnumerable<double> Values(string path) =>
            ImageFile.Open(path).ReadVolume().Select(value => (double)value);
        var (ours, reference) = (
            Values(scratch["out/weights.nii.gz"]),
            Values(Places.Data("haxby/reference/svm_face_vs_house_weights.nii.gz"))
        );
        output.WriteLine($"r = {Correlation.Pearson(ours, reference)}");
        Assert.InRange(sign * Correlation.Pearson(ours, reference), 0.9999, 1);
        var largest = reference.Max(Math.Abs);
        Assert.Equal(reference, ours.Select(weight => sign * weight), LinearAlgebra.Matrices.Within(0.001 * largest));
    }

    [FactNeeding("data")]
    public void The_searchlight_is_nilearns_but_for_a_few_volumes_on_the_boundary()
    {
        Haxby("bids", "mask.nii.gz", "face house", "--searchlight", "8");

        double[] differences =
        [
            .. ImageFile
                .Open(scratch["out/accuracy.nii.gz"])
                .ReadVolume()
                .Zip(
                    ImageFile.Open(Places.Data("haxby/reference/searchlight_face_vs_house_8mm.nii.gz")).ReadVolume(),
                    (a, b) => Math.Abs(a - b)
                ),
        ];
        Assert.InRange(differences.Sum() / 530, 0, 0.0003);
        Assert.InRange(differences.Max(), 0, 1.01 / 216);
    }

    [FactNeeding("data")]
    public void Kernel_CCA_with_the_labels_decodes_Haxby_faces_from_houses() =>
        Assert.Equal((214, 216), Haxby("bids", "mask.nii.gz", "face house", "--method", "kcca"));

    [FactNeeding("data")]
    public void Kernel_CCA_identifies_Miyawakis_stimuli_from_their_pixels()
    {
        static Matrix Read(string name)
        {
            var table = Table.Read(Places.Data($"miyawaki/{name}"));
            var columns = table.Columns.Select((_, c) => table.Numbers(c)).ToArray();
            return Matrix.Create(table.Rows.Length, columns.Length, (i, c) => columns[c][i].Value);
        }

        var (responses, pixels, labels) = (
            Read("responses.csv"),
            Read("pixels.csv"),
            Table.Read(Places.Data("miyawaki/labels.csv")).Rows
        );
        Assert.Equal(
            (80, 797, 80, 100),
            (responses.RowCount, responses.ColumnCount, pixels.RowCount, pixels.ColumnCount)
        );
        ImmutableArray<string> names = [.. labels.Select(row => row.Cells[1]).Distinct()];
        DecodingRun Repetition(int[] samples) =>
            new(
                "1",
                ToyStudy.Series(797, samples.Length, (voxel, t) => responses[samples[t], voxel]),
                [.. samples.Select((i, t) => new LabelledVolume(t, t, new(names.IndexOf(labels[i].Cells[1]), i, [])))]
            );
        var study = new DecodingStudy(
            names,
            [.. Enumerable.Range(0, 80).GroupBy(i => labels[i].Cells[2]).Select(own => Repetition([.. own]))],
            new FeatureStimuli(pixels)
        );

        var decoder = new Decoder(study, Execution.Sequential);
        int Correct(DecodingMethod method) => decoder.Validate(method, LeaveOut.Run, Execution.Sequential).Correct;
        Assert.Equal((76, 68), (Correct(new KccaDecoding()), Correct(new SvmDecoding())));
    }

    private (int Correct, int Volumes) Haxby(string folder, string mask, string conditions, params string[] options)
    {
        IEnumerable<string> Files(string pattern) =>
            Directory.GetFiles(Places.Data($"haxby/{folder}/sub-1/func"), pattern).Order(StringComparer.Ordinal);
        string[] common =
        [
            "--mask",
            Places.Data($"haxby/{mask}"),
            "--delay",
            "0",
            "--no-report",
            "--out",
            scratch["out"],
        ];
        output.WriteLine(
            ToolRun
                .Of([
                    "decode",
                    .. Files("*_bold.nii.gz"),
                    "--events",
                    .. Files("*_events.tsv"),
                    "--condition",
                    .. conditions.Split(' '),
                    .. common,
                    .. options,
                ])
                .Succeeds()
                .Out
        );
        var summary = ResultFolder.ReadSummary(scratch["out"]);
        return ((int)summary["correct"], (int)summary["volumes"]);
    }
}
