namespace FmriSvm.Tests.Decoding;

/// <summary>What `decode` finds and says with no options.</summary>
public sealed class DecodeDefaultsTests : IDisposable
{
    private static readonly string[] Objects =
    [
        "bottle",
        "cat",
        "chair",
        "face",
        "house",
        "scissors",
        "scrambledpix",
        "shoe",
    ];

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [FactNeeding("data")]
    public void Haxbys_eight_classes_get_their_lag_and_a_given_delay_stands()
    {
        var (found, given) = (Haxby("found", 12, Objects), Haxby("given", 12, Objects, "--delay", "5"));
        Assert.InRange(found.Number("measures.lag"), -8, -5);
        Assert.InRange(found.Number("accuracy"), 0.55, 0.7);
        Assert.InRange(given.Number("accuracy"), 0.35, 0.45);
        File.ReadAllText(found["methods.txt"]).Says("was added to all onsets", "did not see the labels");
    }

    [TheoryNeeding("data")]
    [InlineData("--method", "svm")]
    [InlineData("--method", "kcca")]
    [InlineData("--searchlight", "4")]
    public void The_order_of_the_conditions_changes_no_prediction(string option, string value)
    {
        var (one, other) = (
            Haxby("one", 4, Objects[..5], option, value),
            Haxby("other", 4, [.. Objects[..5].Reverse()], option, value)
        );
        Assert.Equal(File.ReadAllText(one["predictions.csv"]), File.ReadAllText(other["predictions.csv"]));
        Assert.Equal($"{one.Summary["searchlight"]}", $"{other.Summary["searchlight"]}");
    }

    // Each run has one block of each condition. So n runs have 2ⁿ labellings, of which two are the true one.
    [FactNeeding("data")]
    public void Too_few_distinct_permutations_are_named()
    {
        Haxby("few", 4, ["face", "house"], "--permutations", "99")
            .Warnings.Says("too few distinct permutations", "1 in 8 ");
        Haxby("many", 8, ["face", "house"], "--permutations", "99").Warnings.NeverSays("distinct permutations");
    }

    private ResultFiles Haxby(string name, int runs, string[] conditions, params string[] options)
    {
        IEnumerable<string> Files(string suffix) =>
            Enumerable
                .Range(1, runs)
                .Select(run =>
                    Places.Data(Invariant($"haxby/bids/sub-1/func/sub-1_task-objectviewing_run-{run:00}_{suffix}"))
                );
        return ResultFiles.Of(
            scratch[name],
            [
                "decode",
                .. Files("bold.nii.gz"),
                "--events",
                .. Files("events.tsv"),
                "--mask",
                Places.Data("haxby/mask.nii.gz"),
                "--condition",
                .. conditions,
                .. options,
            ]
        );
    }
}
