using System.Text.RegularExpressions;
using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Images;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Reports;

/// <summary>The methods paragraph gives the value of every option that changes a map.</summary>
public class MethodsParagraphTests : InputTests
{
    /// <summary>Each line is a command's options, and then what its paragraph must say.</summary>
    private static readonly string[] Cases =
    [
        "--events E --method sr-svm --nu 0.21 --gamma 0.31 --two-class-gamma 0.41 --cost 1.234 --lambda-s 0.051 --edge-weights rbf --both-tails --rounds 7|ν = 0.21|γ = 0.31|γ = 0.41|C = 1.234|λs = 0.051|rbf weights|both tails|at most 7 rounds|not whitened",
        "--events E --method sr-svm --nu-factor 3.1 --lambda-r 0.0001 --boundary-share 0.07 --eta 1.7 --lambda 0.13 --probability-cut 0.6 --random-seed 77|3.1 times|λr = 0.0001|share 0.07|η = 1.7|λ = 0.13|above 0.6|seed 77|Gabriel|one tail",
        "--events E --method svm --features cc xc --select-features 3 --no-prototype-selection --inverse --denoise wavelet|2 features (cc, xc)|the 3 features (|Every voxel was a prototype|inactive|wavelet",
        "--events E --method adaptive --alpha 0.04 --surrogates 99 --refinement-rounds 6 --ignore-condition B --onset-shift 0.25|p ≤ 0.04|99 surrogate|6 rounds|“B” were not modelled|the remaining events|0.25 s|SPM's canonical|generalised least squares",
        "--events E --fdr 0.02 --alpha 0.03 --surrogates 120 --global-signal|rate of 0.02|p ≤ 0.03|120 surrogate|from -8 to 8 s|the global signal",
        "--events T --modulator rt --contrast A:rt-2*B --two-sided --atlas M|modulators “A:rt”|A:rt - 2*B|two-sided|p ≤ 0.025|the atlas mask.nii",
        "--events E --f-test any=A,B --contrast A --no-realign|not realigned|a regressor of its own",
        "--seed 9,18,3 --method calibrated|more than 14 mm from the seed",
        "--events E --method radspm --sigma 1.9 --steps 3 --stop-below 0.002 --surrogates 19|σ = 1.9|at most 3 steps|share 0.002|19 surrogate",
        "--events E --method glm --no-whitening --correction bonferroni --contrast A-B --negative --hrf-derivatives --high-pass 90|not whitened|Bonferroni|conditions A - B|negated|derivatives|90 s",
        "--events H --method glm --condition-column kind --condition A --dummy-volumes 2 --onsets-from kept --tr 2.01 --drift linear|column “kind”|response to “A”|from 0.5 to 2|2 dummy volumes|first volume kept|TR 2.01 s|linear trend",
        "--events E --method ica --components 4 --threshold 2.7 --mask M --resample-mask --transform sform --smooth 4.5|Of 4 spatial|cut at 2.7|mask.nii|nearest neighbour|sform|4.5 mm",
        "--regressor R --method correlation --confounds C --confound-columns drift --censor-fd 0.7|given regressor|1 confound (drift)|0.7 mm",
        "--seed 9,18,3 --seed-radius 3.5 --low-pass 0.09|within 3.5 mm of (9, 18, 3)|0.09 Hz|not whitened",
        "--seed 9,18,3 --confounds N --cleaning 9p --keep-global-signal|strategy 9p, without the global signal|8 confounds",
        "--seed-mask M --method glm|mask.nii|each voxel's own noise",
        "--model-free --baseline-volumes 5 --trial-volumes 20 --method svm|first 5 volumes|trials of 20",
        "--model-free --trial-volumes 20 --average-trials --method svm|Trials of 20 volumes were averaged",
    ];

    // These change no map, or need a head, a sidecar or a mesh, with which other tests check their sentences.
    private static readonly string[] Elsewhere =
    [
        "--out",
        "--no-report",
        "--no-components",
        "--threads",
        "--backend",
        "--quiet",
        "--json",
        "--min-cluster",
        "--no-slice-timing",
        "--no-motion-confounds",
        "--slice-timing",
        "--anatomy",
        "--realign",
        "--motion-confounds",
        "--normalize",
        "--voxel-size",
        "--surface",
    ];

    public static TheoryData<string> All => [.. Cases];

    [Theory]
    [MemberData(nameof(All))]
    public void EachOptionsValueAppears(string line)
    {
        var scan = new PlantedScan();
        NiftiWriter.WriteLabels(Files["mask.nii"], new(PlantedScan.Box.Grid), PlantedScan.Box, voxel => voxel < 400);
        var files = new Dictionary<string, string>
        {
            ["E"] = scan.SaveEvents(Files["events.tsv"]),
            ["H"] = Files.Write("heights.tsv", "onset,duration,kind,modulation\n10,14,A,0.5\n104,14,A,2\n42,14,B,1\n"),
            ["T"] = Files.Write("times.tsv", "onset,duration,trial_type,rt\n10,14,A,0.5\n104,14,A,2\n42,14,B,1\n"),
            ["M"] = Files["mask.nii"],
            ["R"] = Files.Write(
                "regressor.txt",
                string.Join('\n', Hrf.Convolve(scan.Events, new(2), 100).Select(value => Invariant($"{value}")))
            ),
            ["N"] = Files.Write(
                "nine.tsv",
                "trans_x,trans_y,trans_z,rot_x,rot_y,rot_z,white_matter,csf\n"
                    + string.Join(
                        '\n',
                        Enumerable
                            .Range(0, 100)
                            .Select(t =>
                                string.Join(
                                    ',',
                                    Enumerable.Range(3, 8).Select(k => Invariant($"{t % k * 1e-4:0.0000}"))
                                )
                            )
                    )
            ),
            ["C"] = Files.Write(
                "confounds.tsv",
                "drift\tframewise_displacement\n" + string.Concat(Enumerable.Range(0, 100).Select(t => $"{t % 7}\t0\n"))
            ),
        };
        var parts = line.Split('|');
        var methods = ResultFiles
            .Of(
                Files["out"],
                [
                    "map",
                    scan.SaveImage(Files["bold.nii"]),
                    .. parts[0].Split(' ').Select(word => files.GetValueOrDefault(word, word)),
                ]
            )
            .Methods;
        methods.Says(parts[1..]);
        Assert.False(
            line.Contains("--ignore-condition", StringComparison.Ordinal)
                && methods.Contains("all events", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void NoOptionIsWithoutACase()
    {
        var options = Regex
            .Matches(ToolRun.Of("map", "--help-all").Out, @"^  (--[a-z-]+)", RegexOptions.Multiline)
            .Select(match => match.Groups[1].Value)
            .ToArray();
        Assert.Contains("--gamma", options);
        Assert.Empty(options.Except(Cases.SelectMany(line => line.Split('|')[0].Split(' '))).Except(Elsewhere));
    }
}
