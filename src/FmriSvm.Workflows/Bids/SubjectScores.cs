using System.Text.Json.Nodes;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Graphs;
using FmriSvm.Workflows.Groups;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Bids;

/// <summary>The group result of decodings that have no searchlight: each subject's score, and a test of their mean against chance.</summary>
internal static class SubjectScores
{
    /// <summary>Writes subjects.tsv and a summary, and returns the finding. A subject's sessions are averaged.</summary>
    /// <param name="job">The decodings' folders, and the sign flips.</param>
    /// <param name="subjects">The subject of each folder.</param>
    /// <param name="outputFolder">Where to write.</param>
    /// <param name="execution">How to run.</param>
    public static string Write(GroupJob job, string[] subjects, string outputFolder, Execution execution)
    {
        if (job.Question.UsesColumns || job.Question.Negative || job.Test.TwoSided)
        {
            throw new InvalidInputException(
                "Without --searchlight, a group of decodings is only tested for being above chance."
            );
        }

        using var folder = ResultFolder.Open(outputFolder, "group");
        JsonObject[] summaries = [.. job.Maps.Select(ResultFolder.ReadSummary)];
        string?[] questions =
        [
            .. summaries.Select(summary => (summary["question"] as JsonObject)?.Text("text")).Distinct(),
        ];
        if (questions.Length > 1)
        {
            throw new InvalidInputException(
                $"The subjects were decoded for different questions: {Prose.List(questions)}. Decode them alike."
            );
        }

        var (key, name, chance) = summaries[0]["target"] is null
            ? ("balancedAccuracy", "balanced accuracy", 1.0 / (summaries[0]["conditions"]?.AsArray().Count ?? 0))
            : ("correlation", "correlation", 0);
        var scores = subjects
            .Zip(summaries)
            .GroupBy(
                one => one.First,
                (subject, own) => (Subject: subject, Score: own.Average(one => (double?)one.Second[key] ?? double.NaN))
            )
            .ToArray();
        Require.AtLeast(scores.Length, 2, "The number of subjects");
        void Read(int subject, int first, Span<Estimate> estimates) =>
            estimates[0] = new((float)(scores[subject].Score - chance), 0);
        var data = new GroupData(Domain.Of(Graph.Create(1, _ => [])), GroupDesign.Mean(scores.Length), Read);
        var p = PermutationTest.Run(data, null, job.Test.Flips, job.RandomSeed, execution).FamilywiseP[0];
        var mean = scores.Average(one => one.Score);

        TableWriter.Write(
            folder["subjects.tsv"],
            ["participant_id", name.Replace(' ', '_')],
            scores.Select(object[] (one) => [one.Subject, one.Score])
        );
        string[] inputs = [.. job.Maps.Select(map => Path.Combine(map, ResultFolder.SummaryName))];
        folder.Commit(
            new()
            {
                ["version"] = Summary.Version,
                ["paradigm"] = Question.Decoding,
                ["question"] = new JsonObject { ["text"] = questions[0] },
                ["subjectCount"] = scores.Length,
                [key] = mean,
                ["chance"] = chance,
                ["pValue"] = p,
                ["warnings"] = Summary.Describe(job.Doubts),
                ["parameters"] = Summary.Describe(job),
                ["inputs"] = Summary.Inputs(inputs),
            },
            inputs
        );
        return Invariant(
            $"a mean {name} of {mean:0.000} in {Prose.Count(scores.Length, "subject")}, against {chance:0.###} by chance (p = {p:G3})"
        );
    }
}
