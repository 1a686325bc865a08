using System.Text.RegularExpressions;
using FmriSvm.Imaging.Mapping;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Commands;

/// <summary>
/// No option is accepted and then ignored. Each option in a command's help is added to each way of using that command, and
/// must change a computed value or be refused. A new option fails here until it is given a sample.
/// </summary>
public sealed class OptionsActTests : IDisposable
{
    // These say how the work is done, what is tolerated or what is insisted on, and rightly leave the values as they are.
    private static readonly string[] Neutral =
    [
        "--out",
        "--threads",
        "--backend",
        "--quiet",
        "--json",
        "--random-seed",
        "--no-report",
        "--no-components",
        "--transform",
        "--resample-mask",
        "--mixed-questions",
        "--slice-timing",
    ];

    // These need a head, a mesh or pictures. Their own tests show what they do.
    private static readonly string[] TestedApart =
    [
        "--anatomy",
        "--normalize",
        "--stimuli",
        "--no-realign",
        "--no-motion-confounds",
    ];

    // Each sample is an option with its value, after any options that it needs and a bar.
    private static readonly string[] Samples =
    [
        "--events events.tsv",
        "--regressor regressor.tsv",
        "--confounds confounds.tsv",
        "--mask mask.nii",
        "--surface mesh.gii",
        "--tr 5",
        "--dummy-volumes 3",
        "--dummy-volumes 3 | --onsets-from kept",
        "--onsets-from kept",
        "--onset-shift 3",
        "--condition-column other",
        "--ignore-condition C",
        "--no-slice-timing",
        "--min-cluster 500",
        "--realign",
        "--motion-confounds",
        "--voxel-size 6",
        "--smooth 6",
        "--denoise wavelet",
        "--atlas mask.nii",
        "--condition A",
        "--contrast A-B",
        "--f-test any=A,B",
        "--modulator rt",
        "--negative",
        "--hrf-derivatives",
        "--seed 9,18,3",
        "--seed-radius 3",
        "--radius 3",
        "--seed-mask patch.nii",
        "--low-pass 0.2",
        "--model-free",
        "--baseline-volumes 10",
        "--trial-volumes 20",
        "--trial-volumes 20 | --average-trials",
        "--confounds confounds.tsv | --confound-columns noise",
        "--confound-columns noise",
        "--global-signal",
        "--keep-global-signal",
        "--confounds motion.tsv | --cleaning 24p",
        "--no-low-pass",
        "--kind partial",
        "--no-local-maps",
        "--save-cleaned",
        "--nodes nodes.tsv",
        "--beta-series",
        "--merge-parcels",
        "--confounds confounds.tsv | --censor-fd 0.5",
        "--censor-fd 0.5",
        "--drift linear",
        "--high-pass 50",
        "--drift linear | --high-pass 50",
        "--two-sided",
        "--method ttest",
        "--nu 0.3",
        "--select-features 2",
        "--nu-factor 1.2",
        "--features cc local-cc-max",
        "--gamma 7",
        "--two-class-gamma 7",
        "--cost 0.0001",
        "--lambda-r 0.5",
        "--lambda-s 0.5",
        "--edge-weights equal",
        "--both-tails",
        "--inverse",
        "--boundary-share 0.4",
        "--eta 50",
        "--lambda 0.1",
        "--no-prototype-selection",
        "--rounds 0",
        "--alpha 0.4",
        "--surrogates 59",
        "--refinement-rounds 0",
        "--probability-cut 0.00001",
        "--sigma 0.1",
        "--steps 1",
        "--stop-below 0.9",
        "--correction none",
        "--no-whitening",
        "--components 3",
        "--threshold 0",
        "--fdr 1e-30",
        "--labels labels.tsv",
        "--samples-table labels.tsv",
        "--samples blocks",
        "--delay 2",
        "--target rt",
        "--leave-out blocks",
        "--permutations 9",
        "--searchlight 3",
        "--save-samples",
        "--subject x",
        "--epsilon 0.9",
        "--stimulus-features features.tsv",
        "--words 5",
        "--hrf",
        "--kernel rbf",
        "--stimulus-kernel rbf",
        "--kappa 0.9",
        "--centre test",
        "--region patch.nii",
        "--maps out",
        "--box 0,0,0,9,9,9",
    ];

    private readonly Scratch files = new();

    public OptionsActTests()
    {
        var random = new SplitMix64(3);
        var scan = new PlantedScan
        {
            Noise = 10,
            Events = [.. new PlantedScan().Events, new(20, 12, "C"), new(124, 8, "C")],
        };
        var space = new ImageSpace(PlantedScan.Box.Grid);
        scan.SaveImage(files["bold.nii"]);
        (scan with { Seed = 2 }).SaveImage(files["again.nii"]);
        files.Write("bold.json", """{"SliceTiming": [0, 0.5, 1, 1.5]}""");
        files.Write("again.json", """{"SliceTiming": [0, 0.5, 1, 1.5]}""");
        TableWriter.Write(
            files["events.tsv"],
            ["onset", "duration", "trial_type", "other", "rt"],
            scan.Events.Select(
                (e, k) =>
                    new object[]
                    {
                        e.Onset,
                        e.Duration,
                        e.Condition,
                        k < 3 ? "A"
                        : k < 7 ? "B"
                        : null,
                        k * k,
                    }
            )
        );
        TableWriter.Write(
            files["regressor.tsv"],
            ["x"],
            FmriSvm.Imaging.Designs.Hrf.Convolve(scan.Events, new(2), 100).Select(x => new object[] { x })
        );
        TableWriter.Write(
            files["confounds.tsv"],
            ["noise", "framewise_displacement"],
            Enumerable.Range(0, 100).Select(t => new object[] { random.NextGaussian(), t % 20 == 9 ? 0.9 : 0.1 })
        );
        TableWriter.Write(
            files["motion.tsv"],
            ConfoundTable.Motion,
            Enumerable
                .Range(0, 100)
                .Select(_ => ConfoundTable.Motion.Select(object (_) => 0.001 * random.NextGaussian()))
        );
        files.Write("nodes.tsv", "name\tnetwork\na\tx\nb\tx\nc\ty\n");
        NiftiWriter.Write(
            files["thirds.nii"],
            VolumeSequence.Of(
                "thirds",
                space,
                PlantedScan.Box.Unmask(voxel => 1f + (PlantedScan.Box.IndexOf(voxel).X / 4))
            ),
            0
        );
        TableWriter.Write(
            files["labels.tsv"],
            ["condition", "other", "run", "rt"],
            Enumerable.Range(0, 100).Select(t => new object[] { "ABC"[t % 3], "AB"[t % 2], t / 25, t % 7 })
        );
        NiftiWriter.WriteLabels(files["mask.nii"], space, PlantedScan.Box, voxel =>
            PlantedScan.Box.IndexOf(voxel).X > 2
        );
        NiftiWriter.WriteLabels(files["patch.nii"], space, PlantedScan.Box, PlantedScan.Patch.Contains);
    }

    public static TheoryData<string> Methods => [.. MappingMethods.All.Select(method => method.Name)];

    public void Dispose() => files.Dispose();

    [Theory]
    [InlineData("map bold.nii --events events.tsv")]
    [InlineData("map bold.nii --events events.tsv --f-test x=A,C")]
    [InlineData("map bold.nii --regressor regressor.tsv --method glm")]
    [InlineData("map bold.nii --seed 9,18,3 --method glm --keep-global-signal")]
    [InlineData("map bold.nii --model-free")]
    [InlineData("decode bold.nii again.nii --events events.tsv events.tsv --target rt --samples trials")]
    [InlineData("decode bold.nii again.nii --events events.tsv events.tsv --condition A B --ignore-condition C")]
    [InlineData("decode bold.nii --labels labels.tsv")]
    [InlineData("preprocess bold.nii --smooth 4")]
    [InlineData("preprocess bold.nii --denoise wavelet --events events.tsv")]
    [InlineData("regions bold.nii --atlas patch.nii")]
    [InlineData("evaluate bold.nii --model-free --region patch.nii")]
    [InlineData("evaluate bold.nii --events events.tsv --region patch.nii")]
    [InlineData("connect bold.nii --atlas thirds.nii --mask mask.nii --min-coverage 0.1 --keep-global-signal")]
    [InlineData("networks bold.nii --atlas thirds.nii --keep-global-signal")]
    [InlineData("simulate task")]
    public void EveryOptionActsOrIsRefused(string use)
    {
        var help = ToolRun.Of(use.Split(' ')[0], "--help-all").Out;
        var options = Regex
            .Matches(help, "^  (--[a-z-]+)", RegexOptions.Multiline)
            .Select(match => match.Groups[1].Value);
        AssertAct(use, options.Except([.. Neutral, .. TestedApart, .. use.Split(' ')]));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void EveryOptionOfAMethodActsOrIsRefused(string method) =>
        AssertAct(
            $"map bold.nii --events events.tsv --method {method}",
            [.. MappingMethods.Named(method).Options().Select(option => option.Name), "--denoise", "--trial-volumes"]
        );

    private void AssertAct(string use, IEnumerable<string> options)
    {
        var plain = Values(use);
        Assert.NotNull(plain);
        List<string> idle = [];
        foreach (var option in options)
        {
            var samples = Samples
                .Select(sample => sample.Split(" | "))
                .Where(parts => parts[^1].Split(' ')[0] == option)
                .ToArray();
            Assert.True(samples.Length > 0, $"{option} has no sample.");
            idle.AddRange(
                from parts in samples
                let values = Values($"{use} {string.Join(' ', parts)}")
                where values is not null && values == (parts.Length == 1 ? plain : Values($"{use} {parts[0]}"))
                select string.Join(' ', parts)
            );
        }

        Assert.True(idle is [], $"These do nothing: {string.Join("; ", idle)}");
    }

    /// <summary>What a command computed, without the texts that only repeat its options; null if it was refused.</summary>
    private string Values(string line)
    {
        using var output = new Scratch();
        string[] words =
        [
            .. line.Split(' ').Select(word => Regex.IsMatch(word, @"\.(nii|tsv|gii)$") ? files[word] : word),
        ];
        string[] quick = words[0] is "map" or "decode" or "connect" or "networks" ? ["--no-report"] : [];
        var run = ToolRun.Of([.. words, .. quick, "--threads", "1", "--quiet", "--out", output.Folder]);
        if (run.Code is 2 or 3)
        {
            return null;
        }

        run.Succeeds();
        var summary = new ResultFiles(output.Folder).Summary;
        var written = summary["checksums"]
            .AsObject()
            .Where(file => Path.GetExtension(file.Key) is ".gz" or ".tsv" or ".csv" || file.Key == "bold.json");
        return $"{string.Join(' ', written)} {summary["measures"]} {summary["solvers"]}";
    }
}
